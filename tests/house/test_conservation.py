"""`verify` fails when a contract appears or vanishes, even if every stored figure follows from the others."""

from datetime import date

import pytest

from clearing import book
from clearing.models import Break
from delivery.models import Pool, PoolPosition
from novate.laws.contracts import check_contracts
from options.models import Run
from positions import standing
from positions.house import turnover
from positions.rules.position_columns import NOTHING
from tests.house.scenes import CALL, FRIDAY, LAST_DAY, MONDAY, THURSDAY, YEN, House


@pytest.fixture
def faulty(db):
    """Unlike `house`, it need not end sound."""
    desk = House("2026-06-03 06:00")
    desk.price(YEN, 160)
    return desk.at(f"{THURSDAY} 12:00")


def broken():
    return [flaw.what for flaw in check_contracts(book.current_market(), date.min)]


def test_a_close_that_forgets_the_day_before_is_found(faulty, monkeypatch):
    faulty.trade(YEN, 10, 160), faulty.run(f"{FRIDAY} 09:00")
    monkeypatch.setattr(standing.Standings, "_opening", lambda self, member: NOTHING)
    faulty.run(f"{MONDAY} 09:00")
    assert broken() == [
        f"NYBOT on {FRIDAY}: member 101 house closes at net 0 in {YEN}, and the day before leads to 10",
        f"NYBOT on {FRIDAY}: member 202 house closes at net 0 in {YEN}, and the day before leads to -10",
    ]


def test_the_same_is_found_for_a_silent_member_with_no_feed(faulty, monkeypatch):
    faulty.pair(YEN, 10), faulty.at(f"{FRIDAY} 12:00").report(("101", YEN, 7, 0))
    monkeypatch.setattr(standing.Standings, "_opening", lambda self, member: NOTHING)
    faulty.run(f"{MONDAY} 09:00")
    assert broken() == [
        f"NYBOT on {FRIDAY}: member 202 house closes at net 0 in {YEN}, and the day before leads to -10"
    ]


def test_a_trade_that_is_counted_twice_on_one_side_is_found(faulty, monkeypatch):
    add = turnover.add
    monkeypatch.setattr(turnover, "add", lambda day, changes: (add(day, changes), add(day, list(changes)[:1])))
    faulty.trade(YEN, 10, 160), faulty.run(f"{FRIDAY} 09:00")
    assert broken() == [
        f"NYBOT on {THURSDAY}: member 101 house closes at net 20 in {YEN}, and the day before leads to 10",
        f"NYBOT on {THURSDAY}: members' nets in {YEN} add up to 10, and not to zero",
    ]


def test_futures_from_exercise_that_never_arrive_are_found(faulty, monkeypatch):
    faulty.trade(CALL, 10, 1), faulty.price(YEN, 161), faulty.instruct("101", CALL, 4), faulty.run("19:00")
    monkeypatch.setattr(standing.Standings, "_moved_by_runs", lambda self, member: NOTHING)
    faulty.run(f"{FRIDAY} 09:00")
    assert f"101 house closes at net 0 in {YEN}, and the day before leads to 4" in broken()[0]


def test_an_option_that_is_dropped_without_a_run_is_found(faulty):
    faulty.at(f"{FRIDAY} 09:00").trade(CALL, 10, 1), faulty.price(YEN, 159), faulty.run("19:00")
    assert broken() == []
    Run.objects.all().delete()
    assert f"101 house closes at net 0 in {CALL}, and the day before leads to 10" in broken()[0]


@pytest.fixture
def matched(faulty):
    faulty.trade(YEN, 10, 160)
    faulty.at(f"{LAST_DAY} 11:00").price(YEN, 160), faulty.state("101", YEN, 10, 0), faulty.state("202", YEN, 0, 10)
    faulty.run("2026-06-16 09:00")
    assert broken() == []
    return faulty


def test_a_contract_that_is_lost_between_the_close_and_delivery_is_found(matched):
    PoolPosition.objects.filter(member="101").update(long_amount=900_000)
    assert broken() == [f"NYBOT on {LAST_DAY}: member 101 closes at net 1,000,000 in {YEN}, and is matched for 900,000"]


def test_a_pool_that_is_neither_matched_nor_held_is_found(matched):
    Pool.objects.update(matched_at=None)
    assert len(broken()) == 2


def test_a_difference_from_the_match_passes_only_while_a_break_tells_of_it(matched):
    matched.cancel("1")
    assert broken() == []
    Break.objects.filter(kind="pool-after-match").delete()
    assert len(broken()) == 2


def test_a_future_first_reported_after_its_statements_were_due_is_a_break(house):
    house.at(f"{LAST_DAY} 16:00").price(YEN, 160), house.pair(YEN, 10)
    assert house.run("2026-06-16 09:00").open_breaks("pool") == ["pool-after-match 101", "pool-after-match 202"]


def test_a_run_that_took_more_than_a_corrected_report_leaves_is_a_break(house):
    house.pair(CALL, 10), house.price(YEN, 160)
    house.at(f"{FRIDAY} 12:00").price(YEN, 162), house.take("reopenings", f"{THURSDAY},NYBOT,101,{MONDAY},asked")
    house.run("19:00").at("19:30").report(("101", CALL, 6, 0), day=THURSDAY, reason="overstated")
    assert "overdrawn 101" in house.open_breaks()
