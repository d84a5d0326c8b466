"""The currency fixing price: CME 258A02.A."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

from clearing.rules.terms import FixingTerms


@dataclass(frozen=True)
class Trade:
    time: datetime
    price: Decimal
    quantity: int


@dataclass(frozen=True)
class Quote:
    time: datetime
    bid: Decimal | None
    ask: Decimal | None


@dataclass(frozen=True)
class Working:
    """The market's trades and two-sided quotes in the fixing minute, and their average, if they give one."""

    trades: list[Trade]
    quotes: list[Quote]
    tier: int | None = None
    average: Fraction | None = None


def from_market(data: Iterable[Trade | Quote], day: date, zone: ZoneInfo, terms: FixingTerms) -> Working:
    starts = datetime.combine(day, terms.starts, zone).astimezone(UTC)
    minute = sorted(
        (each for each in data if starts <= each.time < starts + timedelta(seconds=terms.seconds)),
        key=lambda each: each.time,
    )
    trades = [each for each in minute if isinstance(each, Trade)]
    quotes = [each for each in minute if isinstance(each, Quote) and each.bid and each.ask]
    if len(trades) >= terms.least_trades:
        value = sum(Fraction(trade.price) * trade.quantity for trade in trades)
        return Working(trades, quotes, 1, Fraction(value, sum(trade.quantity for trade in trades)))
    if quotes:
        sides = sum(Fraction(quote.bid or 0) + Fraction(quote.ask or 0) for quote in quotes)
        return Working(trades, quotes, 2, Fraction(sides, 2 * len(quotes)))
    return Working(trades, quotes)


def to_tick(price: Fraction | Decimal, tick: Decimal, terms: FixingTerms) -> Decimal:
    ticks = Fraction(price) / Fraction(tick)
    if terms.rounding == "half-even":
        return round(ticks) * tick
    return math.floor(ticks + Fraction(1, 2)) * tick
