"""Moving positions from one holder to another, with no trade on the exchange."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from clearing.rules.series import Series
from positions.rules.holdings import HOUSE, Holder, Position


class TransferState(StrEnum):
    OFFERED = "offered"  # by a member, and the receiver has yet to answer
    PROPOSED = "proposed"  # by staff, or between a member's own origins: it waits only for approval
    ACCEPTED = "accepted"  # by the receiver, and waits for approval
    DECLINED = "declined"
    DONE = "done"
    CANCELLED = "cancelled"  # a give-up whose trade was cancelled


WAITING = (TransferState.OFFERED, TransferState.PROPOSED, TransferState.ACCEPTED)
TAKEN = (TransferState.DONE, TransferState.CANCELLED)


class Terms(NamedTuple):
    """One line of a transfer, as it was asked for."""

    business_date: date
    transfer_id: str
    from_member: str
    from_origin: str
    to_member: str
    to_origin: str
    exchange: str
    series: Series | None
    long: int
    short: int
    price: Decimal | None
    trade_id: str

    @property
    def giver(self) -> Holder:
        return Holder(self.from_member, self.from_origin)

    @property
    def receiver(self) -> Holder:
        return Holder(self.to_member, self.to_origin)

    @property
    def is_whole_origin(self) -> bool:
        return self.series is None and not self.trade_id


class Move(NamedTuple):
    """What a line moves in one series. Without a price, a future goes at the previous settlement and an option free."""

    day: date  # the transfer's, or the next on which this exchange is open
    series: Series
    position: Position
    price: Decimal | None = None
    trade_date: date | None = None  # of a trade that is given up
    undoes_trade: bool = False  # the giver's net goes back, whatever it holds; otherwise it parts with what it holds


class Leg(NamedTuple):
    """One holder's side of a move. The giver's long and short are negative."""

    business_date: date
    exchange: str
    member: str
    origin: str
    series: Series
    long: int
    short: int
    price: Decimal | None
    as_trade: bool  # it changes the net and leaves the split, where otherwise it adds to each side as it stands


def legs_of(terms: Terms, move: Move) -> tuple[Leg, Leg]:
    """Customers' longs and shorts stand side by side. A house account nets what it receives, and so does a trade."""
    long, short = move.position
    exchange = move.series.exchange
    given = Leg(move.day, exchange, *terms.giver, move.series, -long, -short, move.price, move.undoes_trade)
    received = given._replace(
        member=terms.to_member,
        origin=terms.to_origin,
        long=long,
        short=short,
        as_trade=(move.price is not None or terms.to_origin == HOUSE) and not (long and short),
    )
    return given, received


class Gap(NamedTuple):
    """How far one party's reported net is from the house's, with a transfer and without it."""

    with_it: int
    without_it: int


def lacking(gaps: Mapping[Holder, Gap]) -> list[Holder]:
    """The parties whose reports do not show a transfer in a series. Members may know of one before it is entered.

    A report that agrees exactly speaks for itself. One that the day's trading blurs follows its opposite's, if that is
    exact, and otherwise whichever figure it is nearer to.
    """
    exact = {gap.with_it != 0 for gap in gaps.values() if 0 in gap}

    def lacks_it(gap: Gap) -> bool:
        if 0 not in gap and len(exact) == 1:
            return True in exact
        return gap.with_it != 0 and abs(gap.without_it) <= abs(gap.with_it)

    return [holder for holder, gap in gaps.items() if lacks_it(gap)]
