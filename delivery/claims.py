"""What a bank movement's reference can name. Deliveries and daily money are matched by the same code, through these."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial

from clearing.book import Moment
from delivery import following
from delivery.models import Delivery, Obligation, Payout
from delivery.rules.states import DeliveryState
from delivery.rules.vocabulary import ObligationKind


@dataclass(frozen=True)
class Receivable:
    """Money that is to come into one of the house's accounts."""

    reference: str
    member: str
    currency: str
    value_date: date
    needed_on: date  # money for a later value date would not be there to pay out
    outstanding: Decimal | None  # negative if too much has come; None if any amount is welcome
    spare: Decimal  # what could go back to its payer
    follow: Callable[[Moment], None]  # to call when the payments that count towards it have changed


@dataclass(frozen=True)
class Payable:
    """An order that the house has given its bank."""

    reference: str
    member: str
    currency: str
    amount: Decimal
    is_confirmed: bool
    confirm: Callable[[Moment], None]


def deposit_owed(reference: str) -> Receivable | None:
    obligation = Obligation.objects.filter(reference=reference, kind=ObligationKind.DEPOSIT).first()
    if obligation is None:
        return None
    return Receivable(
        reference=reference,
        member=obligation.member,
        currency=obligation.currency,
        value_date=obligation.value_date,
        needed_on=max(Delivery.in_pool(obligation.pool).values_list("delivery_day", flat=True)),
        outstanding=obligation.required - obligation.paid,
        spare=obligation.paid - obligation.required,
        follow=partial(following.follow, pool=obligation.pool),
    )


def payout_issued(reference: str) -> Payable | None:
    payout = Payout.objects.filter(reference=reference).first()
    if payout is None:
        return None
    is_confirmed = payout.confirmed_at is not None
    return Payable(reference, payout.member, payout.currency, payout.amount, is_confirmed, partial(_confirm, payout))


def _confirm(payout: Payout, moment: Moment) -> None:
    payout.confirmed_at = moment.at
    payout.save()
    both_confirmed = not Payout.objects.filter(delivery=payout.delivery, confirmed_at=None).exists()
    if both_confirmed:
        following.change_state(moment, Delivery.objects.get(reference=payout.delivery), DeliveryState.COMPLETE)
