from decimal import Decimal

import pytest

from tests.delivery.test_payments import open_accounts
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


def test_an_account_cannot_both_net_and_not(last_day):
    lines = (
        f"303,C1,customer,NYBOT,{product},2026-06,1,0,{net}" for product, net in (("EURUSD", "yes"), ("EURUSD-S", "no"))
    )
    assert refused(last_day.send("statements", *lines), "both yes and no")
