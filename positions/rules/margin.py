"""Closing positions by account, for a margin system."""

from collections.abc import Collection, Iterable, Iterator
from heapq import merge
from itertools import groupby
from operator import itemgetter

from clearing.rules.series import Series
from positions.rules.holdings import FLAT, Positions
from positions.rules.netting import AccountPosition

REST = "(unallocated)"


def by_account(
    closing: Positions, reported: Iterable[AccountPosition], expired: Collection[tuple[str, ...]]
) -> Iterator[tuple[Series, str, int, int]]:
    """One origin's series, account, long and short, in order. `reported` comes in order of series.

    Exercise is known only by origin, so it stands on a line of its own.
    """
    accounts = ((each.series, each.account, each.netted) for each in reported if each.netted != FLAT)
    closed = ((series, REST, FLAT) for series in sorted(closing))
    for series, group in groupby(merge(closed, accounts, key=itemgetter(0)), itemgetter(0)):
        if series in closing or not (series.is_option and series.cells[:3] in expired):
            lines = [(account, *position) for _, account, position in group if position != FLAT]
            long, short = closing.get(series, FLAT)
            rest = (long - sum(line[1] for line in lines), short - sum(line[2] for line in lines))
            yield from ((series, *line) for line in sorted(lines + [(REST, *rest)] * (rest != FLAT)))
