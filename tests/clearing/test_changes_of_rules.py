"""A rulebook, a contract's date or a failure to open, on a book that is running."""

import pytest

from clearing.rules.rulebook import shipped_rulebooks
from tests.desk import Desk, flaws, refused, warnings
from tests.house.scenes import CALL, FRIDAY, MONDAY, YEN, House

KIWI, KIWI_CALL = "CME NZDUSD 2026-06", "CME NZDUSD 2026-06 C 0.58"


def amend(desk, name, old, new):
    text = shipped_rulebooks()[name].decode()
    assert old in text
    return desk.send_file("rulebook", text.replace(old, new).encode(), name)


def set_last_day(desk, future, kind, day):
    return desk.send("contract-dates", f"{future.replace(' ', ',')},{kind},by order,{day}", more="last_trading_day")


def test_a_rulebook_cannot_take_the_dates_from_a_listed_month(desk):
    assert refused(amend(desk, "cme.toml", "weeklies = true", "weeklies = false"), "2026-03-W2 option has been listed")


def test_a_rulebook_cannot_remove_a_deadline_from_days_that_have_begun(desk):
    assert refused(amend(desk, "nybot.toml", "\nexpiring_report =", "\n# expiring_report ="), "expiring_report on")


def test_a_deadline_that_has_passed_stays_so_that_a_later_report_still_revises_the_day(db):
    desk = House("2026-06-04 06:00")
    desk.pair(CALL, 10)
    amend(desk.at("19:30"), "nybot.toml", "options_report = { time = 19:", "options_report = { time = 21:")
    assert desk.pair(CALL, 12, reason="found").status == "late"
    assert desk.closes(CALL, "2026-06-04") == ["101 12/0", "202 0/12"]
    assert desk.at(f"{FRIDAY} 20:00").pair(CALL, 12).status == "accepted"


def test_a_deadline_that_would_move_into_the_past_leaves_an_hour(db):
    desk = House("2026-06-04 06:00")
    desk.pair(CALL, 10)
    amend(
        desk.at(f"{FRIDAY} 17:45"), "nybot.toml", "options_report = { time = 19:00", "options_report = { time = 17:30"
    )
    assert desk.at("18:40").report(("101", CALL, 10, 0)).status == "accepted"
    assert desk.run("18:45").table("breaches", "member kind") == ["202 options-report"]


@pytest.mark.parametrize("future", [YEN, KIWI])
def test_a_future_cannot_end_before_an_option_on_it_that_is_held(db, future):
    desk = House("2026-06-03 06:00")
    desk.pair(KIWI_CALL, 1)
    assert refused(set_last_day(desk, future, "future", "2026-06-04"), "must expire before its future")


def test_staff_cannot_set_a_day_whose_deadline_is_less_than_an_hour_off(db):
    desk = Desk("2026-06-12 10:45")
    assert refused(set_last_day(desk, YEN, "future", "2026-06-12"), "too late")
    assert set_last_day(desk, "IFUS EURJPY 2026-06", "future", "2026-06-12").status == "accepted"  # due at noon


def test_a_failure_to_open_is_recorded_after_the_deadline_while_its_series_are_held(db):
    desk = House(f"{FRIDAY} 06:00")
    desk.pair(KIWI_CALL, 10)
    assert desk.run("21:00").open_breaks("held") == ["held-price"]
    desk.take("failures-to-open", f"{FRIDAY},CME,a power cut")
    assert desk.open_breaks("held") == [] and desk.closes(KIWI_CALL, FRIDAY) == ["101 10/0", "202 0/10"]
    desk.at(f"{MONDAY} 15:00").price(KIWI, "0.59"), desk.take("fixings", f"{MONDAY},CME,NZDUSD,2026-06,0.59,0")
    assert desk.run("21:00").table("exercises", "business_date automatic") == [f"{MONDAY} 10"]
    assert flaws() == []


def test_it_is_too_late_once_a_series_has_run(db):
    desk = House(f"{FRIDAY} 06:00")
    desk.price("CME PLNUSD 2026-06", "0.27"), desk.pair("CME PLNUSD 2026-06 C 0.26", 10)
    assert refused(desk.at("21:00").send("failures-to-open", f"{FRIDAY},CME,a power cut"), "has already run")


def test_staff_can_put_off_an_expiry_that_is_held_but_not_one_that_has_run(db):
    desk = House(f"{FRIDAY} 06:00")
    desk.pair(CALL, 10)
    assert set_last_day(desk.at("20:00"), YEN, "option", MONDAY).status == "accepted"
    desk.at(f"{MONDAY} 15:00").price(YEN, 162)
    assert desk.run("20:00").table("exercises", "business_date automatic") == [f"{MONDAY} 10"]
    assert refused(set_last_day(desk, YEN, "option", "2026-06-09"), "has already run") and flaws() == []


def test_a_failure_to_open_warns_that_the_day_s_notices_still_need_its_price(db):
    desk = House(f"{FRIDAY} 06:00")
    desk.instruct("101", "CME PLNUSD 2026-06 C 0.26", 2)
    assert "needs that day's settlement price" in warnings(desk.take("failures-to-open", f"{FRIDAY},CME,a power cut"))
