"""Random credits, repeats, reversals and returns, in any order, against what the bank itself knows."""

import random
from collections import Counter
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction

from tests.delivery.scenes import MEMBERS
from tests.desk import flaws

SEEDS = range(8)


class Movement(NamedTuple):
    name: str
    member: str
    amount: int
    direction: str


def what_the_bank_did(dice, owed):
    """Each member pays in parts, perhaps too much, and some of that is taken back or sent back."""
    movements = []
    for member in MEMBERS:
        half = int(owed[member]["amount"]) // 2
        for part in range(dice.choice([1, 2, 2, 2, 3])):
            movements.append(Movement(f"IN{member}{part}", member, half, "credit"))
            if dice.random() < 0.2:
                back = half // dice.choice([1, 2])
                movements.append(Movement(f"BACK{member}{part}", member, back, dice.choice(["reversal", "debit"])))
    return movements


def advise(bank, each):
    owed = bank.owed[each.member]
    line = f"{each.name},{owed['reference']},{owed['currency']},{each.amount},2026-06-16,{each.direction}"
    bank.take("deposits", line, more="direction")


def bounce_and_pay_again(bank, dice, left):
    payout = dice.choice(bank.table("payouts"))
    line = f"{payout['reference']},{payout['currency']},{payout['amount']},2026-06-17"
    lines = [f"OUT1,{line},debit", f"RETURN1,{line},credit"]
    for each in dice.sample(lines * 2, 4):
        bank.take("deposits", each, more="direction")
    bank.take("payment-decisions", f"RETURN1,{payout['currency']},match,the account is put right")
    assert left_in_the_accounts(bank) == left


def left_in_the_accounts(bank):
    at_banks = (row for row in bank.table("bank-accounts") if row["account"].startswith("bank "))
    return {
        row["currency"]: Decimal(row["debit"]) - Decimal(row["credit"]) - Decimal(row["ordered"]) for row in at_banks
    }


def test_no_account_goes_below_zero_and_just_those_who_paid_are_met_and_paid(bank):
    seen = Counter()
    for seed in SEEDS:
        dice = random.Random(seed)
        with transaction.atomic():
            bank.at("2026-06-15 13:00")
            movements = what_the_bank_did(dice, bank.owed)
            advices = movements + dice.choices(movements, k=3)
            for each in dice.sample(advices, len(advices)):
                advise(bank, each)
            bank.run("2026-06-17 12:00").at("12:10")

            paid = Counter()
            for each in movements:
                paid[each.member] += each.amount if each.direction == "credit" else -each.amount
            has_paid = {member: paid[member] >= int(bank.owed[member]["amount"]) for member in MEMBERS}
            assert not any(has_paid[member] for member in bank.table("obligations", "member", state="default")), seed
            for row in bank.table("payments", status="unmatched"):  # a repeat after a reversal could be a new credit
                line = f"{row['bank_reference']},{row['currency']},duplicate,asked,{row['entry']}"
                bank.take("payment-decisions", line, more="entry")
            states = [f"{paid[member]} {'met' if has_paid[member] else 'default'}" for member in MEMBERS]
            assert bank.table("obligations", "paid state") == states, seed
            lots = sum(count for short, count in (("202", 2), ("303", 1)) if has_paid["101"] and has_paid[short])
            left = {"USD": paid["101"] - 232_000 * lots, "EUR": paid["202"] + paid["303"] - 200_000 * lots}
            assert left_in_the_accounts(bank) == left and min(left.values()) >= 0, seed
            if lots:
                bounce_and_pay_again(bank, dice, left)
            assert flaws() == [], seed
            seen[bool(lots)] += 1
            transaction.set_rollback(True)
    assert min(seen[True], seen[False]) >= 2
