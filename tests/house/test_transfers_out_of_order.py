"""Transfers that meet reports, runs, cancellations and holidays in an awkward order."""

from tests.desk import cells, refused, warnings
from tests.house.scenes import CALL, FRIDAY, LAST_DAY, MONDAY, THURSDAY, YEN
from tests.house.test_transfers import LATER_CALL, SEPTEMBER, either_way

TUESDAY = "2026-06-09"


@either_way
def test_two_transfers_that_the_reports_already_show_are_not_applied_again(house, feed):
    if feed:
        house.trade(CALL, 20, 1)
    house.pair(CALL, 20), house.price(YEN, 160), house.at(f"{FRIDAY} 17:00").price(YEN, 162)
    house.report(("101", CALL, 14, 0), ("202", CALL, 0, 20), ("303", CALL, 6, 0))
    house.transfer(CALL, 4), house.transfer(CALL, 2, name="X2")
    assert (house.run("19:00").table("exercises", "member automatic"), house.open_breaks()) == (["101 14", "303 6"], [])


def test_a_report_that_the_day_s_trading_blurs_follows_its_opposite_s(house):
    house.pair(YEN, 10), house.price(YEN, 160), house.at(f"{FRIDAY} 17:00").price(YEN, 160)
    house.report(("101", YEN, 9, 0), ("202", YEN, 0, 13), ("303", YEN, 4, 0))
    assert warnings(house.transfer(YEN, 4)) == ""
    assert house.run(f"{MONDAY} 09:00").closes(YEN, FRIDAY) == ["101 9/0", "202 0/13", "303 4/0"]


def test_a_whole_origin_takes_what_the_reports_show_with_the_receiver_and_no_more(house):
    house.pair(YEN, 10), house.price(YEN, 160), house.at(f"{FRIDAY} 17:00").price(YEN, 161)
    house.report(("101", YEN, 0, 0), ("202", YEN, 0, 6), ("303", YEN, 6, 0)), house.transfer("")
    assert house.table("transferred-positions", "member long") == ["101 -6", "303 6"]
    assert house.run(f"{MONDAY} 09:00").closes(YEN, FRIDAY) == ["202 0/6", "303 6/0"]


def test_a_whole_origin_leaves_its_giver_flat_though_it_has_sold_most_of_it_that_day(house):
    house.pair(YEN, 10), house.price(YEN, 160), house.at(f"{FRIDAY} 17:00").price(YEN, 161), house.pair(YEN, 4)
    assert "101's futures report does not show the transfer" in warnings(house.transfer(""))
    assert house.run(f"{MONDAY} 09:00").closes(YEN, FRIDAY) == ["202 0/4", "303 4/0"]


def test_a_first_day_opens_whole_when_a_give_up_follows_the_reports(new_house):
    new_house.trade(YEN, 4, 160), new_house.price(YEN, 160)
    new_house.report(("101", YEN, 10, 0), ("202", YEN, 0, 14), ("303", YEN, 4, 0)), new_house.transfer(YEN, trade="1")
    assert new_house.run(f"{FRIDAY} 09:00").closes(YEN, THURSDAY) == ["101 10/0", "202 0/14", "303 4/0"]


def test_a_give_up_on_a_later_day_takes_the_long_from_a_gross_account(house):
    line = f"{THURSDAY},{{}},{cells(CALL)},10,1,outright,{{}},{{}}".format
    house.take("trades", line("T1", "101,customer", "202,house"), line("T2", "202,house", "101,customer"))
    house.take("positions", f"{THURSDAY},101,OM,omnibus,{cells(CALL)},10,10"), house.price(YEN, 160)
    house.at(f"{FRIDAY} 10:00").transfer(CALL, 10, giver="101 customer", trade="T1"), house.price(YEN, 162)
    assert house.run("19:00").table("exercises", "member automatic") == ["303 10"]


def test_a_give_up_of_what_has_been_exercised_is_warned_of(house):
    house.trade(LATER_CALL, 10, 1), house.instruct("101", LATER_CALL, 10), house.price(SEPTEMBER, 161)
    assert "is left net -10" in warnings(house.at(f"{FRIDAY} 10:00").transfer(LATER_CALL, trade="1"))


def test_a_trade_whose_id_has_been_used_again_is_found_by_its_price(house):
    house.trade(YEN, 10, 159, name="1"), house.at(f"{FRIDAY} 10:00").trade(YEN, 3, 161, name="1")
    house.transfer(YEN, trade="1", price=159)
    assert house.table("transferred-positions", "long price", member="303") == ["10 159"]


def test_a_giver_whose_position_is_taken_away_afterwards_has_a_break_until_it_gets_it_back(house):
    house.trade(YEN, 10, 160), house.price(YEN, 160), house.at(f"{FRIDAY} 10:00").transfer(YEN, 10)
    house.price(YEN, 160), house.at(f"{MONDAY} 10:00").cancel("1")
    assert (house.closes(YEN, FRIDAY), house.open_breaks()) == (["101 0/10", "303 10/0"], ["over-transferred 101"])


def test_options_that_are_exercised_before_their_transfer_s_day_leave_a_break(house):
    house.trade(LATER_CALL, 10, 1), house.price(SEPTEMBER, 161), house.transfer(LATER_CALL, 10, day=FRIDAY)
    house.instruct("101", LATER_CALL, 10)
    assert house.run(f"{FRIDAY} 19:00").open_breaks("over") == ["over-transferred 101"]


def test_a_house_account_nets_what_it_receives_and_can_still_send_it_back_once(house):
    house.trade(YEN, 10, 160), house.price(YEN, 160), house.at(f"{FRIDAY} 10:00").transfer(YEN, 10, to="202 house")
    assert house.run(f"{MONDAY} 10:00").closes(YEN, FRIDAY) == []
    back = {"giver": "202 house", "to": "101 house"}
    house.transfer(YEN, 10, **back)
    assert refused(house.transfer(YEN, 1, name="X2", **back), "holds only 0 long")
    assert house.run(f"{TUESDAY} 09:00").closes(YEN, MONDAY) == ["101 10/0", "202 0/10"]


def test_a_giver_s_excess_notice_does_not_exercise_the_receiver_s_own_options(house):
    house.trade(LATER_CALL, 2, 1), house.trade(LATER_CALL, 8, 1, buyer="303"), house.price(SEPTEMBER, 161)
    house.instruct("101", LATER_CALL, 10), house.transfer("")
    assert house.run("19:00").table("exercises", "member by_notice") == ["303 2"]


def test_a_failed_member_is_moved_out_of_a_pool_that_is_still_held(house):
    house.at("2026-06-12 12:00").trade(YEN, 10, 160), house.trade(SEPTEMBER, 1, 160), house.price(YEN, 160)
    house.at("2026-06-16 10:00").take("member-status", "101,suspended,it has failed")
    assert f"still has a position in {YEN}" in warnings(house.transfer(""))
    house.transfer(YEN, 10, day=LAST_DAY), house.price(YEN, 161, day=LAST_DAY)
    assert house.table("deliveries", "long_member short_member base_amount") == ["303 202 1000000"]


def test_a_transfer_and_a_close_out_move_on_when_their_day_becomes_a_holiday(house):
    house.trade(YEN, 10, 160), house.trade(LATER_CALL, 3, 1), house.price(YEN, 160)
    house.at(f"{FRIDAY} 12:00").price(YEN, 160), house.at("2026-06-06 10:00").transfer(YEN, 10, day=MONDAY)
    house.take("close-outs", f"{MONDAY},NYBOT,EURJPY,2026-09,162,by order")
    notes = house.take("calendar", f"NYBOT,{MONDAY},closed,mourning").notes
    assert f"{YEN} is transferred on {TUESDAY}, since NYBOT is closed on {MONDAY}." in notes
    house.at(f"{TUESDAY} 12:00").price(YEN, 161)
    assert house.run("19:00").cash(TUESDAY) == {"101": 600_000, "202": -1_600_000, "303": 1_000_000}
