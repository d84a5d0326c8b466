"""Closing positions by account, for a margin system."""

from collections.abc import Collection, Iterable, Iterator
from heapq import merge
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from clearing.rules.series import Series
from positions.rules.holdings import FLAT, Positions
from positions.rules.netting import AccountPosition

REST = "(unallocated)"


class MarginLine(NamedTuple):
    """What one account has open in one series. Margin is worked out by account, so accounts are not added up."""

    series: Series
    account: str
    long: int
    short: int


def by_account(
    closing: Positions, reported: Iterable[AccountPosition], expired: Collection[tuple[str, ...]]
) -> Iterator[MarginLine]:
    """One origin's lines, in order. `reported` comes in order of series.

    `expired` has the exchange, product and expiry of the options that ended today.
    Exercise is known only by origin, so it stands on a line of its own.
    """
    accounts = (MarginLine(each.series, each.account, *each.netted) for each in reported if each.netted != FLAT)
    # These empty lines bring in a series that is open at the close although no account reported it.
    closed = (MarginLine(series, REST, 0, 0) for series in sorted(closing))
    by_series = attrgetter("series")
    for series, group in groupby(merge(closed, accounts, key=by_series), by_series):
        has_expired = series.is_option and (series.exchange, series.product, series.expiry) in expired
        if has_expired and series not in closing:
            continue
        lines = [line for line in group if line.long or line.short]
        rest_long, rest_short = closing.get(series, FLAT)
        for line in lines:
            rest_long -= line.long
            rest_short -= line.short
        if rest_long or rest_short:
            lines.append(MarginLine(series, REST, rest_long, rest_short))
        yield from sorted(lines)
