"""Opening positions, for a book that begins with contracts already open."""

import pytest

from clearing import door
from clearing.journal import Sender
from tests.desk import cells, flaws, refused, warnings
from tests.house.scenes import CALL, FRIDAY, MONDAY, THURSDAY, YEN, House

LATER_CALL = "NYBOT EURJPY 2026-09 C 160"


def opens(desk, *positions, day=FRIDAY):
    return desk.send(
        "opening-positions", *(f"{day},{m},house,{cells(s)},{long},{short}" for m, s, long, short in positions)
    )


def both(series, quantity):
    return ("101", series, quantity, 0), ("202", series, 0, quantity)


@pytest.fixture
def sunday(db):
    yield House("2026-06-07 10:00")
    assert flaws() == []


@pytest.mark.parametrize("feed", [True, False])
def test_a_book_set_up_on_sunday_marks_friday_s_close_on_monday(sunday, feed):
    assert "no settlement price for 2026-06-05 yet" in warnings(opens(sunday, *both(YEN, 10)))
    sunday.price(YEN, 160, day=FRIDAY)
    sunday.at(f"{MONDAY} 12:00").price(YEN, 161)
    if feed:
        sunday.trade(YEN, 4, "160.5", buyer="303", seller="101")
    sunday.run("2026-06-09 09:00")
    assert sunday.table("open-interest", "business_date long change") == [f"{FRIDAY} 10 10", f"{MONDAY} 10 0"]
    traded = {"101": 800_000, "202": -1_000_000, "303": 200_000}
    assert sunday.cash() == (traded if feed else {"101": 1_000_000, "202": -1_000_000})
    assert sunday.open_breaks() == []
    assert sunday.table("breaches", "member")[:2] == ["101", "202"]  # each owed a report for what it opened with


def test_they_must_balance_and_nothing_is_taken_if_one_series_does_not(sunday):
    told = opens(sunday, *both(YEN, 10), ("101", LATER_CALL, 5, 0), ("202", LATER_CALL, 0, 4))
    assert refused(told, "2026-09 C 160 does not balance: 5 long against 4 short")
    assert sunday.table("positions") == []


def test_a_series_that_ended_before_the_first_day_is_refused(sunday):
    assert refused(opens(sunday, *both(CALL, 10)), "expired on 2026-06-05")


def test_a_second_file_replaces_the_series_that_it_names_and_a_repeat_changes_nothing(sunday):
    opens(sunday, *both(YEN, 10), *both(LATER_CALL, 5))
    for _ in range(2):
        opens(sunday, ("303", YEN, 7, 0), ("202", YEN, 0, 7))
    assert sunday.closes(YEN, FRIDAY) == ["202 0/7", "303 7/0"]
    assert sunday.closes(LATER_CALL, FRIDAY) == ["101 5/0", "202 0/5"]


def test_they_are_taken_until_the_first_day_s_window_closes_and_revise_that_day(sunday):
    sunday.price(YEN, 160, day=FRIDAY)
    sunday.at(f"{MONDAY} 12:00").trade(YEN, 1, 161), sunday.price(YEN, 161)
    assert opens(sunday.at("2026-06-09 19:00"), *both(YEN, 10)).status == "accepted"
    assert (sunday.closes(YEN, MONDAY), sunday.cash(MONDAY)["101"]) == (["101 11/0", "202 0/11"], 1_000_000)
    assert refused(opens(sunday.at("19:01"), *both(YEN, 20)), "closed at 19:00 on 2026-06-09")


def test_they_replace_what_was_derived_and_are_not_added_to_it(sunday):
    sunday.at(f"{MONDAY} 12:00").trade(LATER_CALL, 1, 1), sunday.pair(LATER_CALL, 11)
    opens(sunday.run("19:00").at("20:00"), *both(LATER_CALL, 10))
    assert (sunday.closes(LATER_CALL, MONDAY), sunday.open_breaks()) == (["101 11/0", "202 0/11"], [])


def test_only_the_day_before_the_book_s_first_can_be_given(sunday):
    assert refused(opens(sunday, *both(YEN, 1), day=THURSDAY), "opens with the close of 2026-06-05")
    assert refused(opens(sunday, *both(YEN, 1), day="2026-06-06"), "closed on 2026-06-06")
    assert refused(opens(sunday.at(f"{MONDAY} 12:00"), *both(YEN, 1), day=MONDAY), "has not closed yet")
    sunday.pair(YEN, 3)
    assert refused(opens(sunday.at("2026-06-09 10:00"), *both(YEN, 1), day=MONDAY), "opens with the close of")


def test_a_book_that_was_set_up_days_ahead_goes_live_after_the_close_that_it_is_given(house):
    assert opens(house.at(f"{FRIDAY} 20:00"), *both(YEN, 10)).status == "accepted"
    house.price(YEN, 160)
    assert refused(house.pair(YEN, 10), "The book began on 2026-06-06")
    house.at(f"{MONDAY} 15:00").price(YEN, 161), house.pair(YEN, 10)
    house.run("2026-06-09 09:00")
    assert house.closes(YEN, FRIDAY) == house.closes(YEN, MONDAY) == ["101 10/0", "202 0/10"]
    assert (house.cash(), house.table("breaches")) == ({"101": 1_000_000, "202": -1_000_000}, [])


def test_from_staff_they_wait_for_a_second_person(sunday):
    lines = (f"{FRIDAY},{member},house,{cells(YEN)},{sides}" for member, sides in (("101", "1,0"), ("202", "0,1")))
    proposal = sunday.send("opening-positions", *lines, sender=Sender("staff", "operator1"))
    assert (proposal.status, sunday.table("positions")) == ("proposed", [])
    door.approve(proposal.entry_id, Sender("staff", "supervisor1"))
    assert sunday.closes(YEN, FRIDAY) == ["101 1/0", "202 0/1"]
