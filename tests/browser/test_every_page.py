"""Each page that the demo links to, at a desk and on a phone."""

import re
from urllib.parse import urlsplit

import pytest
from django.urls import resolve

from tests.browser.conftest import DESKTOP, PHONE, barriers

pytestmark = pytest.mark.slow

NOT_PAGES = {"original", "template", "api-schema", "api-docs"}
# As a column, kind or hash is spelt inside Novate.
INTERNAL = re.compile(
    r"\b(?:[a-z0-9]+_[a-z0-9_]+|(?:held|pool|cash)-(?:break|price|fixing|earlier|secret)|against-trades|Put call)\b"
)
OFF_SCREEN = """() => [...document.querySelectorAll("main :is(button, .button, .countdown)")]
    .filter(each => each.checkVisibility() && each.getBoundingClientRect().right > innerWidth)
    .map(each => each.textContent.trim())"""
WORDS = """() => {
    for (const each of document.querySelectorAll("code, pre, .code")) each.remove();
    return document.querySelector("main").innerText;
}"""


def sort_of(address):
    """Pages of one route are alike, unless its argument names a table or a kind of file."""
    match = resolve(urlsplit(address).path)
    return match.url_name, match.namespace, match.kwargs.get("name", "")


def walk(page, site):
    """Yields once at each sort of page, and leaves the browser on it."""
    waiting, seen = [page.url], {sort_of(page.url)}
    for address in waiting:
        assert page.goto(address).ok, address
        for link in page.eval_on_selector_all("a[href]", "links => links.map(each => each.href)"):
            is_page = link.startswith(site.address) and "format=" not in link and sort_of(link)[0] not in NOT_PAGES
            if is_page and sort_of(link) not in seen:
                seen.add(sort_of(link))
                waiting.append(link)
        yield address


@pytest.mark.parametrize(("name", "least"), [("supervisor", 130), ("firm101", 70)])
def test_no_page_bars_access_runs_off_a_phone_or_shows_an_internal_name(demo, sign_in, name, least):
    page, flaws, count = sign_in(demo, name), [], 0
    for address in walk(page, demo):
        count += 1
        flaws += barriers(page)
        page.set_viewport_size(PHONE)
        if page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
            flaws.append(f"{address} scrolls sideways")
        flaws += [f"{address}: {each} is off the screen" for each in page.evaluate(OFF_SCREEN)[:1]]
        page.set_viewport_size(DESKTOP)
        flaws += [f"{address} shows {each}" for each in sorted(set(INTERNAL.findall(page.evaluate(WORDS))))]
    assert not flaws, "\n".join(flaws)
    assert count >= least
