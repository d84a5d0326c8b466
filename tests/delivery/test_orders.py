"""Reminders, and the limits on what staff and members can do to a deadline."""

from tests.delivery.scenes import pay, submit
from tests.desk import refused


def order(desk, action, *, member="", due_at="", delivery_day=""):
    exchange = desk.owed["101"]["exchange"]
    line = f"{exchange},EURUSD,2026-06,{action},force-majeure,a storm,{member},{due_at},{delivery_day}"
    return desk.send("delivery-orders", line, more="member,due_at,delivery_day")


def test_only_a_member_that_has_not_paid_is_reminded_two_hours_before_its_deadline(bank):
    pay(bank, "101"), pay(bank, "202"), pay(bank, "303", 1)
    bank.run("2026-06-16 05:00")
    assert bank.table("notices", "member issued_at", kind="reminder") == ["303 2026-06-16T08:00:00+00:00"]


def test_an_order_must_move_something_and_only_forward_from_now(bank):
    before = bank.table("obligations")
    assert refused(order(bank, "move"), "Say what moves")
    assert refused(order(bank, "move", due_at="2026-06-15T12:01-04:00"), "already passed")
    assert refused(order(bank, "move", delivery_day="2026-06-12"), "not in the past")
    assert refused(order(bank, "move", member="303", delivery_day="2026-06-18"), "whole pool")
    assert refused(order(bank, "suspend", delivery_day="2026-06-18"), "whole pool")
    assert refused(order(bank, "move", delivery_day="2026-06-19"), "USD")  # Juneteenth
    assert refused(bank.send("obligation-deadlines", f"{bank.owed['303']['reference']},asked"), "not in doubt")
    assert refused(bank.send("cls-submissions", f"303,{bank.owed['303']['reference']}"), "through a bank")
    assert bank.table("obligations") == before


def test_a_deadline_that_staff_set_outlasts_a_directive_and_a_new_holiday(bank):
    assert order(bank, "move", member="303", due_at="2026-06-17T15:00+02:00").status == "accepted"
    moved = ["2026-06-17 2026-06-17T13:00:00+00:00"]
    assert bank.table("obligations", "value_date due_at", member="303") == moved
    bank.take("directives", f"303,{bank.owed['303']['reference']},Demo,Bank,1 Street,Demo,123,200000,2026-06-17")
    assert bank.table("obligations", "value_date due_at", member="303") == moved
    bank.take("calendar", "EUR,2026-06-17,closed,proclaimed")
    assert bank.table("obligations", "value_date due_at", member="303") == moved
    assert bank.table("obligations", "value_date", member="202") == ["2026-06-17"]  # the day before the 18th


def test_an_order_for_one_member_excuses_only_its_own_inability(cls):
    cls.take("inability-notices", *(f"{member},{cls.with_[member]},no funds" for member in ("202", "303")))
    assert cls.table("deliveries", "state") == ["default", "default"]
    assert order(cls, "move", member="303", due_at="2026-06-16T16:00-04:00").status == "accepted"
    assert cls.table("deliveries", "short_member state") == ["202 default", "303 matched"]
    # It would have been in default from 15:00 that day, which is now before its deadline.
    assert cls.table("obligations", "due_at late_until", member="303") == [" ".join(["2026-06-16T20:00:00+00:00"] * 2)]


def test_a_submission_at_the_deadline_is_in_time_and_stays_so_when_it_is_sent_again(cls):
    assert submit(cls.at("17:00"), "101", "202", "303").status == "accepted"
    assert submit(cls.at("17:01"), "303").status == "accepted"
    assert (cls.table("deliveries", "state"), cls.table("breaches")) == (["ready", "ready"], [])


def test_a_new_delivery_day_leaves_what_is_paid_out_and_can_be_today(bank):
    pay(bank, "101"), pay(bank, "202")
    assert order(bank.at("2026-06-18 01:00"), "move", delivery_day="2026-06-18").status == "accepted"
    assert bank.table("deliveries", "short_member delivery_day") == ["202 2026-06-17", "303 2026-06-18"]


def test_an_order_leaves_other_pools_and_a_member_with_nothing_more_to_do(cls):
    cls.state("101", "IFUS EURCZK 2026-06", 1, 0), cls.state("202", "IFUS EURCZK 2026-06", 0, 1)
    cls.price("IFUS EURCZK 2026-06", "24.5")
    cls.take("alternative-deliveries", *(f"{member},{cls.with_['202']},cash" for member in ("101", "202")))
    assert refused(order(cls, "suspend", member="202"), "No such obligation is open")
    order(cls, "suspend", member="303")
    assert cls.table("notices", "member", subject="IFUS EURUSD 2026-06: deadlines are suspended") == ["303"]
    order(cls, "move", delivery_day="2026-06-18")
    cls.take("calendar", "JPY,2026-08-04,closed,a test")  # any change of calendar works delivery days out again
    assert cls.table("deliveries", "product delivery_day") == [
        "EURCZK 2026-06-17",
        "EURUSD 2026-06-17",
        "EURUSD 2026-06-18",
    ]


def test_a_new_holiday_moves_only_the_deadlines_of_members_that_have_yet_to_pay(bank):
    pay(bank, "202")
    bank.take("calendar", "EUR,2026-06-17,closed,proclaimed")
    assert bank.table("obligations", "member value_date", side="short") == ["202 2026-06-16", "303 2026-06-17"]
