"""The words of delivery. A future on EUR/USD delivers euros, its base currency, for dollars, its quoted currency."""

from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from clearing.rules.amounts import written


class Side(StrEnum):
    LONG = "long"  # the buyer: it pays the quoted currency, and receives the base
    SHORT = "short"  # the seller: it pays the base currency, and receives the quoted

    @property
    def opposite(self) -> "Side":
        return Side.SHORT if self == Side.LONG else Side.LONG


class Route(StrEnum):
    """How a product's two currencies change hands."""

    BANK = "bank"  # both members pay the clearing house, which then pays both
    CLS = "cls"  # both members instruct CLS, which makes the two payments at once


class ObligationKind(StrEnum):
    DEPOSIT = "deposit"  # on the bank route
    CLS_SUBMISSION = "cls-submission"


class ClsAccess(StrEnum):
    MEMBER = "member"  # the firm is itself a member of CLS
    AGENT = "agent"  # a member of CLS submits for it


class PositionSource(StrEnum):
    """Where the position that a member takes into the match comes from."""

    STATEMENT = "statement"
    STAND_IN = "stand-in"  # no statement came, so its last close and its trades since are taken, unnetted
    SUSPENSE = "suspense"  # the clearing house's own account, which takes a released pool's difference


class Direction(StrEnum):
    """Which way money moved on the clearing house's account."""

    CREDIT = "credit"  # in: a deposit
    DEBIT = "debit"  # out: a pay-out
    REVERSAL = "reversal"  # the bank took a credit back


class ChargeKind(StrEnum):
    FINE = "fine"
    DAMAGES = "damages"  # for a failure to deliver
    COST = "cost"  # of a transfer


class Money(NamedTuple):
    currency: str
    amount: Decimal

    def __str__(self) -> str:
        return written(self.amount, self.currency)


class Party(NamedTuple):
    """A member on one side of a pool. A member whose accounts do not net can be on both."""

    member: str
    side: Side
    round: int = 1  # of matching. A later one has deposits of its own, so it cannot unsettle what has been paid


class Sides(NamedTuple):
    """Whether a member is long in a pool, and whether it is short."""

    long: bool
    short: bool
