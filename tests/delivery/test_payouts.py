"""When money may leave, and the bank's word that it has."""

from tests.delivery.scenes import all_pay, pay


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
