import hashlib
import random
from decimal import Decimal

import pytest

from tests.desk import cells, refused, warnings

MARCH, JUNE = "NYBOT GBPUSD 2026-03", "NYBOT GBPUSD 2026-06"
CALL, EXPIRING = f"{JUNE} C 1.3", f"{MARCH} C 1.335"
RESULT = "member by_notice automatic lapsed"


def pair(series, long, short=None):
    return ("101", series, long, 0), ("202", series, 0, long if short is None else short)


def test_a_notice_is_assigned_pro_rata_and_the_futures_are_marked(desk):
    desk.price(JUNE, "1.3351")
    desk.instruct("101", CALL, 10)
    desk.report(("101", CALL, 30, 0), ("202", CALL, 0, 19), ("303", CALL, 0, 11))
    desk.run("2026-03-06 09:00")
    assert desk.table("assignments", "member short assigned method") == ["202 19 6 pro-rata", "303 11 4 pro-rata"]
    assert desk.table("exercise-futures", "bought sold mark") == ["10 0 43875", "0 6 -26325", "0 4 -17550"]
    assert desk.table("positions", "put_call long short", member="202") == ["0 6", "C 0 13"]
    assert "assigned 6" in desk.table("notices", "body", viewer="202", kind="assignment")[0]


@pytest.mark.parametrize(
    ("series", "purchaser", "grantor", "mark"),
    [
        ("NYBOT GBPUSD 2026-04 C 1.3", "3 0", "0 3", "13162.5"),  # 3 × GBP 125,000 × (1.3351 − 1.3)
        ("NYBOT GBPUSD 2026-04 P 1.35", "0 3", "3 0", "5587.5"),  # 3 × GBP 125,000 × (1.35 − 1.3351)
    ],
)
def test_a_call_buys_and_a_put_sells_one_future_at_the_strike_for_each_side_s_own_account(
    desk, series, purchaser, grantor, mark
):
    desk.price(JUNE, "1.3351")
    desk.take("instructions", f"2026-03-05,101,customer,{cells(series)},exercise,3")
    desk.take(
        "positions", f"2026-03-05,101,C1,customer,{cells(series)},3,0", f"2026-03-05,202,H1,house,{cells(series)},0,3"
    )
    desk.run("2026-03-06 09:00")
    assert desk.table("exercise-futures", "member origin bought sold mark") == [
        f"101 customer {purchaser} {mark}",
        f"202 house {grantor} -{mark}",
    ]
    assert desk.table("positions", "member origin expiry long short", put_call="") == [
        f"101 customer 2026-06 {purchaser}",
        f"202 house 2026-06 {grantor}",
    ]


def test_instructions_replace_by_reference_and_add_up_across_them(desk):
    desk.instruct("101", CALL, 5)
    desk.instruct("101", CALL, 3, reference="b")
    assert desk.instruct("101", CALL, 4).notes[0].endswith("stands at 7.")
    assert desk.instruct("101", CALL, 0, reference="b").notes[0].endswith("stands at 4.")


def test_cut_offs(desk):
    assert desk.at("17:00").instruct("101", EXPIRING, 1).status == "accepted"
    assert refused(desk.at("17:00:01").instruct("101", EXPIRING, 1), "cut-off was 17:00")
    assert refused(desk.instruct("101", EXPIRING, 1, "abandon", day="2026-03-09"), "expired on")
    assert refused(desk.instruct("101", CALL, 1, "abandon", day="2026-03-06"), "only for its expiry day")
    assert refused(desk.at("2026-03-06 10:00:01").instruct("101", EXPIRING, 1), "cut-off was 10:00")
    assert desk.instruct("101", CALL, 1).status == "accepted"


def test_a_european_option_takes_neither_early_exercise_nor_a_contrary_instruction(desk):
    call = "CME NZDUSD 2026-03 C 0.58"
    assert refused(desk.instruct("101", call, 1), "European")
    assert refused(desk.at("2026-03-06 07:00").instruct("101", call, 1, "abandon"), "European")
    assert desk.table("instructions") == []


@pytest.mark.parametrize(
    ("series", "price", "result"),
    [
        (EXPIRING, "1.3351", "101 2 5 3"),
        (EXPIRING, "1.335", "101 2 0 8"),
        (f"{MARCH} P 1.335", "1.3349", "101 2 5 3"),
        ("CME PLNUSD 2026-03 C 0.27", "0.27001", "101 2 0 8"),  # half a tick is not one tick
    ],
)
def test_expiry_exercises_what_is_one_tick_in_the_money_unless_abandoned(desk, series, price, result):
    desk.at("2026-03-06 09:00").instruct("101", series, 2)
    desk.instruct("101", series, 3, "abandon")
    desk.price(" ".join(series.split()[:3]), price)
    desk.report(*pair(series, 10))
    assert desk.run("21:00").table("exercises", RESULT) == [result]
    assert desk.table("positions", put_call=series.split()[3]) == []


def test_a_notice_out_of_the_money_or_for_too_many_is_flagged(desk):
    desk.price(JUNE, "1.29")
    assert "not in the money" in warnings(desk.instruct("101", CALL, 9))
    desk.report(*pair(CALL, 5))
    assert desk.run("19:00").table("exercises", RESULT) == ["101 5 0 0"]
    assert desk.open_breaks() == ["excess-notice 101"]


def test_a_series_is_held_for_its_price_while_others_go_on(desk):
    yen = "NYBOT EURJPY 2026-03 C 180"
    desk.at("2026-03-06 15:00").price("NYBOT EURJPY 2026-03", "183")
    desk.report(*pair(EXPIRING, 5), *pair(yen, 2))
    desk.run("19:00")
    assert desk.table("exercises", "product") == ["EURJPY"]
    assert desk.table("open-interest", "product long") == ["GBPUSD 5"]
    assert desk.table("draws", "secret", exchange="NYBOT", business_date="2026-03-06") == [""]
    assert "cannot run without its price" in warnings(desk.at("19:30").release(EXPIRING))

    desk.price(MARCH, "1.34")
    assert desk.table("exercises", "product automatic") == ["EURJPY 2", "GBPUSD 5"]
    assert desk.table("open-interest") == desk.open_breaks("held") == []
    (draw,) = desk.table("draws", exchange="NYBOT", business_date="2026-03-06")
    assert hashlib.sha256(draw["secret"].encode()).hexdigest() == draw["commitment"]
    assert refused(desk.price(MARCH, "1.35"), "has been used")
    assert desk.price(MARCH, "1.34").status == "accepted"


def test_a_released_series_honours_the_longs_and_suspense_takes_the_excess(desk):
    desk.at("2026-03-06 15:00").price(MARCH, "1.34")
    desk.report(*pair(EXPIRING, 10, 9))
    assert refused(desk.release(EXPIRING), "not held")
    assert desk.run("19:00").open_breaks() == ["held-break"]
    assert refused(
        desk.send("settlements", "2026-03-06,NYBOT,GBPUSD,2026-03,C,1.335,held-break,no"), "cannot be settled"
    )
    desk.release(EXPIRING)
    assert desk.table("assignments", "member assigned") == ["202 9", "SUSPENSE 1"]
    assert "suspense SUSPENSE" in desk.open_breaks()
    desk.run("2026-03-10 09:00")
    assert desk.table("positions", "member long short", business_date="2026-03-09") == [
        "101 10 0",
        "202 0 9",
        "SUSPENSE 0 1",
    ]
    assert "SUSPENSE" not in desk.table("breaches", "member")


@pytest.mark.parametrize(("long", "short"), [(10, 9), (9, 10)])
def test_a_series_that_does_not_balance_is_held_whichever_side_is_larger(desk, long, short):
    desk.price(JUNE, "1.34")
    desk.instruct("101", CALL, 4)
    desk.report(*pair(CALL, long, short))
    assert desk.run("19:00").table("breaks", "status detail", kind="held-break") == [
        f"open {long} long against {short} short."
    ]
    assert desk.table("exercises") == desk.table("assignments") == []


def test_a_second_run_on_one_day_adds_to_the_first_run_s_marks_and_futures(desk):
    later = "NYBOT GBPUSD 2026-09 C 1.3"
    desk.price(JUNE, "1.31")
    desk.instruct("101", CALL, 2), desk.instruct("101", later, 1)
    desk.report(*pair(CALL, 2), *pair(later, 1))
    assert desk.run("19:00").table("cash", "member exercise_mark") == ["101 2500", "202 -2500"]  # 2 × 125,000 × 0.01
    desk.at("19:30").price("NYBOT GBPUSD 2026-09", "1.33")
    assert desk.table("cash", "member exercise_mark") == ["101 6250", "202 -6250"]  # and 125,000 × 0.03
    desk.run("2026-03-06 09:00")
    assert desk.table("positions", "expiry long short", member="101") == ["2026-06 2 0", "2026-09 1 0"]


def test_a_break_out_of_the_money_lapses_but_stays_on_record(desk):
    desk.at("2026-03-06 15:00").price(MARCH, "1.3")
    desk.report(*pair(EXPIRING, 10, 9))
    assert desk.run("19:00").table("exercises", RESULT) == ["101 0 0 10"]
    assert desk.open_breaks() == ["unbalanced-at-expiry"]


def test_contracts_held_on_one_day_are_not_exercised_again_from_a_stand_in(desk):
    desk.instruct("101", EXPIRING, 10)
    desk.report(*pair(EXPIRING, 10))
    desk.at("2026-03-06 15:00").price(MARCH, "1.34")
    assert desk.run("19:00").open_breaks("held") == ["held-price", "held-earlier"]
    desk.price(MARCH, "1.34", day="2026-03-05")
    assert desk.table("exercises", f"business_date {RESULT}") == ["2026-03-05 101 10 0 0"]
    assert desk.open_breaks("held") == []


def test_no_draw_is_made_unasked_with_a_secret_that_is_already_public(desk):
    call = "CME PLNUSD 2026-03 C 0.26"
    desk.at("2026-03-06 15:00").price("CME PLNUSD 2026-03", "0.27")
    desk.instruct("101", call, 4, "abandon")
    desk.at("21:00").report(("101", call, 10, 0), ("202", call, 0, 5), ("303", call, 0, 5))
    assert desk.open_breaks("held") == ["held-secret"]
    desk.release(call)
    assert desk.table("exercises", RESULT) == ["101 0 6 4"]


def test_staff_are_warned_while_the_assignment_notice_deadline_is_at_risk(desk):
    desk.at("2026-03-06 15:00").report(*pair("CME NZDUSD 2026-03 C 0.58", 1))
    subjects = desk.run("2026-03-09 07:35").table("notices", "subject", kind="notice-at-risk")
    assert ["at risk" in subject for subject in subjects] == [True, True, False]
    assert "overdue since 06:35" in subjects[-1]


def test_a_secret_can_be_replaced_until_used_and_is_never_quoted(desk):
    desk.take("secrets", f"2026-03-05,CME,{'a' * 64}")
    desk.take("secrets", f"2026-03-05,CME,{'b' * 64}")
    assert desk.table("draws", "commitment secret") == [hashlib.sha256(b"b" * 64).hexdigest()]
    assert "cccc" not in str(desk.send("secrets", f"2026-03-06,CME,{'c' * 63}").faults)
    assert refused(desk.at("21:00").send("secrets", f"2026-03-05,CME,{'c' * 64}"), "has been used")


@pytest.mark.parametrize("seed", range(4))
def test_marks_sum_to_zero_and_contracts_are_conserved(desk, seed):
    dice, positions = random.Random(seed), []
    desk.at("2026-03-06 09:00")
    for future, price, step in ((MARCH, "1.3351", "0.005"), ("CME HUFEUR 2026-03", "0.0026391", "0.00001")):
        desk.price(future, price)
        for _ in range(12):
            strike = (Decimal(price) // Decimal(step) + dice.randint(-3, 3)) * Decimal(step)
            series, quantity = f"{future} {dice.choice('CP')} {strike}", dice.randint(1, 99)
            buyer, seller = dice.sample(["101", "202", "303"], 2)
            positions += [(buyer, series, quantity, 0), (seller, series, 0, quantity)]
            desk.instruct(buyer, series, dice.randint(0, 30), dice.choice(["exercise", "abandon"]))
    desk.report(*positions)
    desk.run("21:00")
    for currency in ("USD", "EUR"):
        rows = desk.table("exercise-futures", currency=currency)
        assert rows
        assert sum(Decimal(row["mark"]) for row in rows) == 0
        assert sum(int(row["bought"]) - int(row["sold"]) for row in rows) == 0
