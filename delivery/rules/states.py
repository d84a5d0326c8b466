"""The states of an obligation and of a delivery, and the changes between them that can happen."""

from collections.abc import Collection
from datetime import datetime

from clearing.rules.errors import BrokenInvariant

# An obligation is one of:
DUE, QUERIED, LATE, DEFAULT, SUSPENDED, MET, RELEASED = (
    "due",
    "queried",
    "late",
    "default",
    "suspended",
    "met",
    "released",
)
# A delivery is late, in default or suspended as its obligations are, or one of:
MATCHED, READY, PAID_OUT, COMPLETE, AGREED, CLOSED = "matched", "ready", "paid-out", "complete", "agreed", "closed"

_BEFORE_PAYMENT = {MATCHED, LATE, DEFAULT, SUSPENDED, READY}
CHANGES: dict[str, set[str]] = {
    MATCHED: _BEFORE_PAYMENT | {AGREED},
    LATE: _BEFORE_PAYMENT | {AGREED},
    SUSPENDED: _BEFORE_PAYMENT | {AGREED},
    DEFAULT: _BEFORE_PAYMENT | {AGREED, CLOSED},
    READY: _BEFORE_PAYMENT | {AGREED, PAID_OUT, COMPLETE},
    PAID_OUT: {COMPLETE},
    COMPLETE: set(),
    AGREED: set(),
    CLOSED: set(),
}
MEANINGS = {
    MATCHED: "It waits for both sides to pay, or to submit to CLS.",
    LATE: "A submission to CLS is past its deadline, but not yet in default.",
    DEFAULT: "One side has failed to perform. It can still be performed late, agreed otherwise, or closed.",
    SUSPENDED: "Force majeure or a government order has suspended its deadlines.",
    READY: "Both sides have paid or submitted. It settles on the delivery day.",
    PAID_OUT: "Both pay-outs are instructed, and wait for the bank to confirm them.",
    COMPLETE: "Both currencies have moved.",
    AGREED: "The two members have settled it by their own agreement.",
    CLOSED: "It ended in default, and no currency moves.",
}
ENDED = (COMPLETE, AGREED, CLOSED)
CALLED_OFF = (AGREED, CLOSED)  # no money moves through the clearing house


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
) -> str:
    """16.05(a): a missed deposit is a default at once. A CLS submission is late first. `through` has fully passed."""
    if not needed:
        return RELEASED
    if suspended:
        return SUSPENDED
    if met:
        return MET
    if queried:
        return QUERIED
    if through < due_at:
        return DUE
    return LATE if late_until and through < late_until else DEFAULT


def delivery_state(current: str, obligations: Collection[str], *, unable: bool) -> str:
    """What its two obligations, and any notice of inability to deliver, make of a delivery that is not yet paid."""
    if current not in _BEFORE_PAYMENT:
        return current
    if SUSPENDED in obligations:
        return SUSPENDED
    if DEFAULT in obligations or unable:
        return DEFAULT
    if LATE in obligations:
        return LATE
    return READY if set(obligations) == {MET} else MATCHED
