"""With a trade feed, the house's own figures decide each net, and reports are checked against them."""

from tests.desk import cells, refused, warnings
from tests.house.scenes import CALL, FRIDAY, MONDAY, THURSDAY, YEN


def test_a_silent_member_s_trades_are_carried_and_marked_day_after_day(house):
    house.trade(YEN, 10, 160), house.price(YEN, 160)
    house.at(f"{FRIDAY} 12:00").trade(YEN, 40, 160), house.price(YEN, 160)
    house.at(f"{MONDAY} 15:00").price(YEN, 161)
    house.run("2026-06-09 09:00")
    assert house.closes(YEN, MONDAY) == ["101 50/0", "202 0/50"]
    assert house.cash(MONDAY) == {"101": 5_000_000, "202": -5_000_000}
    assert house.open_breaks() == []


def test_a_member_that_traded_owes_a_report_even_if_it_ends_flat(house):
    house.trade(YEN, 10, 160, buyer="303"), house.trade(YEN, 10, 160, seller="303"), house.pair(YEN, 10)
    assert house.run(f"{FRIDAY} 09:00").table("breaches", "member kind") == ["303 futures-report"]


def test_a_member_that_sold_its_calls_is_not_exercised_and_their_buyer_is(house):
    house.trade(CALL, 10, 1), house.price(YEN, 160), house.pair(CALL, 10)
    house.at(f"{FRIDAY} 09:30").trade(CALL, 10, 2, buyer="303", seller="101"), house.price(YEN, 162)
    house.run("19:00")
    assert house.table("exercise-futures", "member bought sold") == ["202 0 10", "303 10 0"]
    assert house.cash(FRIDAY) == {"101": 2_000_000, "202": -2_000_000}
    assert house.at("19:05").report(("101", CALL, 0, 0), ("303", CALL, 10, 0)).status == "late"


def test_one_wrong_report_is_a_warning_and_a_break_and_holds_nothing(house):
    house.trade(CALL, 10, 1), house.instruct("101", CALL, 10), house.price(YEN, 161)
    assert "house is net 17 against 10 by the trades: +7" in warnings(house.pair(CALL, 17, short="202"))
    house.report(("202", CALL, 0, 10))
    house.run("19:00")
    assert house.table("exercise-futures", "member bought sold") == ["101 10 0", "202 0 10"]
    assert house.table("reported-positions", "long", member="101") == ["17"]
    assert (house.closes(CALL, THURSDAY), house.open_breaks()) == ([], ["against-trades 101"])
    house.at("19:30").report(("101", CALL, 10, 0), reason="a typing error")
    assert house.open_breaks() == []


def test_reports_that_differ_both_ways_hold_the_run_until_the_missing_trade_comes_however_late(house):
    house.at(f"{FRIDAY} 12:00").trade(CALL, 10, 1), house.price(YEN, 162), house.pair(CALL, 15)
    assert "5 longer and 5 shorter" in house.run("19:00").table("breaks", "detail", kind="held-break")[0]
    assert house.table("exercises") == []
    missing = f"{FRIDAY},LATE,{cells(CALL)},5,1,outright,101,house,202,house"
    house.at("2026-06-10 12:00").take("trades", missing)
    assert house.table("exercise-futures", "member bought sold") == ["101 15 0", "202 0 15"]
    assert house.closes(YEN, "2026-06-09") == ["101 15/0", "202 0/15"]
    assert house.open_breaks("held", "against", "after") == []
    assert refused(house.send("trades", missing.replace("LATE", "LATER")), "closed at", "today's date")


def test_a_release_runs_on_the_house_s_figures(house):
    house.at(f"{FRIDAY} 12:00").trade(CALL, 10, 1), house.price(YEN, 162), house.pair(CALL, 15)
    house.run("19:00").at("19:10").release(CALL)
    assert house.table("exercise-futures", "member bought sold") == ["101 10 0", "202 0 10"]


def test_a_series_that_only_the_reports_know_is_held_rather_than_left_to_lapse(house):
    house.at(f"{FRIDAY} 12:00").trade(YEN, 1, 160), house.price(YEN, 162), house.pair(CALL, 15)
    assert house.run("19:00").open_breaks("held") == ["held-break"]


def test_a_gross_position_cannot_grow_by_more_than_was_traded(house):
    def omnibus(long, short):
        return house.take("positions", f"{house.day},101,OM,omnibus,{cells(YEN)},{long},{short}")

    house.take("trades", f"{THURSDAY},T1,{cells(YEN)},100,160,outright,101,customer,202,house")
    assert not [each for each in omnibus(100, 0).warning_list if "grew" in each.problem]
    house.at(f"{FRIDAY} 17:00")
    assert "grew long by 500 and short by 500 more" in warnings(omnibus(600, 500))
    assert house.run(f"{MONDAY} 09:00").open_breaks("gross") == ["gross-growth 101"]


def test_a_cancelled_trade_leaves_every_later_close_and_its_cash(house):
    house.trade(YEN, 12, 160), house.trade(YEN, 4, 159, name="BUST"), house.price(YEN, 160)
    house.at(f"{FRIDAY} 15:00").price(YEN, 161)
    house.at(f"{MONDAY} 15:00").price(YEN, 163)
    house.at("2026-06-09 12:00").cancel("BUST")
    assert [house.closes(YEN, day) for day in (THURSDAY, FRIDAY, MONDAY)] == [["101 12/0", "202 0/12"]] * 3
    assert house.cash() == {"101": 3_600_000, "202": -3_600_000}


def test_a_run_stands_when_the_trade_behind_it_is_cancelled_and_no_contract_is_lost(house):
    house.trade(CALL, 10, 1, name="BUST"), house.instruct("101", CALL, 4), house.price(YEN, 161)
    house.run("19:00").at("20:00").cancel("BUST")
    house.run(f"{FRIDAY} 09:00")
    assert house.closes(YEN, THURSDAY) == ["101 4/0", "202 0/4"]
    assert house.closes(CALL, THURSDAY) == ["101 0/4", "202 4/0"]
    assert house.open_breaks("after") == ["after-run 101", "after-run 202"]


def test_a_feed_that_starts_on_an_unbalanced_close_gives_suspense_the_difference(house):
    house.report(("101", YEN, 10, 0), ("202", YEN, 0, 7)), house.price(YEN, 160)
    house.at(f"{FRIDAY} 12:00").trade(YEN, 1, 161), house.price(YEN, 161)
    house.run(f"{MONDAY} 09:00")
    assert house.closes(YEN, FRIDAY) == ["101 11/0", "202 0/8", "SUSPENSE 0/3"]
    assert house.cash(FRIDAY) == {"101": 1_000_000, "202": -700_000, "SUSPENSE": -300_000}
    assert house.open_breaks("opening") == ["opening-suspense SUSPENSE"]


def test_a_correction_of_the_close_before_the_feed_empties_suspense(house):
    house.report(("101", YEN, 10, 0), ("202", YEN, 0, 7)), house.price(YEN, 160)
    house.at(f"{FRIDAY} 12:00").trade(YEN, 1, 161), house.price(YEN, 161)
    house.report(("202", YEN, 0, 10), day=THURSDAY, reason="a missed fill")
    assert house.run(f"{MONDAY} 09:00").closes(YEN, FRIDAY) == ["101 11/0", "202 0/11"]


def test_saying_afterwards_that_the_feed_had_stopped_lets_that_day_s_reports_decide(house):
    house.trade(YEN, 10, 160), house.price(YEN, 160)
    house.at(f"{FRIDAY} 17:00").pair(YEN, 25), house.price(YEN, 160)
    assert house.run(f"{MONDAY} 09:00").closes(YEN, FRIDAY) == ["101 10/0", "202 0/10"]
    house.at("10:00").take("trade-feeds", f"{FRIDAY},NYBOT,off", f"{MONDAY},NYBOT,on")
    assert (house.closes(YEN, FRIDAY), house.open_breaks()) == (["101 25/0", "202 0/25"], [])
    assert house.run("2026-06-09 09:00").closes(YEN, MONDAY) == ["101 25/0", "202 0/25"]


def test_cash_says_on_which_days_it_lacks_the_trades(house):
    house.pair(YEN, 10), house.price(YEN, 160)
    house.at(f"{FRIDAY} 15:00").price(YEN, 161)
    house.at(f"{MONDAY} 15:00").trade(YEN, 1, 161), house.price(YEN, 162)
    house.at("2026-06-09 15:00").take("trade-feeds", "2026-06-09,NYBOT,off"), house.price(YEN, 163)
    found = house.run("19:00").table("cash", "business_date includes_trades", member="101")
    assert found == [f"{FRIDAY} no", f"{MONDAY} yes", "2026-06-09 no"]


def test_trades_cannot_build_a_position_past_the_limit(house):
    assert house.trade(CALL, 20_000_000, 1).status == "accepted"
    assert refused(house.at(f"{FRIDAY} 09:00").trade(CALL, 1, 1, buyer="303"), "over the limit of 20,000,000")
    assert house.trade(CALL, 20_000_000, 1, buyer="202", seller="101").status == "accepted"
