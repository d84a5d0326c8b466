"""A wrong price is put right: by a second run before the cut-off, and by money after it."""

import pytest

from tests.clearing.test_lapsing import STAFF, approve
from tests.desk import cells, refused, warnings
from tests.house.scenes import CALL, FRIDAY, LAST_DAY, MONDAY, PUT, THURSDAY, YEN

EXERCISES = "member put_call by_notice automatic lapsed"


def correct(desk, price, future=YEN, day=FRIDAY, kind=""):
    return desk.take("price-corrections", f"{day},{future.replace(' ', ',')},{price},mistyped,{kind}", more="kind")


def expire_at(house, price):
    """101 is long 10 calls at 160 and 2 puts at 165, and 303 is long 3 futures from 160. 202 is short them all."""
    house.trade(CALL, 10, 1), house.trade(PUT, 2, 5), house.trade(YEN, 3, 160, buyer="303"), house.price(YEN, 160)
    house.at(f"{FRIDAY} 15:00").price(YEN, price)
    return house.run("19:00").at("19:20")


def paid(desk, day):
    return desk.table("pay-collects", "member amount", business_date=day)


def test_before_the_cut_off_calls_that_lapsed_are_run_again_and_the_puts_are_marked_again(house):
    assert refused(expire_at(house, 159).price(YEN, 161), "send price-corrections")
    correct(house, 161)
    assert house.table("exercises", EXERCISES) == ["101 C 0 10 0", "101 P 0 2 0"]
    assert house.table("exercise-futures", "settlement mark", member="101") == ["161 1000000", "161 800000"]
    assert house.table("runs", "put_call exercised status") == ["C 10 done", "C 0 void", "P 2 done"]
    assert house.table("void-runs", EXERCISES) == ["101 C 0 0 10"]
    assert [house.table("void-runs", "member", viewer=code) for code in ("101", "303")] == [["101"], []]
    assert sorted(house.table("notices", "member", kind="void-run")) == ["101", "202"]
    assert paid(house.run(f"{MONDAY} 09:00"), FRIDAY) == ["101 1800000", "202 -2100000", "303 300000"]
    assert house.closes(YEN, FRIDAY) == ["101 10/2", "202 2/13", "303 3/0"]


def test_worthless_calls_that_were_exercised_are_taken_back_however_often_the_price_changes(house):
    for price in (159, 169, 159):
        correct(expire_at(house, 169) if not house.table("runs") else house, price)
    assert house.table("exercises", EXERCISES) == ["101 C 0 0 10", "101 P 0 2 0"]
    assert paid(house.run(f"{MONDAY} 09:00"), FRIDAY) == ["101 1200000", "202 -900000", "303 -300000"]
    assert house.closes(YEN, FRIDAY) == ["101 0/2", "202 2/3", "303 3/0"]
    assert house.table("price-corrections", "was price") == ["169 159", "159 169", "169 159"]


def test_the_second_run_has_the_first_one_s_instructions(house):
    house.instruct("101", CALL, 3, day=FRIDAY), house.instruct("101", CALL, 2, "abandon", day=FRIDAY)
    correct(expire_at(house, 159), 161)
    assert house.table("exercises", EXERCISES, put_call="C") == ["101 C 3 5 2"]
    assert house.table("assignments", "member assigned", put_call="C") == ["202 8"]


def test_it_has_the_first_one_s_positions_so_nobody_can_step_aside_once_the_secret_is_known(house):
    house.pair(CALL, 10), house.price(YEN, 160), house.at(f"{FRIDAY} 15:00").price(YEN, 159)
    house.run("19:00").at("19:10").report(("202", CALL, 0, 0), ("303", CALL, 0, 10), reason="it was sold")
    correct(house, 161)
    assert house.table("assignments", "member assigned") == ["202 10"]
    assert house.open_breaks("after") == ["after-run 202", "after-run 303"]


def test_a_series_that_lapsed_out_of_balance_is_held_once_it_is_in_the_money(house):
    house.at(f"{FRIDAY} 15:00").price(YEN, 159), house.report(("101", CALL, 10, 0), ("202", CALL, 0, 8))
    correct(house.run("19:00").at("19:10"), 161)
    assert (house.table("exercises"), house.open_breaks("held")) == ([], ["held-break"])
    assert house.closes(CALL, FRIDAY) == ["101 10/0", "202 0/8"]
    house.release(CALL)
    assert house.table("assignments", "member assigned") == ["202 8", "SUSPENSE 2"]
    correct(house, 159)
    assert (house.open_breaks("suspense"), house.run(f"{MONDAY} 09:00").table("positions")) == ([], [])


def test_after_the_cut_off_the_run_stands_and_the_receipt_says_what_it_cost(house):
    expire_at(house, 159).run(f"{MONDAY} 10:00").price(YEN, 162)
    notes = correct(house, 161).notes
    assert "10 exercised by 101 house (10), and assigned to 202 house (10)" in notes[1]
    assert notes[2] == "That would have left 101 house JPY 1,000,000 better off, 202 house JPY 1,000,000 worse off."
    assert house.table("exercises", EXERCISES) == ["101 C 0 0 10", "101 P 0 2 0"]
    assert paid(house.run("2026-06-09 06:00"), FRIDAY) == ["101 1200000", "202 -900000", "303 -300000"]
    # From 159 to 162 is what each has still to be paid, whatever Friday's price was.
    assert paid(house, MONDAY) == ["101 -600000", "202 -300000", "303 900000"]
    assert house.table("postings", "for_date kind amount", business_date=MONDAY, member="101") == [
        f"{FRIDAY} exercise-mark -400000",
        f"{MONDAY} variation -200000",
    ]


def test_a_matched_pool_keeps_its_price_and_the_difference_is_a_break(house):
    house.at(f"{LAST_DAY} 10:00").trade(YEN, 2, 160), house.price(YEN, 161)
    house.state("101", YEN, 2, 0), house.state("202", YEN, 0, 2)
    assert "101 would have paid 202 JPY 200,000 more" in correct(house.run("12:00"), 162, day=LAST_DAY).notes[1]
    assert (house.table("deliveries", "price"), house.open_breaks("pool-old")) == (["161"], ["pool-old-price"])
    assert paid(house.run("2026-06-16 06:00"), LAST_DAY) == ["101 400000", "202 -400000"]
    correct(house, 161, day=LAST_DAY)
    assert house.open_breaks("pool-old") == []


@pytest.mark.parametrize("kind", ["price-corrections", "fixings"])
def test_a_fixing_is_corrected_in_the_same_way(house, kind):
    future, call = "CME NZDUSD 2026-06", "CME NZDUSD 2026-06 C 0.58"
    house.at(f"{FRIDAY} 11:00").take("fixings", f"{FRIDAY},CME,NZDUSD,2026-06,0.579,0")
    house.price(future, "0.582"), house.pair(call, 4), house.run("20:30").at("20:40")
    if kind == "fixings":
        house.take("fixings", f"{FRIDAY},CME,NZDUSD,2026-06,0.581,0,mistyped", more="reason")
    else:
        correct(house, "0.581", future, kind="fixing")
    assert house.table("exercise-futures", "member bought sold mark") == ["101 4 0 800", "202 0 4 -800"]
    assert house.table("fixings", "price") + house.table("prices", "price", exchange="CME") == ["0.581", "0.582"]


def test_what_cannot_be_a_correction_is_refused_and_a_repeat_changes_nothing(house):
    house.price(YEN, 160)
    line = f"{{}},{cells(YEN)[:-2]},{{}},mistyped".format
    assert refused(house.send("price-corrections", line(THURSDAY, "160.001")), "160.01")
    assert refused(house.send("price-corrections", line("2026-06-02", 160)), "has no price for 2026-06-02")
    assert refused(house.send("price-corrections", line(FRIDAY, 160)), "has not begun")
    assert correct(house, 160, day=THURSDAY).notes == [f"{YEN}: the price of {THURSDAY} is 160, as before."]


def propose(desk, price, future=YEN, kind=""):
    line = f"{FRIDAY},{future.replace(' ', ',')},{price},mistyped,{kind}"
    return desk.send("price-corrections", line, more="kind", sender=STAFF)


def test_the_same_prices_again_do_not_end_a_correction_that_waits_but_a_later_correction_does(house):
    earlier, later = propose(expire_at(house, 169), 158), propose(house, 159)
    house.price(YEN, 169)
    assert approve(later).status == "accepted"
    assert refused(approve(earlier), "came later")


def test_a_fixing_s_correction_does_not_end_the_price_s(house):
    future = "CME NZDUSD 2026-06"
    house.at(f"{FRIDAY} 11:00").take("fixings", f"{FRIDAY},CME,NZDUSD,2026-06,0.579,0"), house.price(future, "0.582")
    price, fixing = propose(house, "0.583", future), propose(house, "0.578", future, kind="fixing")
    assert (approve(fixing).status, approve(price).status) == ("accepted", "accepted")


@pytest.mark.parametrize(
    ("wrong", "right", "mend", "held"), [(159, 161, ("101", "303"), 13), (161, 159, ("303", "101"), 3)]
)
def test_a_second_run_after_an_origin_has_moved_is_a_break_that_a_transfer_mends(house, wrong, right, mend, held):
    house.trade(CALL, 10, 1), house.trade(YEN, 3, 160), house.price(YEN, 160)
    house.at(f"{FRIDAY} 15:00").price(YEN, wrong), house.run("23:00").at(f"{MONDAY} 05:00")
    house.transfer("")
    assert "had moved that origin to member 303" in warnings(correct(house.at("05:30"), right))
    assert house.table("breaks", "member", kind="after-transfer") == ["101"]
    house.take("transfers", f"{MONDAY},REST,{mend[0]},house,{mend[1]},house,{cells(YEN)},10,0,the second run")
    house.at("15:00").price(YEN, 162), house.run("2026-06-09 10:00")
    assert house.closes(YEN, MONDAY) == [f"202 0/{held}", f"303 {held}/0"]
