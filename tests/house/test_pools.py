"""With a feed, a pool is matched on the house's nets. June's euro-yen last trades on Monday the 15th."""

import pytest

from tests.desk import warnings
from tests.house.scenes import LAST_DAY, YEN, House

DELIVERIES = "long_member short_member base_amount"


@pytest.fixture
def last_day(db):
    """101 is long 10, 303 long 5 and 202 short 15."""
    desk = House("2026-06-11 06:00")
    desk.at("2026-06-12 12:00").trade(YEN, 10, 160), desk.trade(YEN, 5, 160, buyer="303", name="FIVE")
    desk.price(YEN, 160)
    desk.at(f"{LAST_DAY} 11:00").price(YEN, 160)
    return desk


def test_one_wrong_statement_is_warned_of_and_the_house_s_net_is_delivered(last_day):
    told = warnings(last_day.state("101", YEN, 4, 0))
    assert "The statement is net EUR 400,000.00 long, and the trades give EUR 1,000,000.00 long" in told
    last_day.state("303", YEN, 5, 0), last_day.state("202", YEN, 0, 15)
    assert last_day.run("11:30").table("deliveries", DELIVERIES) == ["101 202 1000000", "303 202 500000"]
    assert last_day.open_breaks("pool") == ["pool-against-trades 101"]


def test_a_statement_gives_the_gross_split(last_day):
    last_day.take("statements", "101,OM,omnibus,NYBOT,EURJPY,2026-06,13,2,no")
    last_day.run("15:30")
    assert last_day.table("delivery-positions", "long_amount short_amount", member="101") == ["1200000 200000"]


def test_statements_that_differ_both_ways_hold_the_pool_until_the_missing_trade_comes(last_day):
    last_day.state("101", YEN, 12, 0), last_day.state("303", YEN, 5, 0), last_day.state("202", YEN, 0, 17)
    assert last_day.run("11:30").table("deliveries") == []
    last_day.at("12:00").trade(YEN, 2, 160)
    assert last_day.table("deliveries", DELIVERIES) == ["101 202 1200000", "303 202 500000"]
    assert last_day.open_breaks("pool") == []


def test_a_released_pool_is_matched_on_the_house_s_figures_and_suspense_takes_nothing(last_day):
    last_day.state("101", YEN, 5, 0), last_day.state("303", YEN, 0, 0), last_day.state("202", YEN, 0, 4)
    last_day.run("11:30").at("12:00").release(YEN)
    assert last_day.table("deliveries", DELIVERIES) == ["101 202 1000000", "303 202 500000"]


def test_a_match_stands_when_a_trade_behind_it_is_cancelled_and_there_is_a_break(last_day):
    last_day.run("15:30").at("16:00").cancel("FIVE", day="2026-06-12")
    assert last_day.table("deliveries", DELIVERIES) == ["101 202 1000000", "303 202 500000"]
    assert last_day.table("breaks", "member detail", kind="pool-after-match") == [
        "202 It was matched EUR 1,500,000.00 short, and is now EUR 1,000,000.00 short.",
        "303 It was matched EUR 500,000.00 long, and is now flat.",
    ]


def test_without_a_feed_a_last_report_that_differs_from_the_match_is_a_break(db):
    desk = House(f"{LAST_DAY} 11:00")
    desk.price(YEN, 160), desk.state("101", YEN, 4, 0), desk.state("202", YEN, 0, 4)
    desk.at("18:00").pair(YEN, 10)
    assert desk.run("2026-06-16 09:00").open_breaks("pool") == ["pool-after-match 101", "pool-after-match 202"]
