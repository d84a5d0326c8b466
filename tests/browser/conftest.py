import shutil
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect, sync_playwright

from tests.browser.sites import find_chromium, logins_in, served
from tests.commands import environment, novate

DESKTOP, PHONE = {"width": 1366, "height": 768}, {"width": 390, "height": 844}
expect.set_options(timeout=30_000)


@pytest.fixture(scope="session")
def demo_book(tmp_path_factory):
    home = tmp_path_factory.mktemp("demo") / "book"
    return home, novate(environment(home), "demo", "--no-serve").stdout


@pytest.fixture(scope="module")
def demo(demo_book, tmp_path_factory):
    """Each file of tests has a copy of its own."""
    built, told = demo_book
    with served(environment(shutil.copytree(built, tmp_path_factory.mktemp("copy") / "book"))) as site:
        site.passwords = logins_in(told)
        yield site


@pytest.fixture
def new_page():
    """Each page is a browser of its own. The test fails on any console error, or request that leaves this machine."""
    if not (chromium := find_chromium()):
        pytest.skip("Chromium is not on PATH")
    complaints = []

    def note_request(sent):
        if urlsplit(sent.url).hostname not in ("127.0.0.1", "localhost", None):
            complaints.append(sent.url)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)

        def open_page(address):
            page = browser.new_page(viewport=DESKTOP)
            page.on("console", lambda said: said.type == "error" and complaints.append(f"{page.url}: {said.text}"))
            page.on("pageerror", lambda error: complaints.append(f"{page.url}: {error.message}"))
            page.on("request", note_request)
            page.goto(address)
            return page

        yield open_page
        browser.close()
    assert complaints == []


@pytest.fixture
def sign_in(new_page):
    def page_of(site, name):
        page = new_page(site.address)
        page.get_by_label("Username").fill(name)
        page.get_by_label("Password").fill(site.passwords[name])
        page.keyboard.press("Enter")
        expect(page.get_by_role("button", name="Sign out")).to_be_visible()
        return page

    return page_of


def barriers(page):
    """What axe-core finds serious or critical."""
    page.evaluate(AXE_SCRIPT)
    found = page.evaluate("axe.run({resultTypes: ['violations']}).then(results => results.violations)")
    serious = (each for each in found if each["impact"] in ("serious", "critical"))
    return [f"{page.url}: {each['id']}: {each['nodes'][0]['html'][:200]}" for each in serious]
