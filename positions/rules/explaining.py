"""How one close led to the next."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from clearing.rules.series import Series
from clearing.rules.series_column import SeriesColumn
from positions.rules.holdings import ORIGINS
from positions.rules.position_columns import PositionColumns, aligned


class DayInFigures(NamedTuple):
    """One member's options and futures at one exchange."""

    opening: PositionColumns
    traded: PositionColumns  # longs were bought, and shorts sold
    transferred: PositionColumns
    run: PositionColumns  # what exercise and assignment did: options down, and futures up
    expired: PositionColumns  # what was left of a series when it ended
    closing: PositionColumns


class Explanation(NamedTuple):
    """One origin's day in one series, in net contracts: a short is negative.

    An option's `exercised` and `assigned` count the longs and the shorts that left it. A future's give the net that
    came of its options being exercised, or assigned.
    """

    origin: str
    series: Series
    opening: int
    bought: int
    sold: int
    transferred: int
    exercised: int
    assigned: int
    expired: int
    by_report: int  # what nothing but the member's report accounts for
    closing: int
    long: int
    short: int


def explain(day: DayInFigures, future_of: Callable[[Series], Series]) -> Iterator[Explanation]:
    """A row for each origin and series that has anything in it."""
    opening, traded, transferred, run, expired, closing, from_exercise = aligned(
        *day, _futures_from_exercise(day.run, future_of)
    )
    accounted_for = opening.nets + traded.nets + transferred.nets + run.nets - expired.nets
    is_option = closing.series.ladders.mask(lambda ladder: ladder.is_option)
    figures = (
        opening.nets,
        traded.longs,
        traded.shorts,
        transferred.nets,
        np.where(is_option, -run.longs, from_exercise.nets),
        np.where(is_option, -run.shorts, run.nets - from_exercise.nets),
        expired.nets,
        closing.nets - accounted_for,
        closing.nets,
        closing.longs,
        closing.shorts,
    )
    origins = map(ORIGINS.__getitem__, closing.origins.tolist())
    return map(Explanation._make, zip(origins, closing.series, *(column.tolist() for column in figures), strict=True))


def _futures_from_exercise(run: PositionColumns, future_of: Callable[[Series], Series]) -> PositionColumns:
    """To exercise a call is to buy its future, and to exercise a put is to sell it."""
    options = run.on_ladders(lambda ladder: ladder.is_option)
    is_call = options.series.ladders.mask(lambda ladder: ladder.put_call == "C")
    futures = SeriesColumn.of(options.series.ladders.distinct().map(future_of))
    exercised = -options.longs
    return PositionColumns(options.origins, futures, exercised * is_call, exercised * ~is_call).summed()
