"""With a feed and no opening positions, a book opens from its first reports less its first trades."""

from tests.house.scenes import CALL, FRIDAY, THURSDAY, YEN


def test_what_the_trades_do_not_explain_is_taken_as_already_open(new_house):
    new_house.trade(YEN, 4, "159.5"), new_house.price(YEN, 160), new_house.pair(YEN, 14)
    new_house.at(f"{FRIDAY} 15:00").price(YEN, 161)
    new_house.run("19:00")
    assert (new_house.closes(YEN, THURSDAY), new_house.open_breaks()) == (["101 14/0", "202 0/14"], [])
    assert [new_house.cash(day)["101"] for day in (THURSDAY, FRIDAY)] == [200_000, 1_400_000]


def test_it_is_marked_from_the_day_before_s_price_if_the_book_has_one(new_house):
    new_house.price(YEN, 159, day="2026-06-03")
    new_house.trade(YEN, 4, 160), new_house.price(YEN, 160), new_house.pair(YEN, 14)
    assert new_house.run(f"{FRIDAY} 09:00").cash() == {"101": 1_000_000, "202": -1_000_000}


def test_options_are_opened_before_the_first_run(new_house):
    new_house.trade(YEN, 1, 160), new_house.price(YEN, 161), new_house.instruct("101", CALL, 6)
    new_house.pair(CALL, 10)
    assert new_house.run("19:00").closes(CALL, THURSDAY) == ["101 4/0", "202 0/4"]


def test_it_happens_once_so_later_corrections_are_only_breaks(new_house):
    new_house.trade(YEN, 4, 160), new_house.price(YEN, 160), new_house.pair(YEN, 14)
    new_house.at(f"{FRIDAY} 10:00").pair(YEN, 20, day=THURSDAY, reason="miscounted")
    assert new_house.closes(YEN, THURSDAY) == ["101 14/0", "202 0/14"]
    assert new_house.open_breaks() == ["against-trades 101", "against-trades 202"]


def test_a_series_that_does_not_balance_opens_when_the_missing_report_comes(new_house):
    new_house.trade(YEN, 4, 160), new_house.price(YEN, 160), new_house.report(("101", YEN, 14, 0))
    assert new_house.run(f"{FRIDAY} 09:00").closes(YEN, THURSDAY) == ["101 4/0", "202 0/4"]
    new_house.at("10:00").report(("202", YEN, 0, 14), day=THURSDAY)
    assert (new_house.closes(YEN, THURSDAY), new_house.open_breaks()) == (["101 14/0", "202 0/14"], [])


def test_a_late_trade_that_the_reports_had_shown_is_not_counted_twice(new_house):
    new_house.trade(CALL, 4, 1), new_house.pair(CALL, 14)
    new_house.run("19:00").at("20:00").trade(CALL, 6, 1)
    assert (new_house.closes(CALL, THURSDAY), new_house.open_breaks()) == (["101 14/0", "202 0/14"], [])


def test_a_late_trade_that_the_reports_had_not_shown_is_added(new_house):
    other = "NYBOT EURJPY 2026-09 C 160"
    new_house.trade(CALL, 4, 1), new_house.pair(CALL, 4)
    new_house.run("19:00").at("20:00").trade(CALL, 6, 1), new_house.trade(other, 3, 1)
    new_house.report(("303", CALL, 0, 0))  # any late report makes the book look again
    assert new_house.closes(CALL, THURSDAY) == ["101 10/0", "202 0/10"]
    assert new_house.closes(other, THURSDAY) == ["101 3/0", "202 0/3"]
