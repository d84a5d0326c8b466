"""What banks really send: repeats, placeholders, parts, and news out of order. 303 owes EUR 200,000."""

import pytest

from tests.clearing.test_lapsing import STAFF, SUPERVISOR, approve
from tests.delivery.scenes import IBAN, pay
from tests.desk import refused

PAST_THE_DEADLINE = "2026-06-17 12:00"


def owed_by_303(desk):
    return desk.table("obligations", "paid state", member="303")[0]


def accounts(desk):
    return desk.table("bank-accounts", "account debit credit", currency="EUR")


@pytest.mark.parametrize(
    ("decision", "left", "at_the_bank"), [("match", "200000 met", 200_000), ("duplicate", "100000 default", 100_000)]
)
def test_a_doubtful_repeat_neither_counts_nor_lets_its_member_default_until_staff_decide(
    bank, decision, left, at_the_bank
):
    pay(bank, "303", 100_000, "NONREF"), pay(bank, "303", 100_000, "NONREF")
    assert "may be another advice" in bank.table("notices", "body", member="", kind="payment")[-1]
    assert owed_by_303(bank.run(PAST_THE_DEADLINE)) == "100000 undecided"
    assert bank.table("breaches", member="303", kind="deposit-default") == []
    bank.at("12:10").take("payment-decisions", f"NONREF,EUR,{decision},asked the bank")
    assert owed_by_303(bank) == left
    assert accounts(bank) == [f"bank {IBAN} {at_the_bank} 0", f"pool NYBOT EURUSD 2026-06 0 {at_the_bank}"]


def test_staff_name_the_entry_when_several_payments_share_a_reference(bank):
    first = bank.take("deposits", "NONREF,,EUR,5,2026-06-16", "NONREF,,EUR,7,2026-06-16").entry_id
    assert refused(bank.send("payment-decisions", "NONREF,EUR,house,interest"), "Several payments")
    bank.take("payment-decisions", f"NONREF,EUR,house,interest,{first},1", more="entry,place")
    assert accounts(bank)[-2:] == ["house 0 7", "unmatched 0 5"]


def test_a_part_reversal_is_owed_again_and_a_new_credit_makes_it_good(bank):
    pay(bank, "303"), pay(bank, "303", 50_000, "BACK", "reversal")
    assert owed_by_303(bank) == "150000 due"
    pay(bank, "303", 50_000, "AGAIN")
    assert (owed_by_303(bank), accounts(bank)[0]) == ("200000 met", f"bank {IBAN} 200000 0")


def test_a_reversal_that_is_advised_before_its_deposit_still_undoes_it(bank):
    bank.take("deposits", "B77001,,EUR,200000,2026-06-16,reversal", more="direction")
    pay(bank, "303", name="B77001")
    assert (owed_by_303(bank), accounts(bank)[:2]) == ("0 due", ["bank (not named) 0 0", f"bank {IBAN} 0 0"])


def test_a_reversal_that_names_nothing_holds_the_pay_outs_that_it_may_belong_to(bank):
    pay(bank, "101"), pay(bank, "303")
    bank.take("deposits", "WHOSE,,EUR,200000,2026-06-16,reversal", more="direction")
    assert (bank.run("2026-06-17 00:00").table("payouts"), bank.open_breaks()) == ([], ["pool-reversal"])
    bank.take("payment-decisions", "WHOSE,EUR,duplicate,the bank withdrew the advice")
    assert (len(bank.table("payouts")), bank.open_breaks()) == (2, [])


def test_a_deposit_for_a_later_value_date_is_late_and_counts_from_that_date(bank):
    owed = bank.owed["303"]
    bank.take("deposits", f"LATER,{owed['reference']},EUR,200000,2026-06-17")
    assert (owed["value_date"], owed_by_303(bank.run("2026-06-16 12:00"))) == ("2026-06-16", "200000 default")
    assert owed_by_303(bank.run("2026-06-17 00:00")) == "200000 met"


def test_the_bank_s_advice_of_a_return_that_staff_recorded_is_not_taken_off_again(bank):
    pay(bank, "303", 200_050), bank.take("payment-decisions", "303,EUR,return,too much")
    pay(bank, "303", 50, "OUT", "debit")
    assert (owed_by_303(bank), accounts(bank)[0]) == ("200000 met", f"bank {IBAN} 200000 0")


@pytest.mark.parametrize(("is_approved", "left"), [(True, "200000 met"), (False, "0 default")])
def test_a_member_does_not_default_while_its_deposit_waits_for_a_second_person(bank, is_approved, left):
    proposal = bank.send("deposits", f"B1,{bank.owed['303']['reference']},EUR,200000,2026-06-16", sender=STAFF)
    assert owed_by_303(bank.run(PAST_THE_DEADLINE)) == "0 undecided"
    if is_approved:
        approve(proposal)
    else:
        bank.at("12:10").take("declines", f"{proposal.entry_id},not on the statement", sender=SUPERVISOR)
    assert owed_by_303(bank) == left


def test_a_deposit_in_the_settlement_account_counts_only_once_staff_have_moved_it(bank):
    bank.take("settlement-banks", "DEMSUS00,Demo Settlement Bank,EUR,DAILY-EUR,2026-01-01")
    bank.take("deposits", f"X,{bank.owed['303']['reference']},EUR,200000,2026-06-16,DAILY-EUR", more="account")
    assert (owed_by_303(bank), accounts(bank)[0]) == ("0 due", "bank DAILY-EUR 200000 0")
    bank.take("payment-decisions", "X,EUR,match,moved over")
    assert (owed_by_303(bank), accounts(bank)[:2]) == ("200000 met", ["bank DAILY-EUR 0 0", f"bank {IBAN} 200000 0"])


def test_a_debit_for_more_than_has_been_paid_waits_for_the_credits_that_it_undoes(bank):
    pay(bank, "303", 150_000, "OUT", "debit"), pay(bank, "303", 100_000, "FIRST")
    assert (owed_by_303(bank), bank.table("payments", "status")) == ("100000 due", ["unmatched", "part"])
    pay(bank, "303", 100_000, "SECOND")
    assert owed_by_303(bank) == "50000 due"


def test_a_second_reversal_of_a_deposit_that_was_credited_again_holds_its_pay_out_until_staff_match_it(bank):
    pay(bank, "101"), pay(bank, "303", name="B77001")
    pay(bank, "303", name="B77001", direction="reversal"), pay(bank, "303", name="B77001")
    bank.take("payment-decisions", "B77001,EUR,match,credited again")
    pay(bank, "303", name="B77001", direction="reversal")
    assert (bank.run("2026-06-17 00:00").table("payouts"), bank.open_breaks()) == ([], ["pool-reversal"])
    bank.take("payment-decisions", "B77001,EUR,match,taken back again")
    assert (owed_by_303(bank), accounts(bank)[0]) == ("0 default", f"bank {IBAN} 0 0")


def test_a_second_half_under_a_counter_that_has_restarted_is_in_doubt_and_not_dropped(bank):
    pay(bank, "303", 100_000, "1"), pay(bank, "303", 100_000, "1")
    assert bank.table("payments", "status") == ["part", "unmatched"]
    bank.take("payment-decisions", "1,EUR,match,the bank has both")
    assert owed_by_303(bank) == "200000 met"


def test_the_reversal_of_one_deposit_is_not_taken_for_the_return_of_another_of_that_amount(bank):
    pay(bank, "303", name="B77001"), bank.take("deposits", "STRAY,,EUR,200000,2026-06-16")
    bank.take("payment-decisions", "STRAY,EUR,return,not ours")
    bank.take("deposits", "B77001,,EUR,200000,2026-06-16,reversal", more="direction")
    assert owed_by_303(bank) == "0 due"


def test_one_debit_for_two_recorded_returns_is_not_taken_off_again(bank):
    pay(bank, "303"), pay(bank, "303", 30, "FIRST"), pay(bank, "303", 20, "SECOND")
    bank.take("payment-decisions", "FIRST,EUR,return,spare", "SECOND,EUR,return,spare")
    pay(bank, "303", 50, "OUT", "debit")
    assert (owed_by_303(bank), accounts(bank)[0]) == ("200000 met", f"bank {IBAN} 200000 0")


def test_a_debit_that_may_be_a_part_of_a_recorded_return_waits_for_staff(bank):
    pay(bank, "303", 200_050), bank.take("payment-decisions", "303,EUR,return,too much")
    pay(bank, "303", 30, "FIRST", "debit")
    assert (owed_by_303(bank), bank.table("payments", "status", direction="debit")) == ("200000 met", ["unmatched"])
    bank.take("payment-decisions", "FIRST,EUR,duplicate,part of the return"), pay(bank, "303", 20, "REST", "debit")
    assert bank.table("payments", "status", direction="debit") == ["duplicate", "returned"]
    assert (owed_by_303(bank), accounts(bank)[0]) == ("200000 met", f"bank {IBAN} 200000 0")


def test_a_debit_that_names_nothing_holds_the_pay_out_whose_deposit_it_could_be_but_a_fee_holds_none(bank):
    pay(bank, "101"), pay(bank, "202"), pay(bank, "303")
    bank.take("deposits", "FEE,,USD,25,2026-06-16,debit", "WHOSE,,EUR,200000,2026-06-16,debit", more="direction")
    assert bank.run("2026-06-17 00:00").table("deliveries", "short_member state") == ["202 paid-out", "303 ready"]
    assert bank.open_breaks() == ["pool-reversal"]


def test_a_reversal_that_waits_for_a_second_person_holds_its_own_pay_out(bank):
    pay(bank, "101"), pay(bank, "202"), pay(bank, "303")
    line = f"BACK,{bank.owed['303']['reference']},EUR,200000,2026-06-16,reversal"
    proposal = bank.send("deposits", line, more="direction", sender=STAFF)
    assert bank.run("2026-06-17 00:00").table("deliveries", "short_member state") == ["202 paid-out", "303 ready"]
    bank.at("00:10").take("declines", f"{proposal.entry_id},not on the statement", sender=SUPERVISOR)
    assert (bank.table("deliveries", "state"), bank.open_breaks()) == (["paid-out"] * 2, [])


def test_an_unnamed_deposit_that_was_entered_in_time_is_in_time_however_late_it_is_approved(bank):
    proposal = bank.send("deposits", "B1,,EUR,200000,2026-06-16", sender=STAFF)
    bank.run("2026-06-16 07:00"), approve(proposal)
    assert owed_by_303(bank) == "0 undecided"
