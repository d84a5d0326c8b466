"""Where a member's report disagrees with what else is known of its day."""

from collections.abc import Iterator
from typing import NamedTuple

from clearing.rules.series import Series
from positions.rules.carrying import Standing
from positions.rules.holdings import FLAT, net


class Disagreement(NamedTuple):
    series: Series
    detail: str


def net_disagreement(origin: str, series: Series, *, said: int, known: int) -> Disagreement:
    return Disagreement(series, f"{origin} is net {said:,} against {known:,} by the trades: {said - known:+,}.")


def against_the_trades(standing: Standing) -> Iterator[Disagreement]:
    if not standing.differences:
        return
    known = standing.expected.in_series(set(standing.differences.series)).holdings()
    for origin, series, more, fewer in sorted(standing.differences.rows()):
        known_net = net(known[origin].get(series, FLAT))
        yield net_disagreement(origin, series, said=known_net + more - fewer, known=known_net)


def grown_without_trading(standing: Standing) -> Iterator[Disagreement]:
    """Open interest cannot rise by more than the volume."""
    for origin, series, long, short in sorted(standing.unexplained_growth.rows()):
        sides = " and ".join(f"{side} by {excess:,}" for side, excess in (("long", long), ("short", short)) if excess)
        yield Disagreement(series, f"{origin} grew {sides} more than the day's trades and transfers explain.")
