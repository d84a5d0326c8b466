"""Approved banks, and where each member is paid."""

from datetime import date

import pytest

from clearing import book
from clearing.journal import Sender
from clearing.rules.series import series_of
from delivery import banks
from delivery.rules.vocabulary import Sides
from tests.delivery.scenes import CLS, IBAN, all_pay, give_members_accounts, matched, matched_koruna, open_accounts
from tests.desk import Desk, refused, warnings

BANK = "NYBOT EURUSD 2026-06"


def test_missing_bank_details_are_a_breach_that_holds_only_the_pay_out(db):
    desk = matched(BANK, prepare=None)
    assert desk.table("breaches", "kind") == ["bank-details"] * 3
    assert all_pay(desk).run("2026-06-17 09:00").open_breaks() == ["pool-bank"]
    open_accounts(desk)
    assert (desk.table("deliveries", "state"), desk.open_breaks()) == (["paid-out"] * 2, [])


@pytest.mark.parametrize("exchange", ["NYBOT", "IFUS"])
def test_money_leaves_only_through_a_delivery_bank_that_is_approved_on_the_day(db, exchange):
    desk = all_pay(matched_koruna(exchange, prepare=give_members_accounts))
    desk.take(
        "delivery-banks",
        f"DEMODE00,Demo Bank,EUR,{IBAN},2026-01-01,",
        "PASTUS00,Demo Former Bank,CZK,FORMER,2026-01-01,2026-06-17",
        "NEXTUS00,Demo Coming Bank,CZK,COMING,2026-06-18,",
        more="removed_on",
    )
    assert (desk.run("2026-06-17 09:00").open_breaks(), desk.table("payouts")) == (["pool-bank"], [])
    desk.take("delivery-banks", "DEMKUS00,Demo Koruna Bank,CZK,PRESENT,2026-06-17")
    assert desk.table("payouts", "from_bic from_account", currency="CZK") == ["DEMKUS00 PRESENT"] * 2


@pytest.mark.parametrize("exchange", ["NYBOT", "IFUS"])
def test_nobody_is_paid_at_a_transfer_bank_that_has_been_removed(db, exchange):
    desk = all_pay(matched_koruna(exchange))
    desk.take("transfer-banks", "T303US00,Demo Transfers 303,2026-01-01,2026-06-17", more="removed_on")
    assert desk.run("2026-06-17 09:00").open_breaks() == ["pool-payout 303"]
    # 101's euros from 303 wait too: both currencies go together, or neither.
    assert sorted(desk.table("payouts", "member amount")) == ["101 200000", "202 4900000"]
    desk.take("standing-instructions", "303,CZK,T202US00,303-NEW,Demo 303")
    assert desk.table("payouts", "to_bic to_account", member="303") == ["T202US00 303-NEW"]


def test_members_are_warned_ahead_and_a_change_of_account_needs_approval(db):
    desk = Desk("2026-06-05 06:00")
    desk.take("transfer-banks", "DEMTDE00,Demo Transfers,2026-01-01,2026-06-10", more="removed_on")
    assert refused(desk.send("standing-instructions", "101,EUR,DEMTDE00,DE26000000000000000101,Demo"), "not an IBAN")
    assert refused(desk.send("standing-instructions", "101,EUR,DEMTDE00,12345,Demo"), "not an IBAN")
    line = f"101,EUR,DEMTDE00,{IBAN},Demo"
    assert desk.send("standing-instructions", line, sender=Sender("member", "firm101", "101")).status == "proposed"
    assert desk.table("standing-instructions") == []
    desk.take("standing-instructions", line)
    desk.report(("101", BANK, 1, 0), ("202", BANK, 0, 1))
    desk.run("2026-06-08 12:00")
    assert "not an approved transfer bank" in desk.table("notices", "body", viewer="101", kind="bank-details")[-1]
    assert "no standing instruction for USD" in desk.table("notices", "body", viewer="202", kind="bank-details")[-1]


def test_a_transfer_bank_s_approval_covers_its_branches_in_its_own_currency_only(desk):
    desk.take("transfer-banks", "DEMTUS00,Demo Transfers,2026-01-01,USD", more="currency")
    assert warnings(desk.take("standing-instructions", "101,USD,DEMTUS00NYC,1,Demo")) == ""
    assert "not an approved" in warnings(desk.take("standing-instructions", "101,CZK,DEMTUS00,2,Demo"))
    problems = [banks.cannot_be_paid("101", currency, desk.now.date()) for currency in ("USD", "CZK", "EUR")]
    assert list(map(bool, problems)) == [False, True, True]
    assert desk.table("notices", "member", kind="bank-details") == ["101", "101"]


def test_an_approval_amends_only_that_of_the_same_bank_currency_and_first_day(desk):
    line = "{},Demo,{},1,{},{}".format
    assert refused(desk.send("delivery-banks", line("DEMOUS00", "USD", "2026-01-02", "2026-01-01"), more="removed_on"))
    desk.take(
        "delivery-banks",
        line("DEMOUS00", "USD", "2026-01-01", "2026-01-01"),  # withdrawn on its first day
        line("DEMOUS00", "USD", "2026-02-01", ""),
        line("DEMOUS00", "CZK", "2026-01-01", ""),
        line("DEMKUS00", "USD", "2026-01-01", ""),
        more="removed_on",
    )
    assert len(desk.table("delivery-banks")) == 4


def test_the_cls_route_needs_the_member_s_own_arrangement_and_the_bank_route_the_house_s_banks(desk):
    desk.take("cls-arrangements", "101,agent,DEMOUS00")
    assert desk.table("notices", "member", kind="bank-details") == ["101"]
    desk.take("delivery-banks", "DEMOUS00,Demo Bank,USD,1,2026-01-01")
    last, long, flat = date(2026, 6, 15), Sides(long=True, short=False), Sides(long=False, short=False)
    owed = {series_of(*CLS.split()): {"101": long, "202": long, "303": flat}, series_of(*BANK.split()): {}}
    banks.warn_of_missing_details(book.this_moment(), last, owed)
    assert sorted(desk.table("notices", "member body", business_date=str(last))) == [
        f"202 {CLS}: Neither CLS membership nor a CLS agent is on record.",
        f"{BANK}: no delivery bank is approved for EUR.",
    ]
