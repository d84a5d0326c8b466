"""What a bank movement's reference can name. Deliveries and daily money are matched by the same code, through these."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial

from clearing.book import Moment
from delivery import banks, following, reissuing
from delivery.models import Delivery, DeliveryBank, Obligation, Payout
from delivery.models.payments import BankOrder
from delivery.rules.states import CALLED_OFF, OrderStatus
from delivery.rules.vocabulary import ObligationKind


@dataclass(frozen=True)
class Receivable:
    """Money that is to come into one of the house's accounts."""

    reference: str
    member: str
    currency: str
    held_for: str  # its account in the ledger
    account: str  # that its member was told to pay; empty if there is none yet
    accounts: Collection[str]  # all from which it could be paid out
    value_date: date
    needed_on: date  # money for a later value date would not be there to pay out
    required: Decimal | None  # None if any amount is welcome
    spare: Decimal  # what could go back to its payer
    follow: Callable[[Moment], None]  # to call when the payments that count towards it have changed
    is_spent: bool = True  # money may have been ordered out on the strength of it


@dataclass(frozen=True)
class Payable:
    """An order that the house has given its bank."""

    order: BankOrder
    held_for: str
    follow: Callable[[Moment], None]  # to call when its status has changed
    issue_anew: Callable[[Moment], str]  # says what it did, or raises Refusal
    is_called_off: bool = False  # what it was for has ended in another way


def deposit_owed(reference: str) -> Receivable | None:
    obligation = Obligation.objects.filter(reference=reference, kind=ObligationKind.DEPOSIT).first()
    if obligation is None:
        return None
    bank = banks.delivery_bank(obligation.currency, obligation.value_date)
    return Receivable(
        reference=reference,
        member=obligation.member,
        currency=obligation.currency,
        held_for=f"pool {obligation.pool.label}",
        account=bank.account if bank else "",
        accounts=list(DeliveryBank.objects.filter(currency=obligation.currency).values_list("account", flat=True)),
        value_date=obligation.value_date,
        needed_on=max(Delivery.in_pool(obligation.pool).values_list("delivery_day", flat=True)),
        required=obligation.required,
        spare=obligation.paid - obligation.required,
        follow=partial(following.follow, pool=obligation.pool),
        is_spent=_is_spent(obligation),
    )


def _is_spent(obligation: Obligation) -> bool:
    own = Delivery.in_pool(obligation.pool).filter(
        round=obligation.round, **{f"{obligation.side}_member": obligation.member}
    )
    return Payout.objects.filter(delivery__in=own.values("reference")).exclude(status=OrderStatus.CANCELLED).exists()


def payout_issued(reference: str) -> Payable | None:
    payout = Payout.objects.filter(reference=reference).first()
    if payout is None:
        return None
    return Payable(
        order=payout,
        held_for=f"pool {payout.pool.label}",
        follow=partial(reissuing.follow_payouts, payout),
        issue_anew=partial(reissuing.issue_anew, payout),
        is_called_off=Delivery.objects.filter(reference=payout.delivery, state__in=CALLED_OFF).exists(),
    )
