"""Finding the earlier advice of a movement."""

from collections.abc import Collection
from datetime import timedelta
from typing import NamedTuple

from django.db.models import Q

from clearing import order
from delivery.models import Payment
from delivery.rules.sameness import Advised, Verdict, compare, is_key
from delivery.rules.states import PaymentStatus
from delivery.rules.vocabulary import Direction

NEAR = timedelta(days=31)  # banks use a reference again, so an old one says nothing


class Earlier(NamedTuple):
    payment: Payment
    is_certain: bool


def _names_something(reference: str) -> bool:
    return bool(reference and (order.clearing_day.receivable(reference) or order.clearing_day.payable(reference)))


def _advised(payment: Payment) -> Advised:
    return Advised(
        bank_reference=payment.bank_reference,
        identifiers=frozenset(payment.transaction_id.split()),
        reference=payment.reference if _names_something(payment.reference) else "",
        amount=payment.amount,
        value_date=payment.value_date,
        account=payment.account if payment.is_account_advised else "",
        advice=payment.advice,
        entry=payment.entry,
        left_more_owed=payment.status == PaymentStatus.PART,
    )


def _was_taken_back(payment: Payment) -> bool:
    """Money that left has been, if its keys have brought that amount in more often than they have taken it out."""
    if payment.direction == Direction.CREDIT:
        return payment.is_taken_back
    alike = Payment.objects.filter(
        _under_its_keys(payment) | Q(pk=payment.pk), currency=payment.currency, amount=payment.amount
    ).exclude(status=PaymentStatus.DUPLICATE)
    return alike.filter(direction=Direction.CREDIT).count() > alike.exclude(direction=Direction.CREDIT).count()


def _under_its_keys(payment: Payment) -> Q:
    shared = Q(pk=None)
    for key in filter(is_key, (payment.bank_reference, *payment.transaction_id.split())):
        shared |= Q(bank_reference=key) | Q(transaction_id__contains=key)
    return shared


class Repeats:
    """For the lines of one file. `keys` has every identifier in it."""

    def __init__(self, keys: Collection[str]) -> None:
        self.keys = set(keys)
        self.repeated: set[tuple[str, int]] = set()  # a message lists each earlier movement only once

    def earlier(self, payment: Payment) -> Earlier | None:
        new = _advised(payment)
        doubtful = None
        for candidate in self._candidates(payment):
            first = (candidate.repeats if candidate.status == PaymentStatus.DUPLICATE else None) or candidate
            if new.advice and (new.message, first.pk) in self.repeated:
                continue
            # A duplicate may have a reference that its original lacks, and stands in for it under that.
            old = _advised(candidate)._replace(was_taken_back=_was_taken_back(first))
            verdict = compare(new, old)
            if verdict == Verdict.SAME:
                self.repeated.add((new.message, first.pk))
                return Earlier(first, is_certain=True)
            has_its_own_line = old.entry != new.entry and bool((old.keys - new.keys) & self.keys)
            if verdict == Verdict.DOUBTFUL and first is candidate and not has_its_own_line:
                doubtful = doubtful or Earlier(first, is_certain=False)
        return doubtful

    def _candidates(self, payment: Payment) -> list[Payment]:
        """A debit and a reversal both take money out, and a statement may not say which it lists."""
        near = Payment.objects.filter(
            currency=payment.currency, value_date__range=(payment.value_date - NEAR, payment.value_date + NEAR)
        )
        money_in = Q(direction=Direction.CREDIT)
        alike = Q(amount=payment.amount, value_date=payment.value_date) | Q(bank_reference=payment.bank_reference)
        alike |= _under_its_keys(payment)
        found = near.filter(alike, money_in if payment.direction == Direction.CREDIT else ~money_in)
        return list(found.order_by("entry", "place"))
