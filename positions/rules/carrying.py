"""Carrying a member's positions through a day.

A gross position has two parts. Its net is what the member can gain or lose on, and only a contract that changes hands
can alter it. Its split is what it holds on both sides at once, as when one customer is long and another short. The
house can follow the net from trades, but only the member knows the split.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clearing.rules.series import Series
from positions.rules.position_columns import NOTHING, PositionColumns, total_of


def net_of(positions: PositionColumns) -> PositionColumns:
    """Each net on its own side: 10 long and 4 short is 6 long."""
    nets = positions.nets
    return PositionColumns(positions.origins, positions.series, nets.clip(min=0), (-nets).clip(min=0)).pick(nets != 0)


def split_of(positions: PositionColumns) -> PositionColumns:
    """What stands on both sides: of 10 long and 4 short, 4 and 4."""
    both = np.minimum(positions.longs, positions.shorts)
    return PositionColumns(positions.origins, positions.series, both, both).pick(both > 0)


def below_zero(positions: PositionColumns) -> PositionColumns:
    return positions.pick((positions.longs < 0) | (positions.shorts < 0))


def turned_over(positions: PositionColumns) -> PositionColumns:
    """A long below zero becomes a short, and a short a long, so that no contract is lost."""
    if not below_zero(positions):
        return positions
    return total_of(net_of(positions), split_of(positions))


def covers_nothing(ladder: Series) -> bool:
    return False


@dataclass(frozen=True, eq=False)
class Standing:
    """One member's options or futures at one exchange on one day, before that day's exercise."""

    member: str
    by_trades: bool  # with a trade feed the house's figures decide the net; without one, the report does
    opening: PositionColumns = NOTHING  # the previous close, less what has ended
    traded: PositionColumns = NOTHING  # longs were bought, and shorts sold
    transferred: PositionColumns = NOTHING  # side by side, and negative for what went out
    transferred_as_trades: PositionColumns = NOTHING  # bought and sold
    reported: PositionColumns = NOTHING
    is_reported: Callable[[Series], bool] = covers_nothing  # whether a report that has come speaks for a ladder
    keeps_split: bool = True

    @cached_property
    def expected(self) -> PositionColumns:
        """By the house's records alone. The net follows what changed hands, and yesterday's split stays."""
        if not (self.traded or self.transferred or self.transferred_as_trades):
            return self.opening
        carried = total_of(self.opening, self.transferred)
        net = net_of(total_of(carried, self.traded, self.transferred_as_trades))
        return total_of(net, split_of(carried)) if self.keeps_split else net

    @cached_property
    def held(self) -> PositionColumns:
        """What the member is taken to hold."""
        unreported = self.expected.on_ladders(lambda ladder: not self.is_reported(ladder))
        if not self.by_trades or not self.differences:
            return total_of(unreported, self.reported)
        split = split_of(total_of(self.reported, -self._known_net))
        return total_of(unreported, self._known_net, split)

    @cached_property
    def differences(self) -> PositionColumns:
        """The net reported, less the net expected. A long means that the report is the longer of the two."""
        return net_of(total_of(self.reported, -self._known_net))

    @cached_property
    def _known_net(self) -> PositionColumns:
        return net_of(self.expected.on_ladders(self.is_reported))

    @property
    def given_beyond_holdings(self) -> PositionColumns:
        """Where transfers took more of a side than there was, as when the trade behind it is cancelled later."""
        given = below_zero(self.transferred)
        if not given:
            return NOTHING
        left = below_zero(total_of(self.opening, self.traded, self.transferred_as_trades, self.transferred))
        left = left.on_rows_of(given)
        return left if self.by_trades else left.on_ladders(lambda ladder: not self.is_reported(ladder))

    @property
    def unexplained_growth(self) -> PositionColumns:
        """Each side's growth beyond what the day explains. A long grows only by buying, and a short by selling."""
        split = split_of(self.held)
        if not split:
            return NOTHING
        grown = total_of(self.held, -self.opening, -self.traded, -self.transferred, -self.transferred_as_trades)
        grown = grown.on_rows_of(split)
        longs, shorts = grown.longs.clip(min=0), grown.shorts.clip(min=0)
        return PositionColumns(grown.origins, grown.series, longs, shorts).pick((longs > 0) | (shorts > 0))
