"""`verify` and each cut-off notice money that appears or vanishes."""

from datetime import date
from decimal import Decimal

from clearing import book
from clearing.models import Posting
from delivery.models import Charge
from ledger import cut_off, daily_cash
from ledger.models import Adjustment
from novate.laws.money import check_money
from positions import standing
from positions.rules.position_columns import NOTHING
from tests.house.scenes import FRIDAY, MONDAY, THURSDAY, YEN
from tests.house.test_conservation import faulty

__all__ = ["faulty"]


def broken():
    return [flaw.what.split(": ")[1] for flaw in check_money(book.current_market(), date.min)]


def test_a_posting_that_is_slipped_in_is_found(faulty):
    faulty.trade(YEN, 10, 160), faulty.price(YEN, 161), faulty.run(f"{FRIDAY} 06:00")
    copy = Posting.objects.get(member="101")
    copy.pk, copy.amount = None, Decimal(7)
    copy.save()
    assert broken() == [
        "its JPY postings sum to 7",
        "the pay/collect of 101 house JPY is not what was posted",
        f"the variation posted to 101 house JPY for {THURSDAY} is not its cash",
    ]


def test_a_day_that_is_posted_twice_is_found_at_that_cut_off(faulty, monkeypatch):
    faulty.trade(YEN, 10, 160), faulty.price(YEN, 161), faulty.run(f"{FRIDAY} 06:00")
    monkeypatch.setattr(daily_cash, "_accounted_for", lambda day: [])
    faulty.at("10:00").price(YEN, 162, day=THURSDAY), faulty.price(YEN, 162)
    (alert,) = faulty.run(f"{MONDAY} 06:00").table("notices", "member body", kind="audit")
    assert f"the variation posted to 202 house JPY for {THURSDAY} is not its cash" in alert


def test_a_pay_collect_that_is_never_issued_is_found(faulty, monkeypatch):
    monkeypatch.setattr(cut_off, "_pay_collects", lambda *_: [])
    faulty.trade(YEN, 10, 160), faulty.price(YEN, 161), faulty.run(f"{FRIDAY} 06:00")
    assert broken() == [f"the pay/collect of {member} house JPY is not what was posted" for member in ("101", "202")]


def test_an_adjustment_that_is_changed_after_its_posting_is_found(faulty):
    faulty.take("cash-adjustments", f"{THURSDAY},NYBOT,101,house,USD,5,made good"), faulty.run(f"{FRIDAY} 06:00")
    Adjustment.objects.update(amount=Decimal(6))
    assert broken()[0] == "the adjustments of 101 house USD are not what was posted"


def test_a_lost_contract_raises_an_alert_at_the_next_cut_off(faulty, monkeypatch):
    faulty.trade(YEN, 10, 160), faulty.run(f"{FRIDAY} 09:00")
    monkeypatch.setattr(standing.Standings, "_opening", lambda self, member: NOTHING)
    (alert,) = faulty.run("2026-06-09 06:00").table("notices", "body", kind="audit")
    assert "101 house closes at net 0" in alert


def test_a_charge_that_is_not_what_was_posted_is_found(faulty):
    faulty.take("fines", f"{THURSDAY},NYBOT,303,USD,100,late"), faulty.run(f"{FRIDAY} 06:00")
    assert broken() == []
    Charge.objects.update(amount=1)
    assert broken() == ["1 is owed, and 100 was posted"]
