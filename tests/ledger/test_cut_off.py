"""Each cut-off posts what has changed, once. A move of 1 in the euro-yen is JPY 100,000 a contract."""

from datetime import datetime
from pathlib import Path

import pytest

from clearing import book
from clearing.models import Book
from clearing.rules.market import shipped_market
from clearing.rules.rulebook import read_rulebook
from ledger.rules.deadlines import due_after
from tests.desk import cells, flaws
from tests.house.scenes import CALL, FRIDAY, MONDAY, THURSDAY, YEN, House
from tests.ledger.test_postings import assert_protected

TUESDAY, WEDNESDAY = "2026-06-09", "2026-06-10"
SEPTEMBER = "NYBOT EURJPY 2026-09"


def posted(desk, day, member):
    return desk.table("postings", "for_date kind amount", business_date=day, member=member)


def asked(desk, day):
    return desk.table("pay-collects", "member amount", business_date=day)


def test_a_day_is_posted_at_six_the_next_morning_as_one_payment_for_each_member(house):
    house.trade(YEN, 10, 160), house.trade(CALL, 2, 1), house.price(YEN, 161)
    assert house.run(f"{FRIDAY} 05:59").table("postings") == []
    house.run("06:00")
    assert posted(house, THURSDAY, "101") == [f"{THURSDAY} premium -200000", f"{THURSDAY} variation 1000000"]
    assert asked(house, THURSDAY) == ["101 800000", "202 -800000"]
    assert set(house.table("pay-collects", "value_date due_at state")) == {f"{MONDAY} {MONDAY}T03:00:00+00:00 issued"}
    (told,) = house.table("notices", "body", member="202", kind="pay-collect")
    assert told.startswith(f"House: you pay JPY 800,000 by 12:00 on {MONDAY} Tokyo time (NVS")
    assert_protected("ledger_paycollect")


def test_house_and_customer_money_never_net(house):
    house.take("trades", f"{THURSDAY},T,{cells(YEN)},10,160,outright,101,house,101,customer"), house.price(YEN, 161)
    found = house.run(f"{FRIDAY} 06:00").table("pay-collects", "member origin amount")
    assert found == ["101 customer -1000000", "101 house 1000000"]


def test_days_that_were_paid_stand_and_a_later_cut_off_takes_a_cancelled_trade_back(house):
    house.trade(YEN, 10, 160), house.price(YEN, 161), house.at(f"{FRIDAY} 15:00").price(YEN, 163)
    house.at(f"{MONDAY} 10:00").cancel("1")
    house.run(f"{TUESDAY} 06:00")
    assert [asked(house, day)[0] for day in (THURSDAY, FRIDAY, MONDAY)] == [
        "101 1000000",
        "101 2000000",
        "101 -3000000",
    ]
    assert posted(house, MONDAY, "101") == [f"{THURSDAY} variation -1000000", f"{FRIDAY} variation -2000000"]
    assert f"amounts for {THURSDAY}, {FRIDAY}" in house.table("notices", "body", member="101", kind="pay-collect")[-1]
    assert house.run(f"{WEDNESDAY} 06:00").table("postings", business_date=TUESDAY) == []


def test_a_missing_price_holds_only_that_future_and_holds_it_for_everyone(house):
    house.trade(YEN, 10, 160), house.trade(SEPTEMBER, 1, 160, seller="303"), house.price(YEN, 161)
    assert asked(house.run(f"{FRIDAY} 06:00"), THURSDAY) == ["101 1000000", "202 -1000000"]
    house.at("12:00").price(YEN, 161), house.price(SEPTEMBER, 163), house.trade(SEPTEMBER, 1, 162, buyer="202")
    house.trade(SEPTEMBER, 1, 162, buyer="202", seller="303")
    assert asked(house.run(f"{MONDAY} 06:00"), FRIDAY) == []
    house.price(SEPTEMBER, 162, day=THURSDAY)
    assert asked(house.run(f"{TUESDAY} 06:00"), MONDAY) == ["101 300000", "202 100000", "303 -400000"]


def test_suspense_takes_what_an_unbalanced_close_leaves_over_until_it_is_corrected(house):
    house.report(("101", YEN, 13, 0), ("202", YEN, 0, 10)), house.price(YEN, 160)
    house.at(f"{FRIDAY} 12:00").price(YEN, 161), house.pair(YEN, 10)
    assert asked(house.run(f"{MONDAY} 06:00"), FRIDAY) == ["101 1300000", "202 -1000000"]
    assert posted(house, FRIDAY, "SUSPENSE") == [f"{FRIDAY} imbalance -300000"]
    assert "it pays JPY 300,000" in house.table("breaks", "detail", kind="cash-suspense", status="open")[0]
    house.take("reopenings", f"{THURSDAY},NYBOT,101,{MONDAY},overstated"), house.price(YEN, 161)
    house.report(("101", YEN, 10, 0), day=THURSDAY, reason="overstated")
    assert asked(house.run(f"{TUESDAY} 06:00"), MONDAY) == ["101 -300000"]
    assert (posted(house, MONDAY, "SUSPENSE"), house.open_breaks()) == ([f"{FRIDAY} imbalance 300000"], [])


def test_a_late_run_s_marks_are_posted_for_its_own_day(house):
    house.trade(CALL, 10, 1), house.price(YEN, 160), house.at(f"{MONDAY} 10:00").price(YEN, 162, day=FRIDAY)
    assert posted(house.run(f"{TUESDAY} 06:00"), MONDAY, "202") == [f"{FRIDAY} exercise-mark -2000000"]


def test_staff_can_put_the_cut_off_back_and_the_payment_moves_with_it(house):
    pound = "IFUS GBPUSD 2026-06"
    house.trade(pound, 1, "1.35"), house.price(pound, "1.36")
    house.take("extensions", f"{THURSDAY},IFUS,cash-cut-off,{FRIDAY}T10:01-04:00,a price is in doubt")
    assert asked(house.run(f"{FRIDAY} 10:00"), THURSDAY) == []
    assert house.run("10:01").table("pay-collects", "amount value_date", member="101") == [f"625 {MONDAY}"]


def test_the_cut_off_waits_for_an_evening_that_is_put_back_past_it(house):
    house.trade(YEN, 1, 160), house.price(YEN, 161)
    house.take("extensions", f"{THURSDAY},NYBOT,options-report,{FRIDAY}T08:00-04:00,an outage")
    assert asked(house.run(f"{FRIDAY} 07:59"), THURSDAY) == []
    assert asked(house.run("08:00"), THURSDAY) == ["101 100000", "202 -100000"]


@pytest.mark.parametrize(
    ("currency", "cut_off", "due"),
    [
        ("USD", "2026-06-05T06:00-04:00", "2026-06-05T12:00-04:00"),
        ("USD", "2026-06-05T10:00-04:00", "2026-06-05T12:00-04:00"),
        ("USD", "2026-06-19T06:00-04:00", "2026-06-22T12:00-04:00"),  # Juneteenth
        ("GBP", "2026-06-04T06:00-04:00", "2026-06-05T12:00+01:00"),  # it is 11:00 in London
        ("GBP", "2026-03-10T06:00-04:00", "2026-03-10T12:00+00:00"),  # only New York's clocks have changed
        ("JPY", "2026-05-01T06:00-04:00", "2026-05-07T12:00+09:00"),  # Golden Week
        ("NZD", "2026-06-04T06:00-05:00", "2026-06-05T12:00+12:00"),
    ],
)
def test_money_is_due_at_the_first_noon_that_leaves_two_hours(currency, cut_off, due):
    market, due = shipped_market(), datetime.fromisoformat(due)
    terms = market.rulebooks["NYBOT"].latest.pay_collects
    assert due_after(market, terms, currency, datetime.fromisoformat(cut_off)) == (due.date(), due)


def test_a_rulebook_from_before_the_ledger_loads_with_the_usual_times():
    edition = read_rulebook((Path(__file__).parents[1] / "clearing/tlfx.toml").read_bytes(), "tlfx.toml").latest
    assert (edition.deadlines.cash_cut_off.time.hour, edition.pay_collects.time.hour) == (6, 12)


def test_an_upgraded_book_posts_nothing_for_its_past_but_what_changes_afterwards(db, monkeypatch, request):
    book._market.cache_clear()  # its market has the same version as other tests', but was upgraded later
    request.addfinalizer(book._market.cache_clear)
    monkeypatch.setattr(Book._meta.get_field("version"), "_get_default", lambda: 1)
    with monkeypatch.context() as before_the_upgrade:
        before_the_upgrade.setattr("clearing.kinds.upgrades.BOOK_VERSION", 1)
        desk = House(f"{THURSDAY} 06:00")
        desk.trade(YEN, 10, 160), desk.trade(SEPTEMBER, 1, 160, buyer="303", seller="303"), desk.pair(YEN, 10)
        desk.price(YEN, 161), desk.price(SEPTEMBER, 161), desk.run(f"{FRIDAY} 10:00")
    desk.price(YEN, 161)
    assert desk.run(f"{MONDAY} 06:00").table("postings") == []
    desk.take("prices", f"{THURSDAY},NYBOT,EURJPY,2026-06,162"), desk.price(YEN, 161)
    found = posted(desk.run(f"{TUESDAY} 06:00"), MONDAY, "101")
    assert (found, flaws()) == ([f"{THURSDAY} variation 1000000", f"{FRIDAY} variation -1000000"], [])
