"""The states of what is owed and paid in delivery, and the changes between them that can happen."""

from collections.abc import Collection
from datetime import datetime
from enum import StrEnum

from clearing.rules.errors import BrokenInvariant
from novate_compat import keep_old_names


class ObligationState(StrEnum):
    DUE = "due"
    QUERIED = "queried"  # its deadline is in doubt, so nobody defaults until staff keep it or set another
    UNDECIDED = "undecided"  # past its deadline, but money that staff have yet to place would meet it
    LATE = "late"  # a submission to CLS, past its deadline but not yet in default
    DEFAULT = "default"
    SUSPENDED = "suspended"  # by force majeure or a government order
    MET = "met"
    RELEASED = "released"  # all of its deliveries are called off


class DeliveryState(StrEnum):
    """MEANINGS explains each, in the words that members see."""

    MATCHED = "matched"
    LATE = "late"
    DEFAULT = "default"
    SUSPENDED = "suspended"
    READY = "ready"
    PAID_OUT = "paid-out"
    OWED = "owed"
    COMPLETE = "complete"
    AGREED = "agreed"
    CLOSED = "closed"


class PaymentStatus(StrEnum):
    MATCHED = "matched"  # it completes an obligation, or confirms a pay-out
    PART = "part"  # it counts, and more is owed
    EXCESS = "excess"  # it counts, and some or all of it is spare
    DUPLICATE = "duplicate"  # the bank has advised it before
    REVERSED = "reversed"  # a credit that the bank took back, or the reversal itself
    UNMATCHED = "unmatched"  # it fits nothing, and waits for staff
    RETURNED = "returned"  # what was spare has gone back to its payer
    BOUNCED = "bounced"  # a pay-out that has come back, and waits for staff to issue it anew
    HOUSE = "house"  # staff have found it to be the clearing house's own, such as a bank's fee


class OrderStatus(StrEnum):
    """Of an order to a bank."""

    ISSUED = "issued"
    CONFIRMED = "confirmed"
    RETURNED = "returned"
    CANCELLED = "cancelled"


class ChargeStatus(StrEnum):
    TO_ASSESS = "to-assess"  # the rules impose it, and staff have yet to enter its amount
    OWED = "owed"
    WAIVED = "waived"


# Until money moves, a delivery's state follows from its two obligations, and can go back and forth among these.
_BEFORE_PAYMENT = {
    DeliveryState.MATCHED,
    DeliveryState.LATE,
    DeliveryState.DEFAULT,
    DeliveryState.SUSPENDED,
    DeliveryState.READY,
}
# It becomes owed if the bank pays one of two pay-outs that staff had cancelled.
_UNPAID = _BEFORE_PAYMENT | {DeliveryState.AGREED, DeliveryState.OWED}
CHANGES: dict[str, set[DeliveryState]] = {
    DeliveryState.MATCHED: _UNPAID,
    DeliveryState.LATE: _UNPAID,
    DeliveryState.SUSPENDED: _UNPAID,
    DeliveryState.DEFAULT: _UNPAID | {DeliveryState.CLOSED},
    DeliveryState.READY: _UNPAID | {DeliveryState.PAID_OUT, DeliveryState.COMPLETE},
    DeliveryState.PAID_OUT: {DeliveryState.COMPLETE, DeliveryState.OWED},
    # Once both pay-outs are cancelled, no money has moved after all.
    DeliveryState.OWED: {DeliveryState.PAID_OUT, DeliveryState.COMPLETE, DeliveryState.READY},
    DeliveryState.COMPLETE: {DeliveryState.OWED},
    DeliveryState.AGREED: set(),
    DeliveryState.CLOSED: set(),
}
MEANINGS: dict[str, str] = {
    DeliveryState.MATCHED: "It waits for both sides to pay, or to submit to CLS.",
    DeliveryState.LATE: "A submission to CLS is past its deadline, but not yet in default.",
    DeliveryState.DEFAULT: (
        "One side has failed to perform. It can still be performed late, agreed otherwise, or closed."
    ),
    DeliveryState.SUSPENDED: "Force majeure or a government order has suspended its deadlines.",
    DeliveryState.READY: "Both sides have paid or submitted. It settles on the delivery day.",
    DeliveryState.PAID_OUT: "Both pay-outs are instructed, and wait for the bank to confirm them.",
    DeliveryState.OWED: "A pay-out has come back or was cancelled, and waits for clearing staff to issue it anew.",
    DeliveryState.COMPLETE: "Both currencies have moved.",
    DeliveryState.AGREED: "The two members have settled it by their own agreement.",
    DeliveryState.CLOSED: "It ended in default, and no currency moves.",
}
ENDED = (DeliveryState.COMPLETE, DeliveryState.AGREED, DeliveryState.CLOSED)
PAID_OR_ENDED = (DeliveryState.PAID_OUT, DeliveryState.OWED, *ENDED)  # nothing more is asked of its members
CALLED_OFF = (DeliveryState.AGREED, DeliveryState.CLOSED)  # no money moves through the clearing house
DISCHARGED = (ObligationState.MET, ObligationState.RELEASED)  # its member has nothing more to do
AWAITING_STAFF = (PaymentStatus.UNMATCHED, PaymentStatus.EXCESS, PaymentStatus.BOUNCED)

# The plain strings, for the delivery board.
DUE = ObligationState.DUE.value
QUERIED = ObligationState.QUERIED.value
LATE = DeliveryState.LATE.value
COMPLETE = DeliveryState.COMPLETE.value


def require_change(old: str, new: str) -> None:
    if new not in CHANGES[old]:
        raise BrokenInvariant(f"a delivery cannot go from {old} to {new}")


def obligation_state(
    *,
    needed: bool,
    met: bool,
    suspended: bool,
    queried: bool,
    due_at: datetime,
    late_until: datetime | None,
    through: datetime,
    undecided: bool = False,
) -> ObligationState:
    """16.05(a): a missed deposit is a default at once. A CLS submission is late first. `through` has fully passed."""
    if not needed:
        return ObligationState.RELEASED
    if suspended:
        return ObligationState.SUSPENDED
    if met:
        return ObligationState.MET
    if queried:
        return ObligationState.QUERIED
    if through < due_at:
        return ObligationState.DUE
    if undecided:
        return ObligationState.UNDECIDED
    if late_until and through < late_until:
        return ObligationState.LATE
    return ObligationState.DEFAULT


def delivery_state(current: str, obligations: Collection[str], *, unable: bool) -> DeliveryState:
    """What its two obligations, and any inability notice, make of a delivery that is not yet paid."""
    if current not in _BEFORE_PAYMENT:
        return DeliveryState(current)
    if ObligationState.SUSPENDED in obligations:
        return DeliveryState.SUSPENDED
    if ObligationState.DEFAULT in obligations or unable:
        return DeliveryState.DEFAULT
    if ObligationState.LATE in obligations:
        return DeliveryState.LATE
    if set(obligations) == {ObligationState.MET}:
        return DeliveryState.READY
    return DeliveryState.MATCHED


keep_old_names(__name__)
