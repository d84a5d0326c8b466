"""From an empty book to a first cleared day, by the checklist alone."""

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import barriers
from tests.browser.sites import replay, served
from tests.commands import environment, novate

pytestmark = pytest.mark.slow

PASSWORD = "only-for-these-tests"


@pytest.fixture
def site(tmp_path):
    """A rehearsal, since a live book would keep the test waiting for its deadlines."""
    env = environment(tmp_path / "book")
    replay(env, tmp_path / "story", ("2026-03-10 09:00",))
    with served(env) as running:
        running.add_user("desk1", "--role", "supervisor")
        yield running


def step(page, title):
    page.get_by_role("link", name="Today").click()
    return page.locator("#go-live").get_by_role("row", name=title)


def fill(page, **fields):
    for name, value in fields.items():
        page.locator(f"main [name={name}]").fill(value)


def type_lines(page, columns, *lines):
    for number, line in enumerate(lines, 1):
        for column, cell in zip(columns.split(", "), line.split(", "), strict=True):
            page.get_by_label(f"{column}, line {number}").fill(cell)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def invite(site, page, new_page, name):
    page.get_by_label("Username").fill(name)
    press(page, "Invite")
    theirs = new_page(page.locator("#link").inner_text())
    theirs.get_by_label("New password").fill(PASSWORD)
    theirs.get_by_label("The same again").fill(PASSWORD)
    press(theirs, "Set the password")
    expect(theirs.get_by_text(f"Sign in as {name}")).to_be_visible()
    site.passwords[name] = PASSWORD


def approve(page):
    page.get_by_role("link", name="Approvals").click()
    page.get_by_role("link", name="Review").click()
    press(page, "Approve")
    expect(page.get_by_text("accepted")).to_be_visible()


def test_an_empty_book_clears_its_first_day(site, sign_in, new_page):
    page = sign_in(site, "desk1")
    assert barriers(page) == []
    step(page, "exchanges in use").get_by_role("link", name="Choose").click()
    page.get_by_label("NYBOT").check()
    press(page, "Save")
    expect(page.locator("#exchanges h2")).to_have_text(["NYBOT"])

    step(page, "second member of staff").get_by_role("link", name="Invite").click()
    invite(site, page, new_page, "desk2")
    expect(step(page, "second member of staff")).to_contain_text("novate user desk2 --confirm")
    novate(site.env, "user", "desk2", "--confirm")
    second = sign_in(site, "desk2")

    step(page, "Admit the members").get_by_role("link").click()
    type_lines(page, "Member, Name", "101, Demo Alder", "202, Demo Birch")
    fill(page, why="admitted by the board")
    press(page, "Send")
    for code, name in (("101", "alder"), ("202", "birch")):
        step(page, "members' users").get_by_role("link", name=f"Invite for {code}").click()
        invite(site, page, new_page, name)

    step(page, "Name the banks").get_by_role("link", name="Banks").click()
    page.get_by_role("row", name="USD").get_by_role("link", name="Name settlement bank").click()
    fill(page, bic="DEMSUS00", name="Demo Settlement Bank", account="DAILY-USD", why="under contract")
    press(page, "Propose")
    approve(second)

    step(page, "Name the banks").get_by_role("link", name="Banks").click()
    page.get_by_role("link", name="Approve a bank").click()
    fill(page, bic="DEMTUS00", name="Demo Transfer Bank", why="approved by the board")
    press(page, "Propose")
    approve(second)
    for firm in ("Alder", "Birch"):
        step(page, "Name the banks").get_by_role("link", name="Banks").click()
        page.get_by_role("row", name=firm).get_by_role("link", name="Add account").click()
        fill(page, bic="DEMTUS00", account=f"USD-{firm}", account_name=f"Demo {firm}", why="by letter")
        press(page, "Propose")
        approve(second)

    step(page, "opening positions").get_by_role("link", name="Type positions").click()
    columns = "Member, Origin, Product, Expiry, Long, Short"
    type_lines(page, columns, "101, house, GBPUSD, Jun 26, 4, ", "202, house, GBPUSD, Jun 26, , 3")
    fill(page, why="from the old system")
    press(page, "Propose")
    expect(page.locator(".fault").first).to_contain_text("does not balance: 4 long against 3 short")
    assert barriers(page) == []
    page.get_by_label("Short, line 2").fill("4")
    press(page, "Propose")
    approve(second)

    step(page, "opening prices").get_by_role("link").click()
    page.get_by_label("Price of NYBOT GBPUSD 2026-06").fill("1.3300")
    press(page, "Send prices")
    step(page, "Clear the first day").get_by_role("link", name="Enter prices").click()
    page.get_by_label("Price of NYBOT GBPUSD 2026-06").fill("1.3340")
    press(page, "Send prices")

    for name, long, short in (("alder", "4", ""), ("birch", "", "4")):
        member = sign_in(site, name)
        member.get_by_role("row", name="futures report").get_by_role("link", name="Type it").click()
        type_lines(
            member, "Account, Account type, Product, Expiry, Long, Short", f"H1, house, GBPUSD, Jun 26, {long}, {short}"
        )
        press(member, "Send")
        expect(member.get_by_text("accepted")).to_be_visible()

    page.get_by_role("link", name="Today").click()
    expect(page.locator("#go-live").get_by_role("row", name="to do")).to_have_count(1)
    press(page, "+1 day")
    expect(page.get_by_text("No holds, breaks or breaches.")).to_be_visible()
    expect(page.locator("#go-live")).to_have_count(0)
    member.get_by_role("link", name="Home").click()
    expect(member.get_by_role("row", name="We pay")).to_contain_text("USD 2,000.00")  # 4 × 0.004 × 125,000
