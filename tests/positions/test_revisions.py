"""When a day takes reports, and what a second report changes."""

import pytest

from tests.desk import cells, refused

JUNE, ICE = "NYBOT GBPUSD 2026-06", "IFUS EURUSD 2026-06"
CALL, PUT = f"{JUNE} C 1.3", f"{JUNE} P 1.3"
THURSDAY, FRIDAY = "2026-03-05", "2026-03-06"


def pair(series, quantity):
    return ("101", series, quantity, 0), ("202", series, 0, quantity)


def test_a_report_is_for_a_day_that_has_begun_and_is_in_the_book(desk):
    assert refused(desk.report(*pair(CALL, 1), day=FRIDAY), FRIDAY)
    assert refused(desk.report(*pair(CALL, 1), day="2026-03-04"), "book")


@pytest.mark.parametrize(("series", "deadline"), [(CALL, "NYBOT,options-report"), (ICE, "IFUS,futures-report")])
def test_the_window_for_corrections_follows_an_extension_of_the_next_evening(desk, series, deadline):
    desk.report(*pair(series, 5))
    desk.take("extensions", f"{FRIDAY},{deadline},{FRIDAY}T21:00-05:00,an outage")
    assert desk.at(f"{FRIDAY} 21:00").report(*pair(series, 6), day=THURSDAY, reason="a fill").status == "late"
    assert refused(desk.at("21:00:01").report(*pair(series, 7), day=THURSDAY, reason="a fill"), "closed at 21:00")


def test_a_correction_replaces_one_member_s_close_and_leaves_other_members_kinds_and_days(desk):
    desk.price(JUNE, "1.31")
    desk.report(*pair(CALL, 1), *pair(JUNE, 2))
    desk.at(f"{FRIDAY} 12:00").instruct("101", CALL, 1)
    desk.price(JUNE, "1.31")
    desk.report(*pair(CALL, 5), *pair(JUNE, 7))
    desk.at("2026-03-09 10:00")
    for short, reason in ((9, "a fill"), (8, "a typo")):
        desk.report(("202", JUNE, 0, short), ("202", CALL, 0, 5), day=FRIDAY, reason=reason)
    assert desk.table("positions", "business_date member put_call long short") == [
        f"{THURSDAY} 101  2 0",
        f"{THURSDAY} 101 C 1 0",
        f"{THURSDAY} 202  0 2",
        f"{THURSDAY} 202 C 0 1",
        f"{FRIDAY} 101  8 0",  # 7 reported, and 1 from the call
        f"{FRIDAY} 101 C 4 0",
        f"{FRIDAY} 202  0 9",
        f"{FRIDAY} 202 C 0 4",
    ]
    assert desk.table("open-interest", "long short revised") == ["2 2 no", "1 1 no", "8 9 yes", "4 4 no"]
    assert desk.table("open-interest-revisions", "revision short_before short") == ["1 8 10", "2 10 9"]
    assert desk.table("reported-positions", "short", member="202") == ["2", "1", "8", "5"]
    assert sorted(desk.table("notices", "member body", kind="correction")) == ["a fill", "a typo"]  # to staff alone


def test_a_position_corrected_to_less_than_a_later_day_exercised_closes_at_zero_with_a_break(desk):
    unpriced = "NYBOT GBPUSD 2026-09 C 1.3"
    desk.instruct("303", unpriced, 1)  # the hold keeps Thursday's reports open
    desk.report(*pair(CALL, 5))
    desk.at(f"{FRIDAY} 12:00").price(JUNE, "1.31")
    desk.instruct("101", CALL, 4)
    assert desk.run("19:00").table("positions", "long short", business_date=FRIDAY) == ["1 0", "0 1"]
    desk.at("19:30").report(*pair(CALL, 3), day=THURSDAY, reason="a fill counted twice")
    assert desk.table("positions", business_date=FRIDAY) == []
    assert desk.open_breaks("overdrawn") == ["overdrawn 101", "overdrawn 202"]


def test_a_report_replaced_in_time_is_no_correction_though_only_one_of_its_scopes_had_come_before(desk):
    desk.report(("101", CALL, 5, 0))
    desk.report(("101", CALL, 6, 0), ("101", JUNE, 1, 0))
    assert desk.table("reported-positions", "long") == ["1", "6"]
    assert desk.table("corrections") == []


def test_each_correction_has_its_own_line_s_reason_and_carrier_or_else_those_of_the_file(desk):
    far = f"{JUNE} P 1.305"
    desk.report(("101", CALL, 1, 0), ("101", PUT, 1, 0), ("101", far, 1, 0))
    line = f"{THURSDAY},101,H1,house,{{}},2,0,{{}}".format
    lines = line(cells(CALL), "a fill,Ash"), line(cells(PUT), "a typo,Elm"), line(cells(far), ",")
    desk.at("19:10").take("positions", *lines, more="reason,carrying_member")
    assert desk.table("corrections", "reason carrying_member") == [
        "a fill Ash",
        "a typo Elm",
        "a fill; a typo Ash, Elm",
    ]


def test_a_first_report_that_is_late_needs_no_reason_whoever_else_has_reported(desk):
    desk.report(("101", CALL, 5, 0))
    assert desk.at("19:10").report(("202", CALL, 0, 5)).status == "late"
    assert desk.report(("101", CALL, 5, 0)).status == "late"
    assert desk.table("corrections") == desk.table("notices", kind="correction") == []


def test_a_future_is_reported_through_its_last_trading_day_and_only_then_ignored(desk):
    desk.at("2026-03-16 12:00").report(("101", "NYBOT GBPUSD 2026-03", 5, 0))
    assert desk.table("reported-positions", "long") == ["5"]


def test_a_position_may_be_as_large_as_the_limit_on_either_side(desk):
    assert desk.report(*pair(CALL, 20_000_000)).status == "accepted"
    assert refused(desk.report(("202", CALL, 0, 20_000_000), ("202", CALL, 0, 1)), "limit of 20,000,000")


def test_a_future_that_is_no_longer_reported_must_have_been_sold(desk):
    september, line = "NYBOT GBPUSD 2026-09", f"{FRIDAY},{{}},H1,house,{cells(JUNE)},{{}}".format
    desk.report(*pair(JUNE, 5), ("101", september, 1, 0), ("303", september, 0, 1))
    # 5 + 4 − 1 is 8, and −5 + 1 − 4 is −8. 303 gives no purchases and sales, so it is not checked.
    desk.at(f"{FRIDAY} 18:00").take("positions", line("101", "8,0,4,1"), line("202", "0,8,1,4"), more="bought,sold")
    desk.report(("303", JUNE, 0, 0))
    assert desk.run("2026-03-09 09:00").table("breaks", "member expiry", kind="roll-forward") == ["101 2026-09"]
