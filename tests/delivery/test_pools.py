from decimal import Decimal

import pytest

from tests.delivery.scenes import matched, open_accounts
from tests.desk import Desk, refused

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
    assert last_day.run("16:00").open_breaks("pool") == ["pool-unbalanced"]
    last_day.release(EURO)
    assert last_day.table("deliveries", PAIRS) == ["101 202 500000 580350", "SUSPENSE 202 100000 116070"]
    assert last_day.open_breaks("pool") == ["pool-suspense SUSPENSE"]


def test_a_pool_with_more_long_than_short_is_held_too_and_suspense_delivers(last_day):
    last_day.state("303", SMALL, 2, 0)
    last_day.price(EURO, "116.07")
    assert (last_day.run("16:00").open_breaks("pool"), last_day.table("deliveries")) == (["pool-unbalanced"], [])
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
