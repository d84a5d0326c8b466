from datetime import date
from decimal import Decimal

import pytest

from clearing import book, door, housekeeping
from clearing.rules import dates
from clearing.rules.errors import Refusal
from clearing.rules.guards import SeriesGuard
from clearing.rules.market import Market, Overrides, shipped_market
from clearing.rules.series import series_of
from tests.desk import Desk, refused

MARKET = shipped_market()


@pytest.mark.parametrize(
    ("product", "expiry"), [("NZDUSD", "2026-04-W1"), ("NZDUSD", "2026-02-W5"), ("PLNUSD", "2026-03-W2")]
)
def test_weeklies_that_do_not_exist(product, expiry):
    with pytest.raises(Refusal):
        dates.option_dates(MARKET, "CME", product, expiry)


def test_closing_a_date_shows_what_moves_and_tells_members(desk):
    receipt = desk.take("calendar", "JPY,2026-03-18,closed,proclaimed")
    assert "NYBOT EURJPY 2026-03 future: delivery day moves from 2026-03-18 to 2026-03-19." in receipt.notes
    assert desk.table("dates", "delivery_day", exchange="IFUS", product="EURJPY", expiry="2026-03") == ["2026-03-19"]
    assert desk.table("notices", "kind", viewer="101") == ["dates"]


@pytest.mark.parametrize(("exchange", "product"), [("CME", "NZDUSD"), ("NYBOT", "EURJPY")])
def test_an_expiry_that_is_closed_on_its_own_morning_moves_on_and_not_into_the_past(desk, exchange, product):
    receipt = desk.at("2026-03-06 08:00").take("calendar", f"{exchange},2026-03-06,closed,storm")
    assert (
        f"{exchange} {product} 2026-03 option: last trading day moves from 2026-03-06 to 2026-03-09." in receipt.notes
    )


def test_a_failure_to_open_moves_the_expiry_and_its_abandons_forward(desk):
    call = "CME PLNUSD 2026-03 C 0.26"
    desk.instruct("101", call, 2, "abandon", day="2026-03-06")
    desk.at("2026-03-06 09:00").take("failures-to-open", "2026-03-06,CME,power cut")
    desk.report(("101", call, 5, 0), ("202", call, 0, 5))
    desk.at("2026-03-09 15:00").price("CME PLNUSD 2026-03", "0.27")
    desk.run("21:00")
    assert desk.table("exercises", "business_date automatic lapsed") == ["2026-03-09 3 2"]
    assert refused(desk.send("failures-to-open", "2026-03-09,NYBOT,power cut"), "do not put off")


@pytest.mark.parametrize(
    ("expiry", "friday", "monday"),
    [("2026-03", "2026-03-06", "2026-03-09"), ("2026-03-W2", "2026-03-13", "2026-03-16")],
)
def test_a_failure_to_open_puts_off_a_monthly_or_a_weekly_to_the_next_open_day(db, expiry, friday, monday):
    desk = Desk(f"{friday} 09:00")
    desk.take("failures-to-open", f"{friday},CME,power cut")
    option = {"exchange": "CME", "product": "NZDUSD", "kind": "option", "expiry": expiry}
    assert desk.table("dates", "last_trading_day", **option) == [monday]


def test_a_notice_for_a_day_that_is_then_closed_is_not_moved(desk):
    desk.instruct("101", "NYBOT EURJPY 2026-06 C 180", 2, day="2026-03-10")
    desk.take("calendar", "NYBOT,2026-03-10,closed,day of mourning")
    assert desk.table("instructions") == []
    assert desk.open_breaks() == ["stranded-notice 101"]


def test_staff_can_set_one_pool_s_dates(desk):
    desk.take("contract-dates", "NYBOT,EURUSD-S,2026-03,future,by order,2026-03-20", more="delivery_day")
    assert desk.table("dates", "delivery_day", exchange="NYBOT", product="EURUSD", expiry="2026-03") == ["2026-03-20"]


def test_an_extension_moves_the_run_but_cannot_overtake_it(desk):
    assert refused(desk.send("extensions", "2026-03-05,NYBOT,notice,2026-03-05T19:30-05:00,outage"), "options-report")
    desk.take("extensions", "2026-03-05,NYBOT,options-report,2026-03-05T20:00-05:00,outage")
    assert desk.at("20:00").report(("101", "NYBOT EURJPY 2026-06 C 180", 1, 0)).status == "accepted"
    desk.run("20:01")
    assert refused(desk.send("extensions", "2026-03-05,NYBOT,options-report,2026-03-05T21:00-05:00,outage"), "already")


def test_a_newer_holidays_package_moves_nothing_until_it_is_accepted(db, monkeypatch):
    Desk("2026-03-05 06:00")
    old = housekeeping.library_holidays

    def newer(terms, year):
        return old(terms, year) | ({date(2026, 3, 18)} if (terms.centre, year) == ("Tokyo", 2026) else set())

    monkeypatch.setattr(housekeeping, "library_holidays", newer)
    monkeypatch.setattr("clearing.rules.calendars.library_holidays", newer)
    assert book.load_market().calendars["JPY"].is_open(date(2026, 3, 18))
    changes, envelope = housekeeping.holiday_changes(book.this_moment())
    assert changes == ["JPY would be closed on 2026-03-18."]
    assert any("delivery day moves" in note for note in door.submit(envelope).notes)


def test_a_saturday_s_work_falls_on_monday_and_a_friday_s_on_friday():
    assert [MARKET.calendars["NYBOT"].on_or_after(date(2026, 3, day)).day for day in (6, 7)] == [6, 9]


def test_only_an_option_whose_rules_say_so_is_put_off_by_a_failure_to_open():
    friday = date(2026, 3, 6)
    market = Market(MARKET.rulebooks.values(), Overrides(failures_to_open={("NYBOT", friday), ("CME", friday)}))
    options = ("NYBOT", "EURJPY"), ("CME", "PLNUSD")
    assert [dates.option_dates(market, *option, "2026-03").last_trading_day.day for option in options] == [6, 9]


def test_an_option_that_staff_put_off_into_the_next_month_still_expires():
    april = date(2026, 4, 1)
    moved = Overrides(last_trading_days={("NYBOT", "EURJPY", "option", "2026-03"): april})
    ending = dates.ending_on(Market(MARKET.rulebooks.values(), moved), "NYBOT", april, "option")
    assert [(each.product, each.expiry) for each in ending] == [("EURJPY", "2026-03")]


def test_a_file_may_name_the_furthest_month_and_a_strike_ten_times_the_price_but_no_more():
    future = series_of("CME", "NZDUSD", "2028-03")  # 24 months ahead
    guard = SeriesGuard(MARKET, date(2026, 3, 5), {future: Decimal("0.6")}, lambda series: False)
    guard.check(series_of("CME", "NZDUSD", "2028-03", "C", Decimal(6)))
    guard.check(series_of("CME", "NZDUSD", "2028-03-W2", "C", Decimal(6)))
    with pytest.raises(Refusal, match="far from"):
        guard.check(series_of("CME", "NZDUSD", "2028-03", "C", Decimal("6.005")))
    with pytest.raises(Refusal, match="24 months ahead"):
        guard.check(series_of("CME", "NZDUSD", "2028-04", "C", Decimal(6)))
