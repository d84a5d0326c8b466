"""An expiry day with a price missing and a series out of balance, run from the screens alone.

Alder holds ten calls at 1.33 and five at 1.34. Birch is short all of the first, and Cedar four of the second.
The future is for £125,000, and settles at 1.3420.
"""

import pytest
from playwright.sync_api import expect

from tests.browser.conftest import PHONE, barriers
from tests.browser.sites import replay, served
from tests.commands import environment, novate

pytestmark = pytest.mark.slow

REPORT = "business_date,member,account,account_type,exchange,product,expiry,put_call,strike,long,short"
HELD = (
    "101,H1,house,NYBOT,GBPUSD,2026-03,C,1.33,10,0",
    "101,H1,house,NYBOT,GBPUSD,2026-03,C,1.34,5,0",
    "101,H1,house,NYBOT,EURJPY,2026-06,,,2,0",
    "101,H1,house,NYBOT,EURJPY,2026-09,,,1,0",
    "202,H1,house,NYBOT,GBPUSD,2026-03,C,1.33,0,10",
    "202,H1,house,NYBOT,EURJPY,2026-06,,,0,2",
    "202,H1,house,NYBOT,EURJPY,2026-09,,,0,1",
    "303,H1,house,NYBOT,GBPUSD,2026-03,C,1.34,0,4",
)
PRICES = ("GBPUSD,2026-03,1.341", "EURJPY,2026-06,180", "EURJPY,2026-09,160")


@pytest.fixture
def site(tmp_path):
    env = environment(tmp_path / "book")
    replay(
        env,
        tmp_path / "story",
        ("2026-03-05 09:00", "members", "member,name", "101,Demo Alder", "202,Demo Birch", "303,Demo Cedar"),
        ("2026-03-05 09:00", "exchanges", "exchange,in_use", "IFUS,no", "CME,no"),
        (
            "2026-03-05 16:00",
            "prices",
            "date,exchange,product,expiry,price",
            *(f"2026-03-05,NYBOT,{p}" for p in PRICES),
        ),
        ("2026-03-05 17:00", "positions", REPORT, *(f"2026-03-05,{line}" for line in HELD)),
        ("2026-03-06 09:30",),
    )
    with served(env) as running:
        yield running


def paste(cell, text):
    cell.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    cell.page.evaluate("text => navigator.clipboard.writeText(text)", text)
    cell.press("Control+V")


def test_staff_see_trouble_coming_paste_prices_and_approve_by_the_figures(site, sign_in):
    site.add_user("desk1", "--role", "operator")
    site.add_user("desk2", "--role", "supervisor")
    page = sign_in(site, "desk1")
    coming = page.locator("#readiness")
    expect(coming.get_by_role("row", name="NYBOT prices")).to_contain_text("0 of 3")
    expect(coming.get_by_role("row", name="NYBOT options reports")).to_contain_text("303 due")
    expect(coming.get_by_role("row", name="options in balance")).to_contain_text("C 1.34 5 long against 4 short")

    coming.get_by_role("link", name="Enter prices").click()
    paste(page.get_by_label("Price of NYBOT EURJPY 2026-06"), "\r\n158\r\n")  # an empty cell keeps its place
    expect(page.get_by_label("Price of NYBOT EURJPY 2026-09")).to_have_value("158")
    paste(page.get_by_label("Price of NYBOT EURJPY 2026-06"), "EUR/JPY\tSep-26\t159.2\nEUR/JPY\tJun-26\t180.45\n")
    expect(page.get_by_role("row", name="EURJPY 2026-06")).to_contain_text("+0.25%")
    expect(page.get_by_role("row", name="EURJPY 2026-09")).to_contain_text("−0.50%")
    assert barriers(page) == []
    page.get_by_role("button", name="Send prices").click()
    page.get_by_role("link", name="Today").click()
    expect(coming.get_by_role("row", name="NYBOT prices")).to_contain_text("2 of 3")

    novate(site.env, "tick", "--to", "2026-03-06T19:30-05:00")
    page.reload()
    expect(page.get_by_role("row", name="exercise and assignment")).to_contain_text("ran, 2 held")
    cause = page.locator("#breaks").get_by_role("row", name="No settlement price")
    expect(cause).to_contain_text("It holds 2 option runs")
    cause.get_by_role("link", name="Enter price").click()
    page.get_by_label("Price of NYBOT GBPUSD 2026-03").fill("1.342")
    expect(page.get_by_role("row", name="GBPUSD 2026-03")).to_contain_text("+0.07%")
    page.get_by_role("button", name="Send prices").click()
    expect(page.get_by_text("someone else has to approve")).to_be_visible()

    second = sign_in(site, "desk2")
    second.get_by_role("link", name="Review").click()
    expect(second.get_by_role("row", name="Demo Birch house Assigned")).to_contain_text("+10")
    expect(second.get_by_role("row", name="Demo Alder house USD")).to_contain_text("+15,000.00")  # 10 × 0.012 × 125,000
    assert barriers(second) == []
    second.get_by_role("button", name="Approve").click()

    page.get_by_role("link", name="Today").click()
    page.get_by_role("link", name="Release").click()
    page.get_by_label("Reason").fill("Alder confirms its five")
    page.get_by_role("button", name="Propose").click()
    second.get_by_role("link", name="Approvals").click()
    second.get_by_role("link", name="Review").click()
    expect(second.get_by_role("row", name="SUSPENSE house Assigned")).to_contain_text("+1")
    expect(second.get_by_role("row", name="Demo Cedar house USD")).to_contain_text("−1,000.00")  # 4 × 0.002 × 125,000
    second.get_by_role("button", name="Approve").click()
    second.get_by_role("link", name="Today").click()
    expect(second.get_by_role("row", name="exercise and assignment")).to_contain_text("done")
    assert [line.split(",")[1] for line in site.table("assignments")] == ["202", "303", "SUSPENSE"]


def test_a_member_on_a_phone_is_warned_before_it_exercises_too_many(site, sign_in):
    site.add_user("alder", "--member", "101")
    page = sign_in(site, "alder")
    page.set_viewport_size(PHONE)
    expect(page.get_by_role("link", name="Assignments")).to_be_hidden()
    page.get_by_role("button", name="Menu").click()
    page.get_by_role("link", name="Exercise", exact=True).click()
    expect(page.locator(".tile", has_text="automatically")).to_contain_text("15")
    row = page.get_by_role("row", name="C 1.33")
    expect(row).to_contain_text("10:00 EST")

    row.get_by_role("textbox").fill("100")
    row.get_by_role("button", name="Exercise").click()
    expect(page.get_by_role("alert")).to_contain_text("100 to exercise is more than the 10 long")
    assert (barriers(page), site.table("instructions")) == ([], [])
    page.get_by_role("link", name="Go back").click()

    row.get_by_role("textbox").fill("4")
    row.get_by_role("button", name="Exercise").click()
    expect(page.get_by_role("alert")).to_have_count(0)
    page.get_by_role("button", name="Send it").click()
    expect(row).to_contain_text("4 exercised by notice 6 exercised automatically")
