"""When money may leave, and the bank's word that it has."""

from tests.delivery.scenes import BANK, MEMBERS, all_pay, matched, pay
from tests.desk import flaws, refused, warnings


def debit(desk, name, payout):
    line = f"{name},{payout['reference']},{payout['currency']},{payout['amount']},2026-06-17,debit"
    return desk.take("deposits", line, more="direction")


def test_a_delivery_is_complete_once_both_its_pay_outs_are_confirmed_and_a_second_debit_is_unmatched(bank):
    all_pay(bank).run("2026-06-17 00:00")
    first, second = bank.table("payouts", delivery=bank.with_["303"])
    debit(bank, "a", first), debit(bank, "b", first)
    assert bank.table("payments", "member status", direction="debit") == [f"{first['member']} matched", "unmatched"]
    assert bank.table("deliveries", "state") == ["paid-out", "paid-out"]
    debit(bank, "c", second)
    assert bank.table("deliveries", "short_member state") == ["202 paid-out", "303 complete"]


def test_one_member_s_deposit_never_covers_what_another_s_bank_took_back(bank):
    pay(bank, "101"), pay(bank, "303")
    assert sorted(bank.run("2026-06-17 00:00").table("payouts", "member amount")) == ["101 200000", "303 232000"]
    assert bank.open_breaks() == []
    pay(bank, "303", name="back", direction="reversal")
    assert bank.table("breaks", "member detail", kind="pool-shortfall") == [
        "303 EUR 200,000.00 more has been paid out than its deposit now holds."
    ]
    pay(bank, "202", 600_000)  # the 200,000 over is still 202's, and its own pair is not held up
    assert (bank.table("deliveries", "state"), bank.open_breaks()) == (["paid-out"] * 2, ["pool-shortfall 303"])
    pay(bank, "303", "199999.99", "most")
    assert bank.open_breaks() == ["pool-shortfall 303"]
    pay(bank, "303", "0.01", "rest")
    assert (len(bank.table("payouts")), bank.open_breaks()) == (4, [])


def test_a_late_pay_out_is_for_value_the_next_day_on_which_both_currencies_banks_are_open(bank):
    pay(bank, "101"), pay(bank, "202")
    pay(bank.at("2026-06-19 09:00"), "303")  # a Friday, and Juneteenth: only the dollar's banks are closed
    assert bank.table("payouts", "value_date", member="202") == ["2026-06-17"]
    assert bank.table("payouts", "value_date", delivery=bank.with_["303"]) == ["2026-06-22"] * 2


def test_a_held_pay_out_does_not_hold_the_next_and_each_has_its_own_hold(bank):
    removed = "T{0}US00,Demo Transfers {0},2026-01-01,{1}".format
    all_pay(bank).take("transfer-banks", removed(202, "2026-06-16"), removed(303, "2026-06-16"), more="removed_on")
    assert bank.run("2026-06-17 00:00").open_breaks() == ["pool-payout 202", "pool-payout 303"]
    bank.at("01:00").take("transfer-banks", removed(303, ""), more="removed_on")
    assert bank.table("deliveries", "short_member state") == ["202 ready", "303 paid-out"]
    assert bank.table("notices", "subject", kind="payout", member="") == [f"{BANK}: 1 deliveries are ready to pay out"]


def test_pay_outs_are_ready_before_the_first_of_their_two_centres_opens(db):
    """06:00 in Tokyo on the 17th is 17:00 in New York on the 16th."""
    desk = matched("NYBOT EURJPY 2026-06", price="183")
    desk.take("delivery-banks", "DEMOJP00,Demo Bank,JPY,HOUSE-JPY,2026-01-01")
    desk.take("standing-instructions", *(f"{m},JPY,T{m}US00,{m}-JPY,Demo" for m in MEMBERS))
    assert all_pay(desk).run("2026-06-16 16:59").table("payouts") == []
    assert desk.run("17:00").table("payouts", "value_date") == ["2026-06-17"] * 4


def test_money_is_paid_out_of_the_account_that_holds_it_though_another_bank_has_been_approved(bank):
    all_pay(bank).take("delivery-banks", "NEWBUS00,Demo New Bank,USD,NEW-USD,2026-06-16")
    assert bank.run("2026-06-17 00:00").table("payouts", "from_account", currency="USD") == ["HOUSE-USD"] * 2


def paid_to_303(bank):
    return all_pay(bank).run("2026-06-17 00:00").at("09:00").table("payouts", member="303")[0]


def test_a_pay_out_that_comes_back_is_owed_until_a_match_issues_what_came_back_to_the_new_account(bank):
    first = paid_to_303(bank)
    debit(bank, "OUT", first)
    bank.take("deposits", f"BACK,{first['reference']},USD,231975,2026-06-17")
    assert (bank.table("deliveries", "state", short_member="303"), bank.open_breaks()) == (["owed"], ["pool-owed 303"])
    bank.take("standing-instructions", "303,USD,T303US00,303-NEW,Demo")
    assert len(bank.table("payouts")) == 4
    bank.take("payment-decisions", "BACK,USD,match,the account had closed")
    assert sorted(bank.table("payouts", "amount to_account status", member="303")) == [
        "231975 303-NEW issued",
        "232000 303-USD returned",
    ]
    assert refused(bank.send("payout-decisions", f"{first['reference']},issue,again"), "replaced already")
    assert (bank.table("deliveries", "state", short_member="303"), bank.open_breaks()) == (["paid-out"], [])


def test_a_pay_out_is_cancelled_only_until_the_bank_has_paid_it(bank):
    first = paid_to_303(bank)
    bank.take("payout-decisions", f"{first['reference']},cancel,the wrong account")
    assert refused(bank.send("payout-decisions", f"{first['reference']},cancel,twice"), "is cancelled")
    bank.take("payout-decisions", f"{first['reference']},issue,put right")
    (second,) = bank.table("payouts", member="303", status="issued")
    assert "yet the bank has paid it" in warnings(debit(bank, "OLD", first))
    debit(bank, "NEW", second)
    assert refused(bank.send("payout-decisions", f"{second['reference']},cancel,too late"), "is confirmed")


def test_with_both_pay_outs_cancelled_the_members_can_still_agree_otherwise(bank):
    paid_to_303(bank)
    both = bank.table("payouts", "reference", delivery=bank.with_["303"])
    bank.take("payout-decisions", *(f"{name},cancel,asked" for name in both))
    bank.take("alternative-deliveries", *(f"{member},{bank.with_['303']},in cash" for member in ("101", "303")))
    assert bank.table("payments", "member detail", status="excess") == [
        "101 USD 232,000.00 is to be returned.",
        "303 EUR 200,000.00 is to be returned.",
    ]


def advise(desk, name, payout, direction, amount=232_000, account=""):
    line = f"{name},{payout['reference']},USD,{amount},2026-06-17,{direction},{account}"
    return desk.take("deposits", line, more="direction,account")


def cancel_both(bank):
    paid_to_303(bank)
    both = bank.table("payouts", delivery=bank.with_["303"])
    bank.take("payout-decisions", *(f"{each['reference']},cancel,asked" for each in both))
    return both


def state_of_303(bank):
    return bank.table("deliveries", "state", short_member="303")[0]


def test_both_cancelled_pay_outs_can_be_issued_anew_in_one_file(bank):
    bank.take("payout-decisions", *(f"{each['reference']},issue,put right" for each in cancel_both(bank)))
    assert sorted(bank.table("payouts", "amount", delivery=bank.with_["303"], status="issued")) == ["200000", "232000"]


def test_a_cancelled_pay_out_that_the_bank_makes_after_the_members_have_agreed_is_unmatched(bank):
    both = cancel_both(bank)
    bank.take("alternative-deliveries", *(f"{member},{bank.with_['303']},in cash" for member in ("101", "303")))
    assert "Recall the money" in warnings(debit(bank, "OUT", both[0]))
    assert (state_of_303(bank), bank.table("payments", "status", direction="debit")) == ("agreed", ["unmatched"])


def test_cancelled_pay_outs_that_the_bank_makes_after_a_default_complete_the_delivery_and_leave_a_shortfall(bank):
    lines = [
        f"D{n},{p['reference']},{p['currency']},{p['amount']},2026-06-17,debit" for n, p in enumerate(cancel_both(bank))
    ]
    pay(bank, "303", 10, "BACK", "reversal"), bank.take("deposits", *lines, more="direction")
    assert (state_of_303(bank), bank.open_breaks()) == ("complete", ["pool-shortfall 303"])


def test_the_recall_of_a_pay_out_that_was_made_twice_does_not_make_it_owed(bank):
    payout = paid_to_303(bank)
    debit(bank, "OUT", payout), debit(bank, "TWICE", payout), advise(bank, "RECALL", payout, "credit")
    bank.take("payment-decisions", "TWICE,USD,house,the bank's error", "RECALL,USD,house,put right")
    assert bank.table("payouts", "status", member="303") == ["confirmed"]
    assert bank.table("bank-accounts", "debit", account="bank HOUSE-USD") == ["464000"]


def test_a_pay_out_whose_return_is_reversed_stands_and_cannot_be_issued_anew(bank):
    payout = paid_to_303(bank)
    debit(bank, "OUT", payout), advise(bank, "BACK", payout, "credit"), advise(bank, "BACK", payout, "reversal")
    assert refused(bank.send("payment-decisions", "BACK,USD,match,anew"), "no such payment")
    assert (bank.table("payouts", "status", member="303"), bank.open_breaks(), flaws()) == (["confirmed"], [], [])
    assert bank.table("bank-accounts", "debit", account="bank HOUSE-USD") == ["464000"]


def test_a_pay_out_that_comes_back_in_parts_to_another_account_is_moved_and_issued_anew_whole(bank):
    bank.take("settlement-banks", "DEMSUS00,Demo Settlement Bank,USD,DAILY-USD,2026-01-01")
    payout = paid_to_303(bank)
    debit(bank, "OUT", payout), advise(bank, "FEE", payout, "credit", 25)
    assert "first move the money" in warnings(advise(bank, "BACK", payout, "credit", 231_975, "DAILY-USD"))
    bank.take("payment-decisions", "BACK,USD,match,moved over")
    assert bank.table("payouts", "amount from_account", member="303", status="issued") == ["232000 HOUSE-USD"]
    assert bank.table("bank-accounts", "debit", account="bank HOUSE-USD") == ["696000"]
    assert (bank.table("payments", status="bounced"), flaws()) == ([], [])
