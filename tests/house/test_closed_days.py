"""A day is closed on its own morning, or after the event."""

import pytest

from tests.desk import Desk, cells, flaws, refused
from tests.house.scenes import CALL, FRIDAY, LAST_DAY, MONDAY, THURSDAY, YEN, House

SEPTEMBER = "NYBOT EURJPY 2026-09"


def close(desk, day, calendar="NYBOT", status="closed"):
    return desk.send("calendar", f"{calendar},{day},{status},a storm")


def dates(desk, series, columns="last_trading_day"):
    exchange, product, expiry, *option = series.split()
    kind = "option" if option else "future"
    (found,) = desk.table("dates", columns, exchange=exchange, product=product, expiry=expiry, kind=kind)
    return found


@pytest.mark.parametrize("when", [f"{FRIDAY} 08:00", f"{FRIDAY} 22:00", f"{MONDAY} 08:00"])
def test_closing_an_expiry_day_takes_the_options_and_their_abandonments_to_the_next(house, when):
    house.price(YEN, 161), house.pair(CALL, 10)
    house.instruct("101", CALL, 3, "abandon", day=FRIDAY)
    assert close(house.at(when), FRIDAY).status == "accepted"
    house.at(f"{MONDAY} 15:00").price(YEN, 162), house.pair(CALL, 10)
    house.run("2026-06-09 09:30")
    assert house.table("exercises", "business_date member automatic") == [f"{MONDAY} 101 7"]
    assert house.cash() == {"101": 7 * 2 * 100_000, "202": -7 * 2 * 100_000}
    assert house.closes(CALL, FRIDAY) == house.table("breaches") == house.open_breaks() == []


def test_cme_s_weekly_keeps_its_future_when_its_day_is_closed(db):
    weekly = "CME NZDUSD 2026-06-W2 C 0.58"
    desk = Desk("2026-06-12 08:00")
    assert close(desk, "2026-06-12", "CME").status == "accepted"
    assert dates(desk, weekly, "last_trading_day underlying") == "2026-06-15 2026-09"


@pytest.mark.parametrize("when", ["2026-06-12 16:00", f"{LAST_DAY} 08:00", f"{LAST_DAY} 16:00"])
def test_closing_a_last_trading_day_too_late_to_bring_it_forward_puts_it_off(db, when):
    desk = House("2026-06-12 06:00")
    desk.price(YEN, 160), desk.pair(YEN, 6)
    assert close(desk.at(when), LAST_DAY).status == "accepted"
    assert dates(desk, YEN, "last_trading_day delivery_day") == "2026-06-16 2026-06-17"
    desk.at("2026-06-16 11:00").price(YEN, 161), desk.state("101", YEN, 6, 0), desk.state("202", YEN, 0, 6)
    desk.pair(YEN, 6), desk.run("20:00")
    assert desk.table("deliveries", "base_amount quoted_amount") == ["600000 96600000"]
    assert desk.cash() == {"101": 600_000, "202": -600_000}
    assert {"statement-default", "futures-report"}.isdisjoint(desk.table("breaches", "kind")) and flaws() == []


@pytest.mark.parametrize(("when", "last"), [("08:00", "2026-06-12"), ("10:45", LAST_DAY)])
def test_a_bank_holiday_brings_the_last_day_forward_only_with_an_hour_s_notice_and_doubles_nothing(db, when, last):
    desk = House("2026-06-10 06:00")
    for day in ("2026-06-10", "2026-06-11"):
        desk.at(f"{day} 15:00").price(YEN, 160), desk.pair(YEN, 10)
    assert close(desk.at(f"2026-06-12 {when}"), "2026-06-16", "JPY").status == "accepted"
    assert dates(desk, YEN) == last
    desk.at("11:00").price(YEN, 161), desk.run("20:00")
    assert desk.closes(YEN, "2026-06-11") == ["101 10/0", "202 0/10"]
    assert desk.cash("2026-06-12") == {"101": 1_000_000, "202": -1_000_000}
    assert desk.table("deliveries", "base_amount") == (["1000000"] if when == "08:00" else []) and flaws() == []


def test_a_future_that_was_reported_as_expiring_counts_once_when_its_day_moves_on(db):
    desk = House("2026-06-11 06:00")
    for day in ("2026-06-11", "2026-06-12"):
        desk.at(f"{day} 15:00").price(YEN, 160), desk.pair(YEN, 10)
    desk.at("16:00").take("contract-dates", "NYBOT,EURJPY,2026-06,future,by order,2026-06-16", more="last_trading_day")
    desk.run(f"{LAST_DAY} 16:00")
    assert desk.closes(YEN, "2026-06-12") == ["101 10/0", "202 0/10"]
    assert desk.table("breaches") == desk.table("deliveries") == flaws() == []


def test_an_empty_day_is_closed_after_later_ones_have_cleared(house):
    house.price(SEPTEMBER, 160), house.pair(SEPTEMBER, 5)
    house.at(f"{MONDAY} 15:00").price(SEPTEMBER, 163), house.pair(SEPTEMBER, 5), house.run("2026-06-09 10:00")
    assert house.table("breaches", "member business_date") == [f"101 {FRIDAY}", f"202 {FRIDAY}"]
    receipt = close(house, FRIDAY)
    assert f"NYBOT {FRIDAY}: the futures-report breach is withdrawn, for 101." in receipt.notes
    assert house.table("breaches") == house.open_breaks() == house.closes(SEPTEMBER, FRIDAY) == []
    assert house.cash(MONDAY) == {"101": 1_500_000, "202": -1_500_000}
    house.run("2026-06-10 06:00")
    assert house.table("postings", "for_date amount", member="101") == [f"{MONDAY} 1500000"]


def test_a_report_that_was_due_on_the_closed_day_is_in_time_on_the_next_and_is_published(db):
    desk = House("2026-06-08 06:00")
    desk.price(SEPTEMBER, 160), desk.pair(SEPTEMBER, 5)
    desk.at("2026-06-09 15:00").price(SEPTEMBER, 160), desk.run("2026-06-10 12:00")
    assert len(desk.table("breaches")) == 2
    close(desk, "2026-06-10")
    assert desk.at("2026-06-11 08:00").report(("101", SEPTEMBER, 7, 0), day="2026-06-09").status == "accepted"
    desk.run("09:00")
    assert desk.closes(SEPTEMBER, "2026-06-09") == ["101 7/0", "202 0/5"]
    assert desk.table("breaches", "member") == ["202"] and flaws() == []


def test_a_day_with_business_on_it_stays_open_and_one_that_has_gone_stays_closed(house):
    house.price(YEN, 160), house.pair(YEN, 1)
    assert refused(close(house, THURSDAY), "it has reports and prices")
    close(house.at(f"{FRIDAY} 20:00"), FRIDAY)
    assert refused(close(house, FRIDAY, status="open"), f"too late to open {FRIDAY}")


def test_the_day_of_the_opening_positions_cannot_be_closed(new_house):
    lines = (f"2026-06-03,{member},house,{cells(YEN)},{sides}" for member, sides in (("101", "4,0"), ("202", "0,4")))
    new_house.take("opening-positions", *lines)
    assert refused(close(new_house, "2026-06-03"), "opening positions")


def test_an_expiry_is_not_put_off_past_a_report_that_left_it_out(house):
    house.price(YEN, 161), house.pair(CALL, 10)
    house.at(f"{MONDAY} 15:00").report(("101", "NYBOT EURJPY 2026-09 C 160", 0, 0))
    assert refused(close(house, FRIDAY), f"members have reported {MONDAY} without it")


def test_a_date_that_staff_have_set_moves_on_when_it_is_closed(house):
    house.take("contract-dates", f"NYBOT,EURJPY,2026-06,option,by order,{MONDAY}", more="last_trading_day")
    house.take("contract-dates", "NYBOT,EURJPY,2026-06,future,by order,2026-06-18", more="delivery_day")
    close(house, MONDAY), close(house, "2026-06-18", "JPY")
    assert (dates(house, CALL), dates(house, YEN, "delivery_day")) == ("2026-06-09", "2026-06-19")


@pytest.mark.parametrize("when", [f"{FRIDAY} 08:00", f"{MONDAY} 08:00"])
def test_a_transfer_goes_to_the_next_day_and_counts_once_if_it_is_sent_again_for_that(house, when):
    house.price(SEPTEMBER, 160), house.pair(SEPTEMBER, 5), house.transfer(SEPTEMBER, 2, day=FRIDAY)
    assert close(house.at(when), FRIDAY).status == "accepted"
    assert house.transfer(SEPTEMBER, 2, day=MONDAY).notes == [
        f"Transfer X1 of {MONDAY} has come before, and changes nothing."
    ]
    house.at(f"{MONDAY} 15:00").price(SEPTEMBER, 161), house.run("2026-06-09 10:00")
    assert house.closes(SEPTEMBER, MONDAY) == ["101 3/0", "202 0/5", "303 2/0"]
    assert house.cash() == {"101": 300_000, "202": -500_000, "303": 200_000}


@pytest.mark.parametrize(("member", "status"), [("303", "accepted"), ("101", "rejected")])
def test_a_report_of_zeros_keeps_a_day_open_only_if_its_member_held_something(house, member, status):
    house.price(YEN, 161), house.pair(CALL, 10)
    house.at(f"{FRIDAY} 07:00").report((member, CALL, 0, 0))
    assert close(house, FRIDAY).status == status


@pytest.mark.parametrize(("when", "status"), [("15:59", "accepted"), ("16:01", "rejected")])
def test_a_day_is_opened_again_only_an_hour_before_its_notices_are_due(house, when, status):
    close(house, "2026-06-09")
    assert close(house.at(f"2026-06-09 {when}"), "2026-06-09", status="open").status == status
