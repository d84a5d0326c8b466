"""A hold can last for days. No contract is lost or doubled, whether or not there is a feed."""

import pytest

from tests.desk import cells, warnings
from tests.house.scenes import CALL, FRIDAY, LAST_DAY, MONDAY, THURSDAY, YEN

SEPTEMBER, LATER_CALL = "NYBOT EURJPY 2026-09", "NYBOT EURJPY 2026-09 C 160"
FUTURES = "member bought sold"
either_way = pytest.mark.parametrize("feed", [True, False], ids=["feed", "no feed"])


def open_calls(house, feed, series=CALL):
    """101 is long 10 and 202 short 10, with no premium to muddle the cash."""
    if feed:
        house.trade(series, 12, 1), house.trade(series, 2, 6, buyer="202", seller="101")
    house.pair(series, 10)


@either_way
def test_a_later_run_waits_for_the_held_one_and_takes_off_what_that_exercised(house, feed):
    open_calls(house, feed), house.instruct("101", CALL, 4)
    house.at(f"{FRIDAY} 15:00").price(YEN, 162), house.pair(CALL, 10)
    assert house.run("19:00").open_breaks("held") == ["held-price", "held-earlier"]
    assert "waits for its run of 2026-06-04" in warnings(house.release(CALL))
    assert house.table("exercises") == []
    house.at("19:30").price(YEN, 161, day=THURSDAY)
    house.run(f"{MONDAY} 09:00")
    assert house.table("exercises", "by_notice automatic", member="101") == ["4 0", "0 6"]
    assert house.closes(YEN, FRIDAY) == ["101 10/0", "202 0/10"]
    assert (house.cash(), house.open_breaks()) == ({"101": 2_000_000, "202": -2_000_000}, [])


@either_way
def test_an_expired_series_stays_in_positions_over_a_weekend_until_it_runs(house, feed):
    house.at(f"{FRIDAY} 12:00"), open_calls(house, feed)
    told = house.at(f"{MONDAY} 17:00").pair(CALL, 10)
    assert (told.status, "stays as it was until its hold ends" in warnings(told)) == ("accepted", True)
    house.pair(LATER_CALL, 0), house.pair(YEN, 0), house.price(YEN, 163)
    assert house.run("2026-06-09 09:00").closes(CALL, MONDAY) == ["101 10/0", "202 0/10"]
    house.at("10:00").price(YEN, 162, day=FRIDAY)
    assert house.closes(CALL, FRIDAY) == house.closes(CALL, MONDAY) == []
    assert house.closes(YEN, MONDAY) == ["101 10/0", "202 0/10"]  # on top of Monday's reports of none
    assert house.table("reported-positions", business_date=MONDAY) == []
    assert (house.cash(), house.open_breaks()) == ({"101": 3_000_000, "202": -3_000_000}, [])
    assert house.table("breaches") == []


def late_run_over_friday_s_reports(house):
    """Thursday's run exercises 4 on Friday evening, after both have reported 10 calls and 1 future."""
    open_calls(house, False, LATER_CALL), house.instruct("101", LATER_CALL, 4)
    house.at(f"{FRIDAY} 17:00").pair(LATER_CALL, 10), house.pair(SEPTEMBER, 1), house.price(SEPTEMBER, 161)
    house.at("20:00").price(SEPTEMBER, 161, day=THURSDAY)


def friday_s_futures(house):
    return house.run(f"{MONDAY} 09:00").closes(SEPTEMBER, FRIDAY)


def test_members_are_told_what_a_late_run_adds_to_their_reports(house):
    late_run_over_friday_s_reports(house)
    told = "\n".join(house.table("notices", "body", member="202", kind="addition"))
    assert f"{SEPTEMBER}, house: +0 long, +4 short" in told
    assert house.closes(LATER_CALL, FRIDAY) == ["101 6/0", "202 0/6"]
    assert friday_s_futures(house) == ["101 5/0", "202 0/5"]


def test_a_report_that_is_sent_again_with_the_run_in_it_does_not_get_it_twice(house):
    late_run_over_friday_s_reports(house)
    house.pair(SEPTEMBER, 5)
    assert friday_s_futures(house) == ["101 5/0", "202 0/5"]


def test_a_report_that_is_sent_again_without_it_does_not_lose_it(house):
    late_run_over_friday_s_reports(house)
    house.pair(SEPTEMBER, 1)
    house.report(("101", SEPTEMBER, 1, 0), ("101", YEN, 3, 0), reason="June was left out")
    assert friday_s_futures(house) == ["101 5/0", "202 0/5"]


def test_a_member_can_confirm_that_its_figures_already_allowed_for_the_run(house):
    late_run_over_friday_s_reports(house)
    house.pair(SEPTEMBER, 1, reason="three were closed on Friday")
    assert friday_s_futures(house) == ["101 1/0", "202 0/1"]


def test_options_that_were_sold_while_their_exercise_was_held_leave_their_seller_short(house):
    open_calls(house, False, LATER_CALL), house.instruct("101", LATER_CALL, 4)
    house.at(f"{FRIDAY} 17:00").report(("101", LATER_CALL, 0, 0), ("303", LATER_CALL, 10, 0))
    house.at("20:00").price(SEPTEMBER, 161, day=THURSDAY)
    assert house.closes(LATER_CALL, FRIDAY) == ["101 0/4", "202 0/6", "303 10/0"]
    assert house.open_breaks("overdrawn") == ["overdrawn 101"]


@either_way
def test_a_pool_waits_for_a_held_option_and_delivers_its_futures_on_top_of_the_statements(house, feed):
    house.at(f"{FRIDAY} 12:00"), open_calls(house, feed)
    if feed:
        house.trade(YEN, 1, 161)
    house.pair(YEN, 1)
    house.at(f"{LAST_DAY} 11:00").price(YEN, 161), house.state("101", YEN, 1, 0), house.state("202", YEN, 0, 1)
    assert house.run("16:00").open_breaks("pool") == ["pool-options"]
    assert "a held option's run" in warnings(house.release(YEN))
    house.price(YEN, 161, day=FRIDAY)
    assert house.table("deliveries", "long_member short_member base_amount") == ["101 202 1100000"]
    assert house.run("2026-06-16 09:00").open_breaks("pool-a", "pool-o", "held") == []


def test_nobody_is_in_breach_for_a_position_that_a_run_gave_it_after_the_statement_deadline(house):
    house.at(f"{FRIDAY} 12:00"), open_calls(house, False)
    house.at(f"{LAST_DAY} 11:00").price(YEN, 161)
    house.at("12:00").price(YEN, 161, day=FRIDAY)
    house.at("13:00").state("101", YEN, 10, 0)
    assert house.run("15:30").table("deliveries", "base_amount") == ["1000000"]
    assert [kind for kind in house.table("breaches", "kind") if kind.startswith("statement")] == []


def test_a_pool_that_waited_for_an_option_that_lapses_is_no_longer_held(house):
    house.at(f"{FRIDAY} 12:00").take("positions", f"{FRIDAY},101,H1,house,{cells(CALL)},10,0")
    assert "pool-options" in house.run(f"{LAST_DAY} 12:00").open_breaks("pool")
    house.price(YEN, 159, day=FRIDAY)
    assert (house.open_breaks("pool"), house.table("pools")) == ([], [])
