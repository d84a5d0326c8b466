"""Open holds, each under the one thing that would end it."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from clearing import breaks
from clearing.breaks import BREAK_KINDS
from clearing.models import Break
from clearing.rules.dates import last_trading_day, underlying_of
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery import pools
from delivery.references import pool_of
from options import runs
from positions import cash

PRICE, FIXING, SECRET = "price", "fixing", "secret"


class Root(NamedTuple):
    """`what` is a missing figure, or else the kind of a hold that is its own cause."""

    business_date: date
    exchange: str
    what: str
    series: Series | None
    member: str = ""


@dataclass
class Cause:
    root: Root
    holds: list[Break] = field(default_factory=list)

    @property
    def own_hold(self) -> Break | None:
        """The hold that is the cause, unless the cause is a missing figure."""
        return next((each for each in self.holds if each.kind == self.root.what), None)

    @property
    def title(self) -> str:
        if hold := self.own_hold:
            return BREAK_KINDS[hold.kind].title
        return {PRICE: "No settlement price", FIXING: "No fixing", SECRET: "No secret for the draw"}[self.root.what]

    @property
    def stops(self) -> str:
        """Such as `14 option series and 2 days' variation`."""
        counts = Counter(map(_what_is_held, self.holds))
        parts = [f"{count:,} {one if count == 1 else many}" for (one, many), count in counts.items()]
        return " and ".join(filter(None, (", ".join(parts[:-1]), parts[-1])))


def _what_is_held(hold: Break) -> tuple[str, str]:
    if hold.kind in breaks.SERIES_HOLDS:
        return "option run", "option runs"
    if hold.kind in (cash.NO_PRICE, cash.NO_EARLIER_PRICE):
        return "day's variation", "days' variation"
    return ("pool", "pools") if hold.kind in pools.POOL_HOLDS else ("payment", "payments")


def open_causes(market: Market) -> list[Cause]:
    """The oldest first, since later holds may wait behind it."""
    holds = Break.objects.filter(status=Break.Status.OPEN, kind__in=breaks.hold_kinds())
    causes: dict[Root, Cause] = {}
    # The earliest cause of each option's hold, and of any option's in each pool.
    behind: dict[Series, Root] = {}
    for hold in sorted(holds, key=lambda each: (not each.series.is_option, each.business_date, each.series, each.kind)):
        waits = hold.kind in (breaks.HELD_EARLIER, pools.HELD_OPTIONS)
        root = (behind.get(hold.series) if waits else None) or _root_of(market, hold)
        if hold.series.is_option:
            behind.setdefault(hold.series, root)
            behind.setdefault(pool_of(market, underlying_of(market, hold.series)), root)
        causes.setdefault(root, Cause(root)).holds.append(hold)
    return sorted(causes.values(), key=lambda cause: (cause.root.business_date, -len(cause.holds)))


def _root_of(market: Market, hold: Break) -> Root:
    day, future = hold.business_date, underlying_of(market, hold.series)
    if hold.kind in (breaks.HELD_PRICE, cash.NO_PRICE):
        return Root(day, hold.exchange, PRICE, future)
    if hold.kind == cash.NO_EARLIER_PRICE:
        return Root(market.calendars[hold.exchange].before(day), hold.exchange, PRICE, future)
    if hold.kind == pools.HELD_PRICE and hold.detail == pools.NO_FINAL_PRICE:
        return Root(last_trading_day(market, future), hold.exchange, PRICE, future)
    if hold.kind == breaks.HELD_FIXING:
        return Root(day, hold.exchange, FIXING, future)
    if hold.kind == breaks.HELD_SECRET and hold.detail == runs.NO_SECRET:
        return Root(day, hold.exchange, SECRET, None)
    return Root(day, hold.exchange, hold.kind, hold.series, hold.member)
