"""The position-movements table."""

from clearing import export
from tests.desk import cells
from tests.house.scenes import CALL, FRIDAY, MONDAY, PUT, THURSDAY, YEN

FIGURES = "opening bought sold transferred exercised assigned expired by_report closing"


def moves(desk, day, member, put_call=""):
    """The figures that are not zero."""
    (row,) = desk.table("position-movements", business_date=day, member=member, put_call=put_call)
    return {name: int(row[name]) for name in FIGURES.split() if int(row[name])}


def test_trades_and_transfers_lead_from_one_close_to_the_next(house):
    house.trade(YEN, 10, 160), house.price(YEN, 160)
    house.at(f"{FRIDAY} 10:00").trade(YEN, 7, 160), house.trade(YEN, 2, 160, buyer="202", seller="101")
    house.transfer(YEN, long=4), house.price(YEN, 160)
    house.run(f"{MONDAY} 09:00")
    assert moves(house, FRIDAY, "101") == {"opening": 10, "bought": 7, "sold": 2, "transferred": -4, "closing": 11}
    assert moves(house, FRIDAY, "202") == {"opening": -10, "bought": 2, "sold": 7, "closing": -15}
    assert moves(house, FRIDAY, "303") == {"transferred": 4, "closing": 4}


def test_an_expiry_shows_on_the_options_and_on_their_future(house):
    house.trade(CALL, 10, 1), house.trade(PUT, 4, 1), house.trade(PUT, 3, 1, buyer="303", seller="101")
    house.price(YEN, 160), house.instruct("101", CALL, 2, "abandon", day=FRIDAY)
    house.at(f"{FRIDAY} 15:00").price(YEN, 162)
    house.run(f"{MONDAY} 09:00")
    assert moves(house, FRIDAY, "101", "C") == {"opening": 10, "exercised": 8, "expired": 2}
    assert moves(house, FRIDAY, "202", "C") == {"opening": -10, "assigned": 8, "expired": -2}
    assert moves(house, FRIDAY, "101") == {"exercised": 8 - 1, "closing": 7}
    assert moves(house, FRIDAY, "202") == {"assigned": -8 + 4, "closing": -4}
    assert moves(house, FRIDAY, "303") == {"exercised": -3, "closing": -3}
    assert house.table("position-movements", "long short", business_date=FRIDAY, member="101", put_call="") == ["8 1"]


def test_a_member_that_trades_in_and_out_has_a_row(house):
    house.trade(YEN, 5, 160, buyer="303"), house.trade(YEN, 5, 160, seller="303")
    assert moves(house.run(f"{FRIDAY} 09:00"), THURSDAY, "303") == {"bought": 5, "sold": 5}


def test_without_a_feed_the_change_is_the_report_s(house):
    house.pair(YEN, 10), house.at(f"{FRIDAY} 16:00").pair(YEN, 6)
    assert moves(house.run(f"{MONDAY} 09:00"), FRIDAY, "202") == {"opening": -10, "by_report": 4, "closing": -6}


def test_a_held_series_has_not_expired_until_it_runs(house):
    house.trade(CALL, 10, 1), house.price(YEN, 160), house.run(f"{MONDAY} 09:00")
    assert moves(house, FRIDAY, "101", "C") == {"opening": 10, "closing": 10}
    house.price(YEN, 159, day=FRIDAY)
    assert moves(house, FRIDAY, "101", "C") == {"opening": 10, "expired": 10}


def test_a_close_out_counts_as_an_expiry(house):
    house.trade(YEN, 10, 160), house.take("close-outs", f"{THURSDAY},NYBOT,EURJPY,2026-06,161,ordered")
    assert moves(house.run(f"{FRIDAY} 09:00"), THURSDAY, "202") == {"sold": 10, "expired": -10}


def test_opening_positions_are_an_opening_and_no_report(new_house):
    lines = [f"2026-06-03,101,house,{cells(YEN)},10,0", f"2026-06-03,202,house,{cells(YEN)},0,10"]
    new_house.take("opening-positions", *lines)
    assert moves(new_house, "2026-06-03", "101") == {"opening": 10, "closing": 10}


def test_a_page_follows_on_from_a_cursor(house):
    house.trade(YEN, 10, 160), house.trade(CALL, 1, 1), house.price(YEN, 160), house.run(f"{MONDAY} 09:00")
    table = export.TABLES["position-movements"]
    every = list(export.rows(table, export.Query()))
    assert len(every) == 8
    for place, row in enumerate(every):
        assert list(export.rows(table, export.Query(after=table.key(row)))) == every[place + 1 :]
