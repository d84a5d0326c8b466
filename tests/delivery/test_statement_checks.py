"""Without a feed, statements are held against members' own reports. A euro-yen is EUR 100,000."""

import pytest

from tests.desk import Desk, flaws, warnings

YEN, SEPTEMBER = "NYBOT EURJPY 2026-06", "NYBOT EURJPY 2026-09"
DELIVERIES = "long_member short_member base_amount"


def report(desk, contracts, future=YEN):
    receipt = desk.report(("101", future, contracts, 0), ("202", future, 0, contracts), reason="checked")
    assert receipt.status == "accepted"


def state(desk, contracts):
    desk.state("202", YEN, 0, contracts)
    return warnings(desk.state("101", YEN, contracts, 0))


@pytest.fixture
def desk(db):
    """On Friday 101 closes long 10 against 202. Monday is the last trading day."""
    desk = Desk("2026-06-12 12:00")
    report(desk, 10), desk.price(YEN, 160)
    desk.at("2026-06-15 11:00").price(YEN, 160)
    yield desk
    desk.run("2026-06-16 09:00")
    assert flaws() == []


def test_a_statement_that_agrees_with_the_previous_close_raises_nothing(desk):
    assert "The statement is net" not in state(desk, 10)
    assert desk.run("11:30").open_breaks("pool") == []


def test_a_statement_that_leaves_the_previous_close_is_a_break_until_the_day_s_report_confirms_it(desk):
    assert "net EUR 400,000.00 long, and the previous close gives EUR 1,000,000.00 long" in state(desk, 4)
    assert desk.run("11:30").table("deliveries", DELIVERIES) == ["101 202 400000"]
    assert desk.open_breaks("pool") == ["pool-against-close 101", "pool-against-close 202"]
    report(desk.at("16:00"), 4)
    assert desk.open_breaks("pool") == []


def test_a_later_report_that_contradicts_the_statement_is_a_break_against_the_match(desk):
    state(desk, 4)
    report(desk.at("16:00"), 10)
    assert desk.open_breaks("pool") == ["pool-after-match 101", "pool-after-match 202"]


@pytest.mark.parametrize(("stated", "left_open"), [(0, 0), (4, 2)])
def test_a_report_that_leaves_the_future_out_confirms_only_a_flat_statement(desk, stated, left_open):
    state(desk, stated)
    assert len(desk.run("11:30").open_breaks("pool-against-close")) == 2
    report(desk.at("16:00"), 1, SEPTEMBER)
    assert len(desk.open_breaks("pool-against-close")) == left_open


@pytest.mark.parametrize(
    ("mend", "amount"),
    [(lambda desk: state(desk, 7), 700_000), (lambda desk: report(desk, 4), 400_000)],
    ids=["statement", "report"],
)
def test_a_statement_that_differs_from_the_day_s_report_holds_the_pool_until_one_is_mended(desk, mend, amount):
    report(desk, 7)
    assert "net EUR 400,000.00 long, and the day's report gives EUR 700,000.00 long" in state(desk, 4)
    assert desk.run("11:30").table("deliveries") == []
    assert sorted(desk.open_breaks("pool")) == ["pool-against-report 101", "pool-against-report 202", "pool-unbalanced"]
    mend(desk.at("12:00"))
    assert (desk.table("deliveries", DELIVERIES), desk.open_breaks("pool")) == ([f"101 202 {amount}"], [])


def test_a_release_goes_by_the_reports(desk):
    report(desk, 7), state(desk, 4)
    desk.at("12:00").release(YEN)
    assert desk.table("deliveries", DELIVERIES) == ["101 202 700000"]


def test_a_book_s_first_day_has_no_previous_close_to_differ_from(db):
    desk = Desk("2026-06-15 11:00")
    assert "The statement is net" not in state(desk, 4)
