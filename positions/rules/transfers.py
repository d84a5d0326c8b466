"""Moving positions from one holder to another, with no trade on the exchange."""

from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from clearing.rules.series import Series
from positions.rules.holdings import Holder, Position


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
    """A giver parts with contracts that it holds, unless it gives up a trade, which may have closed a position."""
    long, short = move.position
    is_give_up = move.trade_date is not None
    given = Leg(move.day, move.series.exchange, *terms.giver, move.series, -long, -short, move.price, is_give_up)
    received = given._replace(
        member=terms.to_member,
        origin=terms.to_origin,
        long=long,
        short=short,
        as_trade=move.price is not None and not (long and short),
    )
    return given, received
