"""A close-out ends a future's month in cash, and its options at their value in the money."""

import pytest

from tests.desk import refused, warnings
from tests.house.scenes import CALL, FRIDAY, LAST_DAY, MONDAY, PUT, THURSDAY, YEN

SEPTEMBER = "NYBOT EURJPY 2026-09"


def close_out(house, price, day=FRIDAY):
    return house.send("close-outs", f"{day},NYBOT,EURJPY,2026-06,{price},the exchange has ended it")


@pytest.mark.parametrize("feed", [True, False])
def test_futures_are_marked_to_its_price_and_options_pay_what_they_are_in_the_money(house, feed):
    worthless = f"{YEN} C 163"
    positions = [(YEN, 10, "101"), (CALL, 3, "303"), (PUT, 2, "303"), (worthless, 7, "303")]
    for series, quantity, buyer in positions if feed else ():
        house.trade(series, quantity, 160 if series == YEN else 1, buyer=buyer)
    house.report(*(side for s, n, buyer in positions for side in ((buyer, s, n, 0), ("202", s, 0, n))))
    house.price(YEN, 160), house.instruct("303", CALL, 3, day=FRIDAY)
    close_out(house.at(f"{FRIDAY} 09:30"), 162)
    house.price(YEN, 170)  # the day's settlement price is no longer used
    house.run("2026-06-17 12:00")
    # 10 futures gain 2 each. 3 calls at 160 are worth 2 each, and 2 puts at 165 are worth 3.
    assert house.cash(FRIDAY) == {"101": 2_000_000, "202": -3_200_000, "303": 1_200_000}
    assert set(house.table("positions", "business_date")) == {THURSDAY}
    assert house.table("exercises") == house.table("pools") == house.table("breaches") == house.open_breaks() == []
    assert sorted(house.table("notices", "member", kind="close-out")) == ["101", "202", "303"]


def test_that_day_s_earlier_trades_are_marked_to_it_and_nothing_more_is_taken(house):
    house.at(f"{FRIDAY} 09:00").trade(YEN, 4, 161), close_out(house, 162)
    assert refused(house.trade(YEN, 1, 162), "was closed out on 2026-06-05")
    assert refused(house.trade(CALL, 1, 2), "was closed out")
    assert refused(house.report(("101", YEN, 4, 0)), "was closed out")
    assert refused(house.instruct("101", CALL, 1), "was closed out")
    assert house.report(("101", YEN, 0, 0)).status == house.trade(SEPTEMBER, 1, 162).status == "accepted"
    house.price(SEPTEMBER, 162)
    assert house.run("19:00").cash() == {"101": 400_000, "202": -400_000}
    assert refused(house.at(f"{LAST_DAY} 10:00").state("101", YEN, 4, 0), "was closed out")


def test_a_report_that_came_before_it_loses_only_that_month(house):
    house.pair(YEN, 10), house.price(YEN, 160)
    house.at(f"{FRIDAY} 17:00").report(
        *((m, s, *q) for s in (YEN, SEPTEMBER) for m, q in (("101", (10, 0)), ("202", (0, 10))))
    )
    close_out(house, 161)
    house.run(f"{MONDAY} 09:00")
    assert (house.closes(YEN, FRIDAY), house.closes(SEPTEMBER, FRIDAY)) == ([], ["101 10/0", "202 0/10"])


def test_one_entered_the_next_morning_revises_its_day_and_a_wrong_price_can_be_replaced(house):
    house.pair(YEN, 10), house.price(YEN, 160)
    assert "more than 20%" in warnings(close_out(house.at(f"{MONDAY} 10:00"), 1610))
    close_out(house, 161), close_out(house, 161)
    assert (house.closes(YEN, FRIDAY), house.open_breaks()) == ([], [])
    assert house.run("2026-06-09 09:00").cash() == {"101": 1_000_000, "202": -1_000_000}
    assert refused(close_out(house, ""), "that is final")
    assert refused(close_out(house, 161, day=MONDAY), "is closed out on 2026-06-05")


def test_it_can_be_withdrawn_until_its_evening(house):
    def listed():
        return set(house.table("listings", "expiry", exchange="NYBOT", product="EURJPY"))

    house.pair(YEN, 10), house.price(YEN, 160)
    close_out(house.at(f"{FRIDAY} 10:00"), 161)
    assert "2026-06" not in listed()
    close_out(house, "")
    assert "2026-06" in listed()
    assert house.run(f"{MONDAY} 09:00").closes(YEN, FRIDAY) == ["101 10/0", "202 0/10"]


def test_it_cannot_undo_an_exercise_a_later_trade_or_a_match(house):
    house.pair(CALL, 10), house.instruct("101", CALL, 4), house.price(YEN, 161)
    assert refused(close_out(house.at("20:00"), 161, day=THURSDAY), "has been exercised")
    house.at("2026-06-09 10:00").trade(YEN, 1, 161)
    assert refused(close_out(house, 161, day=MONDAY), "was traded on 2026-06-09")
    assert refused(close_out(house, 161), "closed at 19:00")
    assert refused(close_out(house, "161.001", day="2026-06-09"), "tick")
    assert refused(close_out(house, "", day="2026-06-09"), "needs its price")
    house.price(YEN, 161, day=FRIDAY), house.at(f"{LAST_DAY} 10:00").price(YEN, 161)
    assert refused(close_out(house.at("16:00"), 161, day=LAST_DAY), "matched for delivery")


def test_on_the_last_trading_day_it_withdraws_the_statements_and_nothing_is_delivered(house):
    house.at("2026-06-12 17:00").pair(YEN, 2), house.price(YEN, 160)
    house.at(f"{LAST_DAY} 11:00").state("101", YEN, 2, 0)
    close_out(house.at("12:00"), 161, day=LAST_DAY)
    house.run("2026-06-16 09:00")
    assert house.table("deliveries") == house.table("pools") == house.table("breaches") == house.open_breaks() == []
    assert house.cash() == {"101": 200_000, "202": -200_000}


def test_an_option_that_expired_before_it_and_was_held_still_runs_and_its_futures_are_closed_out(house):
    house.at(f"{FRIDAY} 17:00").pair(CALL, 10)
    close_out(house.at(f"{MONDAY} 10:00"), 163, day=MONDAY)
    house.at("2026-06-09 10:00").price(YEN, 162, day=FRIDAY)
    assert [house.cash(day)["101"] for day in (FRIDAY, MONDAY)] == [2_000_000, 1_000_000]
    assert house.table("positions", business_date=MONDAY) == []


def test_without_a_feed_options_are_paid_to_whoever_had_reported_them_that_day(house):
    house.pair(CALL, 10), house.price(YEN, 160)
    house.at(f"{FRIDAY} 15:00").report(("101", CALL, 0, 0), ("303", CALL, 10, 0), ("202", CALL, 0, 10))
    close_out(house.at("16:00"), 163), house.report(("303", CALL, 0, 0))
    assert house.run(f"{MONDAY} 09:00").cash() == {"303": 3_000_000, "202": -3_000_000}


def test_statements_stand_without_a_size_that_is_closed_out(house):
    regular, small = "NYBOT USDJPY 2026-06", "NYBOT USDJPY-S 2026-06"
    house.at("2026-06-12 12:00").trade(regular, 3, 150), house.trade(small, 4, 150, buyer="303")
    house.at(f"{LAST_DAY} 10:00").state("101", regular, 3, 0), house.state("303", small, 4, 0)
    house.take("statements", "202,H1,house,NYBOT,USDJPY,2026-06,0,3,yes", "202,H1,house,NYBOT,USDJPY-S,2026-06,0,4,yes")
    house.take("close-outs", f"{LAST_DAY},NYBOT,USDJPY-S,2026-06,151,by order"), house.price(regular, 151)
    assert house.run("11:30").table("deliveries", "long_member short_member base_amount") == ["101 202 600000"]
