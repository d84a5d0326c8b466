"""Staff can let one member report for a day whose window has closed."""

from tests.desk import refused
from tests.house.scenes import CALL, FRIDAY, MONDAY, THURSDAY, YEN


def reopen(house, until, member="101", day=THURSDAY):
    return house.send("reopenings", f"{day},NYBOT,{member},{until},its systems were down")


def test_the_late_report_revises_that_day_and_those_that_it_was_carried_into(house):
    house.report(("101", YEN, 4, 0), ("202", YEN, 0, 10)), house.price(YEN, 160)
    house.at(f"{FRIDAY} 15:00").price(YEN, 161)
    house.at(f"{MONDAY} 12:00")
    assert refused(house.report(("101", YEN, 10, 0), day=THURSDAY, reason="miscounted"), "closed at")
    reopen(house, f"{MONDAY}T14:00-04:00")
    assert refused(house.report(("202", YEN, 0, 4), day=THURSDAY, reason="miscounted"), "closed at")
    assert house.at("14:00").report(("101", YEN, 10, 0), day=THURSDAY, reason="miscounted").status == "late"
    assert house.closes(YEN, FRIDAY) == ["101 10/0", "202 0/10"]
    assert house.cash(FRIDAY) == {"101": 1_000_000, "202": -1_000_000}
    assert refused(house.at("14:01").report(("101", YEN, 11, 0), day=THURSDAY, reason="again"), "closed at")


def test_a_date_alone_means_the_end_of_that_day_at_the_exchange(house):
    reopen(house.at(f"{MONDAY} 12:00"), "2026-06-09")
    assert house.table("reopenings", "until", viewer="101") == ["2026-06-10T03:59:59.999999+00:00"]


def test_an_assignment_stays_final(house):
    house.pair(CALL, 10), house.instruct("101", CALL, 6), house.price(YEN, 161)
    reopen(house.at(f"{MONDAY} 12:00"), "2026-06-09")
    assert refused(house.report(("101", CALL, 5, 0), day=THURSDAY, reason="miscounted"), "exercised 6")


def test_it_must_give_time_that_the_member_does_not_have_already(house):
    assert refused(reopen(house, f"{FRIDAY}T12:00-04:00"), "until 19:00 on 2026-06-05")
    assert refused(reopen(house, "2026-06-30", day=FRIDAY), "has not begun")
    assert refused(reopen(house, "2026-06-30", day="2026-06-02"), "The book began")
    assert refused(reopen(house.at(f"{MONDAY} 12:00"), f"{MONDAY}T11:00-04:00"), "already passed")


def test_a_late_cancellation_reopens_its_members_reports_so_that_they_can_clear_their_breaks(house):
    house.trade(YEN, 12, 160), house.trade(YEN, 4, 160, name="BUST"), house.price(YEN, 160), house.pair(YEN, 16)
    house.at(f"{MONDAY} 12:00").cancel("BUST")
    assert house.open_breaks("against") == ["against-trades 101", "against-trades 202"]
    assert house.pair(YEN, 12, day=THURSDAY, reason="struck out").status == "late"
    assert house.open_breaks("against") == []
