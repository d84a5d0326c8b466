"""What has been paid under a reference, from the bank movements that count towards it."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Q

from clearing import order
from clearing.rules.amounts import written
from delivery.models import AwaitedPayment, Obligation, Payment
from delivery.rules.states import PaymentStatus
from delivery.rules.vocabulary import Direction


def counting_towards(references: Iterable[str]) -> dict[str, list[Payment]]:
    """By reference, its credits and reversals, latest first."""
    found: dict[str, list[Payment]] = {reference: [] for reference in references}
    for payment in Payment.objects.filter(reference__in=list(found), counts=True).order_by("-entry", "-place"):
        found[payment.reference].append(payment)
    return found


def total(payments: Iterable[Payment]) -> Decimal:
    return sum((each.kept for each in payments), Decimal(0))


def in_the_bank(payments: Iterable[Payment], on: date) -> Decimal:
    """A credit is not there before its value date. A reversal is never too early to heed."""
    return total(each for each in payments if each.value_date <= on or each.direction != Direction.CREDIT)


def mark_spare(latest_first: Sequence[Payment], spare: Decimal) -> None:
    """A deposit becomes spare when its delivery is called off, and is needed again if another is reversed."""
    for deposit in (each for each in latest_first if each.direction == Direction.CREDIT):
        to_return = min(spare, deposit.kept)
        if to_return > 0:
            deposit.status = PaymentStatus.EXCESS
            deposit.detail = f"{written(to_return, deposit.currency)} is to be returned."
            deposit.save()
            spare -= to_return
        elif deposit.status == PaymentStatus.EXCESS:
            deposit.status = PaymentStatus.MATCHED
            deposit.detail = ""
            deposit.save()


def undecided(reference: str, currency: str, value_date: date, due_at: datetime) -> Decimal:
    """Money that came in time and may be for this reference: it is unmatched, or waits for a second person."""
    in_time = Q(currency=currency, value_date__lte=value_date, received_at__lte=due_at)
    unmatched = Payment.objects.filter(in_time, status=PaymentStatus.UNMATCHED, direction=Direction.CREDIT)
    waiting = [*unmatched.values_list("reference", "amount")]
    waiting += AwaitedPayment.objects.filter(in_time, amount__gt=0).values_list("reference", "amount")
    return sum((amount for named, amount in waiting if _may_be(reference, named, currency)), Decimal(0))


def paid_over(member: str, reference: str, currency: str, value_date: date, due_at: datetime) -> Decimal:
    """What the member paid over, in time, under its other references. It may have quoted the wrong one."""
    others = Obligation.objects.filter(member=member, currency=currency).exclude(reference=reference)
    over = Decimal(0)
    for other in (each for each in others if each.paid > each.required):
        payments = counting_towards([other.reference])[other.reference]
        late = (each for each in payments if each.value_date > value_date or each.received_at > due_at)
        over += max(other.paid - other.required - total(each for each in late if each.kept > 0), Decimal(0))
    return over


def _may_be(reference: str, named: str, currency: str) -> bool:
    other = order.clearing_day.receivable(named) if named and named != reference else None
    return other is None or other.currency != currency


def unplaced_reversal(reference: str, currency: str, paid: Decimal) -> Payment | None:
    """Money that the bank has taken back, and that may have been this deposit's."""
    taken = Q(direction=Direction.REVERSAL) | Q(direction=Direction.DEBIT, reference=reference)
    unmatched = Payment.objects.filter(taken, currency=currency, status=PaymentStatus.UNMATCHED)
    for reversal in unmatched.order_by("entry", "place"):
        if reversal.reference == reference or (
            reversal.amount <= paid and _may_be(reference, reversal.reference, currency)
        ):
            return reversal
    return None


def unplaced_debit(reference: str, currency: str) -> Payment | None:
    """One that names nothing, and could have taken a whole deposit of this reference's. A bank's fee could not."""
    unmatched = Payment.objects.filter(direction=Direction.DEBIT, currency=currency, status=PaymentStatus.UNMATCHED)
    for debit in unmatched.order_by("entry", "place"):
        if order.clearing_day.receivable(debit.reference) or order.clearing_day.payable(debit.reference):
            continue
        deposits = counting_towards([reference])[reference]
        if any(0 < each.kept <= debit.amount and debit.account in ("", each.account) for each in deposits):
            return debit
    return None


def awaited_reversal(reference: str, currency: str) -> AwaitedPayment | None:
    """Money that may have been taken back from this deposit, in a file that waits for a second person."""
    awaited = AwaitedPayment.objects.filter(currency=currency, amount__lt=0).order_by("entry", "pk")
    return next((each for each in awaited if _may_be(reference, each.reference, currency)), None)


def unplaced_outflow(account: str, currency: str) -> Decimal:
    """Money that has left the account, or may have, and that nothing has yet been charged with."""
    unmatched = Payment.objects.filter(currency=currency, account__in=("", account), status=PaymentStatus.UNMATCHED)
    return sum((each.amount for each in unmatched.exclude(direction=Direction.CREDIT)), Decimal(0))
