from decimal import Decimal

import pytest

from tests.delivery.scenes import matched, open_accounts
from tests.desk import Desk, refused, warnings

EURO, SMALL = "NYBOT EURUSD 2026-06", "NYBOT EURUSD-S 2026-06"
PAIRS = "long_member short_member base_amount quoted_amount"


@pytest.fixture
def last_day(db):
    desk = Desk("2026-06-12 06:00")
    open_accounts(desk)
    desk.report(("101", EURO, 3, 0), ("202", EURO, 0, 3), ("101", SMALL, 0, 1), ("303", SMALL, 1, 0))
    assert refused(desk.state("101", EURO, 3, 0), "from its last trading day")
    desk.at("2026-06-15 11:00").take(
        "statements", "101,H1,house,NYBOT,EURUSD,2026-06,3,0,yes", "101,H2,house,NYBOT,EURUSD-S,2026-06,0,1,yes"
    )
    desk.state("202", EURO, 0, 3)
    return desk


def test_both_sizes_are_netted_and_matched_together_at_the_deadline(last_day):
    last_day.state("303", SMALL, 1, 0)
    last_day.price(EURO, "116.07")
    assert last_day.run("11:29").table("deliveries") == []
    deliveries = last_day.run("11:30").table("deliveries")
    assert last_day.table("deliveries", PAIRS) == ["101 202 500000 580350", "303 202 100000 116070"]
    assert sum(Decimal(row["quoted_amount"]) for row in deliveries) == 600_000 * Decimal("1.1607")
    assert last_day.table("delivery-positions", "long_amount netted_within", member="101") == ["500000 100000"]
    assert last_day.table("deliveries", "long_member", viewer="303") == ["303"]
    assert refused(last_day.state("303", SMALL, 1, 0), "was matched")
    assert refused(last_day.price(EURO, "116.08"), "has been used")


def test_a_late_statement_is_a_breach_and_ends_the_hold(last_day):
    last_day.price(EURO, "116.07")
    assert last_day.run("11:30").open_breaks("pool") == ["pool-statements"]
    assert last_day.table("notices", "body", kind="statements") == [f"{EURO}: 303"]
    assert last_day.at("12:00").state("202", EURO, 0, 3).status == "late"
    assert last_day.state("303", SMALL, 1, 0).status == "late"
    assert last_day.table("breaches", "member kind") == ["303 statement-late"]
    assert len(last_day.table("deliveries")) == 2


def test_no_statement_is_a_default_and_the_position_stands_in(last_day):
    last_day.price(EURO, "116.07")
    last_day.run("15:30")
    assert last_day.table("breaches", "member kind") == ["303 statement-default"]
    assert last_day.table("delivery-positions", "long_amount source", member="303") == ["100000 stand-in"]


def test_a_pool_waits_for_one_final_price(last_day):
    last_day.state("303", SMALL, 1, 0)
    last_day.price(EURO, "116.07")
    last_day.price(SMALL, "116.08")
    assert "different final prices" in last_day.run("11:30").table("breaks", "detail", kind="pool-price")[0]
    last_day.price(SMALL, "116.07")
    assert len(last_day.table("deliveries")) == 2


def test_an_unbalanced_pool_is_held_until_released_to_suspense(last_day):
    last_day.state("303", SMALL, 0, 0)
    last_day.price(EURO, "116.07")
    assert last_day.run("16:00").open_breaks("pool") == ["pool-unbalanced", "pool-against-close 303"]
    last_day.release(EURO)
    assert last_day.table("deliveries", PAIRS) == ["101 202 500000 580350", "SUSPENSE 202 100000 116070"]
    assert sorted(last_day.open_breaks("pool")) == ["pool-against-close 303", "pool-suspense SUSPENSE"]


def test_a_pool_with_more_long_than_short_is_held_too_and_suspense_delivers(last_day):
    last_day.state("303", SMALL, 2, 0)
    last_day.price(EURO, "116.07")
    assert (last_day.run("16:00").open_breaks("pool-un"), last_day.table("deliveries")) == (["pool-unbalanced"], [])
    last_day.release(EURO)
    assert last_day.table("delivery-positions", "member long_amount short_amount") == [
        "101 500000 0",
        "202 0 600000",
        "303 200000 0",
        "SUSPENSE 0 100000",
    ]


@pytest.mark.parametrize(("exchange", "deadline"), [("NYBOT", "11:30"), ("IFUS", "12:00")])
def test_a_statement_is_on_time_then_late_and_after_half_past_three_a_default(db, exchange, deadline):
    desk, future = Desk("2026-06-12 06:00", members=("101", "202", "303", "404")), f"{exchange} EURUSD 2026-06"
    desk.report(("101", future, 3, 0), *((member, future, 0, 1) for member in ("202", "303", "404")))
    assert desk.at(f"2026-06-15 {deadline}").state("101", future, 3, 0).status == "accepted"
    assert desk.at(f"{deadline}:01").state("202", future, 0, 1).status == "late"
    assert desk.at("15:30").state("303", future, 0, 1).status == "late"
    assert desk.run("15:30").table("breaches", "member kind") == [
        "202 statement-late",
        "303 statement-late",
        "404 statement-default",
    ]


@pytest.mark.parametrize("exchange", ["NYBOT", "IFUS"])
def test_a_statement_nets_within_accounts_then_between_customers_then_against_the_firm(db, exchange):
    desk, line = Desk("2026-06-15 06:00"), f"101,{{}},{exchange},EURCZK,2026-06,{{}}".format
    desk.take(
        "statements",
        line("H1,house", "0,5,yes"),
        line("H2,house", "1,0,yes"),  # (A) 1, which leaves the firm 4 short
        line("C1,customer", "9,0,yes"),
        line("C2,customer", "0,2,yes"),  # (B) 2, which leaves customers 7 long; (C) 4, which leaves 3
        line("C3,customer", "0,6,no"),  # it gave no written request
    )
    amounts = "netted_within netted_customers netted_firm long_amount short_amount"
    assert desk.table("statements", amounts) == ["100000 200000 400000 300000 600000"]


@pytest.mark.parametrize(
    ("future", "price", "pairs"),
    [
        ("IFUS EURUSD 2026-06", "116", ["101 202 250000 290000 cls", "101 303 125000 145000 cls"]),
        ("IFUS EURCZK 2026-06", "24.5", ["101 202 200000 4900000 bank", "101 303 100000 2450000 bank"]),
    ],
)
def test_a_long_member_is_matched_with_one_or_more_short_members(db, future, price, pairs):
    assert matched(future, price=price).table("deliveries", f"{PAIRS} route") == pairs


def test_an_account_cannot_both_net_and_not(last_day):
    lines = (
        f"303,C1,customer,NYBOT,{product},2026-06,1,0,{net}" for product, net in (("EURUSD", "yes"), ("EURUSD-S", "no"))
    )
    assert refused(last_day.send("statements", *lines), "both yes and no")


def test_a_short_stands_in_for_the_expiring_month_alone(db):
    desk, september = Desk("2026-06-12 06:00"), "NYBOT EURUSD 2026-09"
    desk.report(("101", EURO, 2, 0), ("202", EURO, 0, 2), ("101", september, 5, 0), ("202", september, 0, 5))
    desk.at("2026-06-15 11:00").price(EURO, "116")
    desk.run("15:30")
    assert desk.table("deliveries", PAIRS) == ["101 202 400000 464000"]
    (told,) = desk.table("notices", "body", viewer="202", kind="delivery")
    assert told.startswith("Pay EUR 400,000.00 and receive USD 464,000.00, with member 101, on 2026-06-17")
    assert desk.table("breaches", "member detail", kind="bank-details") == [
        f"101 {EURO}: There is no standing instruction for EUR.",
        f"202 {EURO}: There is no standing instruction for USD.",
    ]


def test_each_pool_is_held_priced_and_released_by_itself(db):
    desk, koruna, yen = Desk("2026-06-15 06:00"), "NYBOT EURCZK 2026-06", "NYBOT EURJPY 2026-06"
    for future in (EURO, koruna, yen):
        assert "no standing instruction for EUR" in warnings(desk.state("101", future, 1, 0))
    desk.price(EURO, "116"), desk.price(koruna, "24.5")
    desk.run("11:30").at("11:31")
    assert desk.table("breaks", "product", kind="pool-unbalanced") == ["EURCZK", "EURJPY", "EURUSD"]
    assert refused(desk.release(EURO, day="2026-06-12"), "not held")
    assert warnings(desk.release(EURO)) == ""
    assert refused(desk.release(EURO), "not held")
    assert "still waits" in warnings(desk.release(yen))
    assert desk.table("pools", "product price") == ["EURCZK", "EURJPY", "EURUSD 116"]
    assert desk.table("delivery-positions", "member source") == ["101 statement", "SUSPENSE suspense"]
    assert refused(desk.state("101", EURO, 2, 0), "was matched")
    desk.state("202", koruna, 0, 1)
    assert desk.table("deliveries", "short_member", product="EURCZK") == ["202"]


def test_a_statement_has_one_type_for_each_account_a_limit_on_each_side_and_a_month_in_the_book(db):
    desk, line = Desk("2026-06-15 06:00"), "101,A,{},NYBOT,EURUSD,2026-06,{},yes".format
    assert refused(desk.send("statements", line("house", "1,0"), line("customer", "1,0")), "as customer and as house")
    at_the_limit = line("house", "20000000,20000000")
    for one_more in ("1,0", "0,1"):
        assert refused(desk.send("statements", at_the_limit, line("house", one_more)), "limit of 20,000,000")
    desk.take("statements", at_the_limit)
    assert refused(desk.state("101", "NYBOT EURUSD 2026-03", 1, 0), "book began on")


def test_a_pool_s_first_statement_is_taken_through_its_delivery_day_and_a_held_pool_s_after_it(db):
    desk = Desk("2026-06-15 06:00")
    assert desk.at("2026-06-17 12:00").state("101", EURO, 1, 0).status == "late"
    assert desk.at("2026-06-18 06:00").state("202", EURO, 0, 1).status == "late"
    assert refused(desk.state("101", "NYBOT EURCZK 2026-06", 1, 0), "past its delivery day")
    # Neither had a position, so neither was in default already. Each owes a fine of its own.
    assert desk.table("breaches", "member kind") == ["101 statement-late", "202 statement-late"]
    assert sorted(desk.table("charges", "member")) == ["101", "202"]
    assert desk.table("notices", "member", kind="fine") == ["", ""]
    assert refused(desk.send("fines", "2026-06-15,NYBOT,101,USD,0,none"), "not an amount of USD")
