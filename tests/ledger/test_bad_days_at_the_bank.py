"""Daily money is ordered only out of what is in the account. 101 is owed USD 1,875; 202 owes 1,250 and 303 owes 625."""

import pytest

from ledger.models import PayOrder, Progress
from tests.clearing.test_lapsing import STAFF, approve
from tests.delivery.scenes import give_members_accounts
from tests.desk import flaws, refused, warnings
from tests.house.scenes import FRIDAY, MONDAY, THURSDAY
from tests.house.test_conservation import faulty
from tests.ledger.scenes import POUND, cut_off, move, name_the_bank

__all__ = ["faulty"]


@pytest.fixture
def desk(house):
    name_the_bank(house)
    return cut_off(house)


def orders(desk):
    return desk.table("pay-orders", "member amount value_date from_account", status="issued")


def both_pay(desk):
    move(desk, "202", 1250), move(desk, "303", 625)
    return desk


def test_money_in_another_of_the_house_s_accounts_is_not_paid_out_of_this_one(desk):
    desk.take("delivery-banks", "DEMOUS00,Demo Bank,USD,HOUSE-USD,2026-01-01")
    move(desk, "202", 1250, account="HOUSE-USD"), move(desk, "303", 625)
    assert orders(desk) == []
    assert desk.run("12:00").table("breaches", kind="pay-collect") == []
    desk.at("12:10").take("payment-decisions", "202,USD,match,moved over")
    assert orders(desk) == [f"101 1875 {FRIDAY} DAILY-USD"]


def test_a_debit_that_is_not_placed_holds_as_much_back_until_it_is(desk):
    move(desk, "", 10, "debit", name="FEE")
    assert orders(both_pay(desk)) == []
    desk.take("payment-decisions", "FEE,USD,house,a fee")
    assert orders(desk) == [f"101 1875 {FRIDAY} DAILY-USD"]


def test_what_was_paid_by_hand_is_taken_out_of_the_fund(desk):
    desk.take("standing-instructions", "101,USD,NOPEUS00,X,Demo")
    (fund,) = both_pay(desk).table("settlement-funds", "reference")
    assert f"under {fund}" in warnings(desk.take("pay-collect-closures", f"{desk.named['101']},wired by hand"))
    move(desk, fund, 1875, "debit")
    desk.price(POUND, "1.35")
    assert (orders(desk.run(f"{MONDAY} 06:00")), desk.table("settlement-funds", "balance")) == ([], ["0"])


def test_a_reversal_that_comes_before_its_credit_still_undoes_it(desk):
    move(desk, "303", 625, "reversal")
    assert orders(both_pay(desk)) == []


def test_an_excess_that_went_back_and_is_then_reversed_too_is_owed(desk):
    move(desk, "202", 1250), move(desk, "202", 1250, name="TWICE")
    desk.take("payment-decisions", "TWICE,USD,return,paid twice")
    move(desk, "202", 1250, "reversal", name="TWICE"), move(desk, "303", 625)
    assert (orders(desk), desk.table("payments", "status", direction="reversal")) == ([], ["unmatched"])
    desk.take("payment-decisions", "TWICE,USD,match,the bank has taken it again")
    assert (orders(desk), desk.table("settlement-funds", "balance")) == ([], ["625"])


def test_an_order_is_cancelled_after_a_reversal_and_issued_anew_only_when_the_money_is_back(desk):
    move(both_pay(desk), "303", 625, "reversal")
    desk.take("payout-decisions", f"{desk.named['101']},cancel,not yet sent")
    assert refused(desk.send("payout-decisions", f"{desk.named['101']},issue,try"), "money to come in")
    move(desk, "303", 625, name="AGAIN")
    desk.take("payout-decisions", f"{desk.named['101']},issue,303 has paid")
    assert (orders(desk), desk.table("settlement-funds", "balance")) == ([f"101 1875 {FRIDAY} DAILY-USD"], ["0"])


def test_a_cancelled_order_that_is_closed_gives_its_money_back_to_the_fund(desk):
    both_pay(desk).take("payout-decisions", f"{desk.named['101']},cancel,asked")
    desk.take("pay-collect-closures", f"{desk.named['101']},added to its collateral")
    assert desk.table("settlement-funds", "balance") == ["1875"]
    assert refused(desk.send("payout-decisions", f"{desk.named['101']},issue,again"), "replaced already")


def test_nothing_is_ordered_from_a_bank_that_has_been_removed(desk):
    desk.take("settlement-banks", f"DEMSUS00,Demo,USD,DAILY-USD,2026-01-01,{FRIDAY}", more="removed_on")
    assert orders(both_pay(desk)) == []


def test_a_mistyped_account_can_be_put_right_after_the_cut_off(house):
    give_members_accounts(house)
    house.take("settlement-banks", "DEMSUS00,Demo,USD,TYPO-USD,2026-01-01")
    cut_off(house).take("settlement-banks", "DEMSUS00,Demo,USD,DAILY-USD,2026-01-01")
    assert "is to be paid to DAILY-USD" in house.table("notices", "subject", member="202")[-1]
    assert orders(both_pay(house)) == [f"101 1875 {FRIDAY} DAILY-USD"]


def test_money_for_value_tomorrow_is_paid_out_for_value_tomorrow(house):
    give_members_accounts(house)
    house.take("settlement-banks", "DEMSUS00,Demo,EUR,DAILY-EUR,2026-01-01")
    house.take("cash-adjustments", f"{THURSDAY},NYBOT,101,house,EUR,1000,one,202", more="other_member")
    house.run(f"{FRIDAY} 10:00")
    house.take("cash-adjustments", f"{FRIDAY},NYBOT,202,house,EUR,1000,two,303", more="other_member")
    (name,) = house.run(f"{MONDAY} 07:00").table("pay-collects", "reference", member="303")
    house.take("deposits", f"B1,{name},EUR,1000,2026-06-09")
    assert orders(house) == ["101 1000 2026-06-09 DAILY-EUR"]


def test_a_later_day_is_not_paid_out_of_what_an_earlier_one_waits_for(desk):
    move(desk, "202", 1250), desk.price(POUND, "1.36")
    desk.take("cash-adjustments", f"{FRIDAY},IFUS,202,customer,USD,1200,made good")
    assert orders(desk.run(f"{MONDAY} 06:00")) == []


def test_a_bank_holiday_that_is_declared_after_the_cut_off_puts_the_deadline_back(desk):
    desk.take("calendar", f"USD,{FRIDAY},closed,the payment system is down"), desk.price(POUND, "1.36")
    assert desk.run(f"{MONDAY} 11:59").table("breaches", kind="pay-collect") == []
    assert desk.run("12:00").table("breaches", "member", kind="pay-collect") == ["202", "303"]


def test_a_deposit_s_approval_lapses_if_it_would_pay_another_account_than_was_shown(desk):
    move(desk, "202", 1250)
    proposal = move(desk, "303", 625, sender=STAFF)
    desk.take("standing-instructions", "101,USD,T101US00,ELSEWHERE,Demo")
    assert refused(approve(proposal), "has lapsed") and orders(desk) == []


def test_verify_finds_a_collect_that_is_paid_with_no_money_and_an_order_for_too_much(faulty):
    name_the_bank(faulty), cut_off(faulty)
    Progress.objects.filter(pk=faulty.named["202"]).update(state="paid")
    assert flaws() == [f"pay/collect {faulty.named['202']} is paid with 0, and the bank has advised 0"]
    both_pay(faulty), PayOrder.objects.update(amount=18750)
    assert f"pay/collect {faulty.named['101']} is instructed for 1875, and 18750 has been ordered" in flaws()


def test_a_bank_holiday_that_is_recorded_after_the_deadline_withdraws_the_breach_and_sets_a_new_one(desk):
    assert desk.run("13:00").table("breaches", "member", kind="pay-collect") == ["202", "303"]
    desk.take("calendar", "USD,2026-06-05,closed,proclaimed")
    assert desk.table("breaches", kind="pay-collect") == desk.table("pay-collects", state="overdue") == []
    move(desk.at("2026-06-08 11:00"), "202", 1250)
    assert desk.run("12:00").table("breaches", "member", kind="pay-collect") == ["303"]
