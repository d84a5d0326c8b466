"""A euro-koruna is EUR 100,000, here for CZK 2,450,000. The pool is first matched at 11:30 on Monday 15 June."""

import pytest

from delivery.models import Obligation
from tests.delivery.scenes import open_accounts
from tests.desk import Desk, flaws, refused

KORUNA = "NYBOT EURCZK 2026-06"
DELIVERIES = "round long_member short_member base_amount"
FIRST = "1 101 202 300000"


def opened(*, feed):
    desk = Desk("2026-06-11 12:00", members=("101", "202", "303", "404"))
    open_accounts(desk)
    desk.price(KORUNA, "24.5")
    desk.at("2026-06-12 12:00").price(KORUNA, "24.5")
    if feed:
        desk.trade(KORUNA, 3, "24.5", name="FRIDAY")
    desk.report(("101", KORUNA, 3, 0), ("202", KORUNA, 0, 3))
    desk.at("2026-06-15 11:00").price(KORUNA, "24.5")
    desk.state("101", KORUNA, 3, 0), desk.state("202", KORUNA, 0, 3)
    return desk.run("11:30").at("11:35")


def checked(desk):
    yield desk
    if desk.day == "2026-06-15":
        desk.run("2026-06-16 09:00")
    assert flaws() == []


@pytest.fixture
def no_feed(db):
    yield from checked(opened(feed=False))


@pytest.fixture
def fed(db):
    yield from checked(opened(feed=True))


def deliveries(desk):
    return sorted(desk.table("deliveries", DELIVERIES))


def holds(desk):
    return desk.open_breaks("pool-statements", "pool-unbalanced")


def test_first_statements_after_the_match_get_a_second_and_the_first_stands(no_feed):
    before = no_feed.table("deliveries"), no_feed.table("obligations"), no_feed.table("pools")
    assert no_feed.state("303", KORUNA, 5, 0).status == "late"
    assert (holds(no_feed), no_feed.open_breaks("pool-after")) == (["pool-unbalanced"], ["pool-after-match 303"])
    no_feed.at("15:30").state("404", KORUNA, 0, 5)
    assert deliveries(no_feed) == [FIRST, "2 303 404 500000"]
    assert no_feed.table("obligations", "member amount")[2:] == ["303 12250000", "404 500000"]
    assert (no_feed.table("deliveries")[:1], no_feed.table("obligations")[:2], no_feed.table("pools")) == before
    assert holds(no_feed) == no_feed.open_breaks("pool-after") == []
    assert no_feed.table("breaches", "member", kind="statement-late") == ["303", "404"]


def test_a_matched_statement_is_final_and_a_first_one_is_refused_after_half_past_three(no_feed):
    assert refused(no_feed.state("101", KORUNA, 4, 0), "Your statement is final")
    assert refused(no_feed.at("15:30:01").state("303", KORUNA, 1, 0), "First statements were taken until")


def test_a_statement_that_is_held_can_be_replaced_even_after_half_past_three(no_feed):
    no_feed.state("303", KORUNA, 5, 0), no_feed.state("404", KORUNA, 0, 4)
    assert (holds(no_feed.run("16:00")), deliveries(no_feed)) == (["pool-unbalanced"], [FIRST])
    no_feed.at("16:01").state("303", KORUNA, 4, 0)
    assert deliveries(no_feed) == [FIRST, "2 303 404 400000"]


def test_a_release_gives_suspense_the_difference_and_a_latecomer_relieves_it(no_feed):
    no_feed.state("303", KORUNA, 5, 0), no_feed.release(KORUNA)
    assert (deliveries(no_feed), holds(no_feed)) == ([FIRST, "2 303 SUSPENSE 500000"], [])
    assert refused(no_feed.release(KORUNA), "not held")
    no_feed.state("404", KORUNA, 0, 5)
    assert deliveries(no_feed)[2:] == ["3 SUSPENSE 404 500000"]
    assert no_feed.table("delivery-positions", "long_amount short_amount", member="SUSPENSE") == ["500000 500000"]


def test_staff_can_have_what_the_last_reports_show_delivered(no_feed):
    no_feed.at("16:00").report(("101", KORUNA, 10, 0), ("202", KORUNA, 0, 10))
    assert deliveries(no_feed) == [FIRST]
    no_feed.release(KORUNA)
    assert (deliveries(no_feed), no_feed.open_breaks("pool-after")) == ([FIRST, "2 101 202 700000"], [])


def test_a_late_trade_waits_for_its_members_statements_until_half_past_three(fed):
    fed.trade(KORUNA, 5, "24.5", buyer="303", seller="404")
    fed.take("statements", "303,OM,omnibus,NYBOT,EURCZK,2026-06,6,1,no")
    assert (holds(fed.run("15:29")), deliveries(fed)) == (["pool-statements"], [FIRST])
    assert deliveries(fed.run("15:30")) == [FIRST, "2 303 303 100000", "2 303 404 500000"]
    assert fed.table("breaches", "member", kind="statement-default") == ["404"]


def test_a_member_that_sells_after_the_match_both_takes_and_delivers(fed):
    fed.trade(KORUNA, 1, "24.5", buyer="202", seller="101")
    assert deliveries(fed) == [FIRST, "2 202 101 100000"]
    assert fed.table("delivery-positions", "member long_amount short_amount") == [
        "101 300000 100000",
        "202 100000 300000",
    ]


def test_a_cancellation_reopens_nothing_and_the_trade_booked_again_is_not_delivered_twice(fed):
    fed.take("trade-cancellations", "2026-06-12,NYBOT,FRIDAY,wrong price")
    assert (deliveries(fed), len(fed.open_breaks("pool-after"))) == ([FIRST], 2)
    fed.trade(KORUNA, 3, "24.5")
    assert (deliveries(fed), fed.open_breaks("pool")) == ([FIRST], [])


def test_each_round_is_paid_from_its_own_deposits_and_defaults_by_itself(fed):
    fed.trade(KORUNA, 2, "24.5")
    owed = fed.table("obligations")
    assert [f"{row['member']} {row['round']} {row['amount']}" for row in owed] == [
        "101 1 7350000",
        "101 2 4900000",
        "202 1 300000",
        "202 2 200000",
    ]

    def pay(rows):
        lines = (f"B{row['reference']},{row['reference']},{row['currency']},{row['amount']},2026-06-16" for row in rows)
        fed.take("deposits", *lines)

    pay(owed[:3])
    assert fed.run("2026-06-17 00:00").table("deliveries", "state") == ["paid-out", "default"]
    assert len(fed.table("notices", viewer="101", kind="default")) == 1
    fed.at("00:01")
    pay(owed[3:])
    assert sorted(fed.table("payouts", "member amount")) == ["101 200000", "101 300000", "202 4900000", "202 7350000"]


def test_a_second_match_follows_an_order_on_the_pool(fed):
    order = "NYBOT,EURCZK,2026-06,{},force-majeure,flood,{}".format
    fed.take("delivery-orders", order("move", "2026-06-24"), order("suspend", ""), more="delivery_day")
    fed.trade(KORUNA, 2, "24.5")
    assert fed.table("deliveries", "delivery_day state") == ["2026-06-24 suspended"] * 2
    assert set(fed.table("obligations", "value_date")) == {"2026-06-23"}


def test_verify_finds_an_obligation_that_is_put_in_the_wrong_round(db):
    opened(feed=True).trade(KORUNA, 2, "24.5")
    Obligation.objects.filter(member="101", round=2).update(round=3)
    assert flaws() == [f"{KORUNA}: the obligations do not add up to the pairings"]


def test_a_member_that_pays_both_rounds_under_one_reference_does_not_default(fed):
    fed.trade(KORUNA, 2, "24.5")
    first, second = fed.table("obligations", "reference", member="202")
    fed.take("deposits", f"ONE,{first},EUR,300000,2026-06-16", f"TWO,{first},EUR,200000,2026-06-16")
    assert fed.run("2026-06-16 07:00").table("obligations", "state", member="202") == ["met", "undecided"]
    fed.at("07:10").take("payment-decisions", "TWO,EUR,unmatch,it is for the second round")
    fed.take("payment-decisions", f"TWO,EUR,match,asked,{second}", more="reference")
    assert fed.table("obligations", "paid state", member="202") == ["300000 met", "200000 met"]
    assert fed.table("breaches", member="202", kind="deposit-default") == []
