"""When money may leave, and the bank's word that it has."""

from tests.delivery.scenes import BANK, MEMBERS, all_pay, open_accounts, pay
from tests.desk import Desk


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
    assert bank.table("breaks", "detail", kind="pool-shortfall") == [
        "EUR 200,000.00 more has been paid out than the pool now holds."
    ]
    pay(bank, "202", 600_000)  # the 200,000 over is still 202's
    assert (len(bank.table("payouts")), bank.open_breaks()) == (2, ["pool-shortfall"])
    pay(bank, "303", "199999.99", "most")
    assert (len(bank.table("payouts")), bank.open_breaks()) == (2, ["pool-shortfall"])
    pay(bank, "303", "0.01", "rest")
    assert (bank.table("deliveries", "state"), bank.open_breaks()) == (["paid-out", "paid-out"], [])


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


def test_what_one_pay_out_takes_is_not_there_for_the_next(db):
    """303's euros were paid out and then taken back, so 202's and 404's cover only one more delivery."""
    desk = Desk("2026-06-15 06:00", members=(*MEMBERS, "404"))
    open_accounts(desk)
    desk.take("standing-instructions", "404,USD,T303US00,404-USD,Demo 404")
    desk.price(BANK, "116")
    for member, long, short in (("101", 3, 0), ("202", 0, 1), ("303", 0, 1), ("404", 0, 1)):
        desk.state(member, BANK, long, short)
    desk.owed = {row["member"]: row for row in desk.run("12:00").table("obligations")}
    pay(desk.at("12:01"), "101"), pay(desk, "303")
    pay(desk.at("2026-06-17 01:00"), "303", name="back", direction="reversal")
    pay(desk, "202"), pay(desk, "404")
    assert desk.table("deliveries", "short_member state") == ["202 paid-out", "303 paid-out", "404 ready"]
    assert desk.open_breaks() == ["pool-shortfall"]
