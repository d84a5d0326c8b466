"""Approved banks, and where each member is paid."""

import pytest

from clearing.journal import Sender
from tests.delivery.scenes import IBAN, all_pay, give_members_accounts, matched, matched_koruna, open_accounts
from tests.desk import Desk, refused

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
