"""Adjustments and charges reach the ledger at the next cut-off."""

import pytest

from tests.clearing.test_lapsing import STAFF, approve
from tests.delivery.scenes import BANK, matched
from tests.desk import flaws, refused, warnings
from tests.house.scenes import FRIDAY, MONDAY, THURSDAY, YEN


def adjust(desk, amount, other=",", day=THURSDAY, currency="JPY", reason="made good", **sent):
    line = f"{day},NYBOT,101,customer,{currency},{amount},{reason},{other}"
    return desk.send("cash-adjustments", line, more="other_member,other_origin", **sent)


def test_an_adjustment_is_paid_by_suspense_and_joins_the_day_s_pay_collect(house):
    adjust(house, 700), adjust(house, -200, reason="a fee")
    house.run(f"{FRIDAY} 06:00")
    assert house.table("pay-collects", "member origin amount") == ["101 customer 500"]
    assert house.table("postings", "amount detail", member="SUSPENSE") == ["-700 made good", "200 a fee"]
    assert set(house.table("cash-adjustments", "posted_on")) == {THURSDAY}


def test_one_for_a_day_that_has_been_posted_goes_into_the_next_cut_off(house):
    adjust(house.run(f"{FRIDAY} 10:00"), "12.50", other="202,house", currency="USD")
    found = house.run(f"{MONDAY} 06:00").table("postings", "business_date for_date member amount")
    assert found == [f"{FRIDAY} {THURSDAY} 101 12.5", f"{FRIDAY} {THURSDAY} 202 -12.5"]
    assert "202 house pays USD 12.50" in house.table("notices", "subject", member="202", kind="adjustment")[0]


def test_one_for_tomorrow_waits_for_tomorrow_s_cut_off(house):
    adjust(house.at("20:00"), 700, day=FRIDAY)
    assert house.run(f"{FRIDAY} 06:00").table("postings") == []
    assert house.run(f"{MONDAY} 06:00").table("pay-collects", "business_date amount") == [f"{FRIDAY} 700"]


def test_the_same_line_again_moves_nothing_more(house):
    adjust(house, 700)
    assert "changes nothing" in warnings(adjust(house.run(f"{FRIDAY} 10:00"), "700.0"))
    assert house.run(f"{MONDAY} 06:00").table("pay-collects", "amount") == ["700"]


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"amount": 0}, "not an amount"),
        ({"amount": "0.5"}, "not an amount of JPY"),
        ({"amount": 1, "currency": "SGD"}, "bank calendar for SGD"),
        ({"amount": 1, "other": "101,customer"}, "where it is"),
        ({"amount": 1, "other": "999,house"}, "no member 999"),
        ({"amount": 1, "day": FRIDAY}, f"only as far as {THURSDAY}"),
        ({"amount": 1, "day": "2025-06-04"}, "The book began"),
    ],
)
def test_a_senseless_adjustment_is_refused(house, terms, words):
    assert refused(adjust(house, **terms), words)


def test_damages_are_collected_from_one_member_and_paid_to_the_other_and_a_waiver_gives_them_back(db):
    desk = matched(BANK)
    damages = f"{desk.with_['202']},202,opposite,USD,1250,replacement cost"
    desk.take("damages", damages), desk.take("fines", "2026-06-15,NYBOT,303,USD,100,late")
    assert refused(desk.send("damages", damages), "is the same as this")
    assert desk.run("2026-06-16 06:00").table("pay-collects", "member amount") == ["101 1250", "202 -1250", "303 -100"]
    assert desk.table("postings", "kind amount", member="SUSPENSE") == ["fine 100"]
    desk.take("waivers", f"{desk.table('charges', 'reference', kind='damages')[0]},on appeal")
    found = desk.run("2026-06-17 06:00").table("pay-collects", "member amount", business_date="2026-06-16")
    assert (found, flaws()) == (["101 -1250", "202 1250"], [])


def test_a_charge_that_is_waived_before_the_cut_off_is_never_posted(house):
    house.take("fines", f"{THURSDAY},NYBOT,303,USD,100,late")
    house.take("waivers", f"{house.table('charges', 'reference')[0]},the first time")
    assert house.run(f"{FRIDAY} 06:00").table("postings") == []


def test_a_member_is_closed_only_once_its_last_money_has_been_posted(house):
    house.trade(YEN, 1, 160), house.trade(YEN, 1, 161, buyer="303", seller="101"), house.price(YEN, 161)
    adjust(house, 5), house.take("fines", f"{THURSDAY},NYBOT,101,USD,100,late")
    closing = "101,closed,it has resigned"
    assert refused(house.at("20:00").send("member-status", closing), "cash for", "adjustment NVA", "charge NVC")
    assert house.at(f"{FRIDAY} 06:01").send("member-status", closing).status == "accepted"


def test_adjustments_with_different_members_do_not_overtake_each_other(house):
    first, second = adjust(house, 700, "202,", sender=STAFF), adjust(house, 300, "303,", sender=STAFF)
    assert (approve(second).status, approve(first).status) == ("accepted", "accepted")


@pytest.mark.parametrize("day", ["2062-06-05", "2025-06-04"])
def test_a_fine_for_a_day_outside_the_book_is_refused(house, day):
    assert house.send("fines", f"{day},NYBOT,303,USD,100,late").status == "rejected"
