"""Limits and allocation go by what the house takes a member to hold, and use its report only to say whose that is."""

from hypothesis import given
from hypothesis import strategies as st

from positions.rules.fitting import at_most
from tests.desk import cells
from tests.house.scenes import CALL, FRIDAY, MONDAY, THURSDAY, YEN


def large(desk, day):
    return desk.table("large-positions", "owner side position", business_date=day)


def buy_for_customers(desk, series, quantity, price, buyer="101,customer", seller="202,house"):
    desk.take("trades", f"{desk.day},{quantity},{cells(series)},{quantity},{price},outright,{buyer},{seller}")


def report_accounts(desk, member, series, **accounts):
    lines = [f"{desk.day},{member},{name},customer,{cells(series)},{held}" for name, held in accounts.items()]
    desk.take("positions", *lines)


def test_a_silent_member_s_trades_count_towards_its_limit(house):
    house.take("limits", "NYBOT,EURJPY,30,,45"), house.trade(YEN, 10, 160), house.pair(YEN, 10)
    house.at(f"{FRIDAY} 12:00").trade(YEN, 40, 160)
    assert large(house.run(f"{MONDAY} 09:00"), FRIDAY) == ["101 long 50", "202 short 50"]
    assert house.table("notices", "subject", kind="limit") == [f"NYBOT {FRIDAY}: positions are over their limit"]


def test_a_report_cannot_hide_a_position_from_the_limits(house):
    house.take("limits", "NYBOT,EURJPY,5,,"), buy_for_customers(house, YEN, 50, 160)
    report_accounts(house, "101", YEN, C1="8,0")
    found = large(house.run(f"{FRIDAY} 09:00"), THURSDAY)
    assert found == ["101/(unallocated) long 42", "101/C1 long 8", "202 short 50"]


def test_what_a_suspended_member_has_passed_on_counts_for_the_receiver_alone(house):
    house.take("limits", "NYBOT,EURJPY,5,,"), house.pair(YEN, 20), house.price(YEN, 160)
    house.at(f"{FRIDAY} 10:00").take("member-status", "101,suspended,in default")
    house.transfer(YEN, long=12)
    assert large(house.run(f"{MONDAY} 09:00"), FRIDAY) == ["101 long 8", "202 short 20", "303 long 12"]


def test_an_assignment_is_allocated_over_accounts_that_shrink_to_the_house_s_figure(house):
    buy_for_customers(house, CALL, 20, 1, buyer="202,house", seller="101,customer")
    report_accounts(house, "101", CALL, C1="0,30", C2="0,10")
    house.instruct("202", CALL, 8), house.price(YEN, 161)
    assert house.run("19:00").table("allocations", "account short allocated") == ["C1 15 6", "C2 5 2"]


def test_shorts_that_no_account_names_take_their_share(house):
    buy_for_customers(house, CALL, 20, 1, buyer="202,house", seller="101,customer")
    report_accounts(house, "101", CALL, C1="0,5")
    house.instruct("202", CALL, 4), house.price(YEN, 161)
    assert house.run("19:00").table("allocations", "account short allocated") == ["(unallocated) 15 3", "C1 5 1"]


def test_shares_round_to_the_largest_remainder():
    assert at_most(7, [5, 3, 2]) == [4, 2, 1]


@given(st.integers(0, 99), st.lists(st.integers(0, 99), max_size=6))
def test_shares_add_up_and_none_grows(total, parts):
    shares = at_most(total, parts)
    assert sum(shares) == min(total, sum(parts))
    assert all(0 <= share <= part for share, part in zip(shares, parts, strict=True))
