"""Holdings by column, for the work that touches every position of a day: netting, the close and open interest."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from clearing.rules.coded import Choice, Coded, Integers, Mask, grouped, sums
from clearing.rules.series import Series
from clearing.rules.series_column import SeriesColumn
from positions.rules.holdings import ORIGINS, Holder, Holdings, Position, Positions
from positions.rules.scopes import OPTIONS


class OriginPosition(NamedTuple):
    origin: str
    series: Series
    long: int
    short: int


@dataclass(frozen=True, eq=False)
class PositionColumns:
    """The same facts as `Holdings`, with a row for each origin and series."""

    origins: Integers  # places in ORIGINS
    series: SeriesColumn
    longs: Integers
    shorts: Integers

    @staticmethod
    def of(holdings: Holdings) -> "PositionColumns":
        each = [holdings[origin] for origin in ORIGINS]
        pairs = np.fromiter(chain.from_iterable(chain.from_iterable(own.values()) for own in each), np.int64)
        origins = np.repeat(np.arange(len(ORIGINS), dtype=np.int8), list(map(len, each)))
        return PositionColumns(origins, SeriesColumn.of(chain(*each)), pairs[::2], pairs[1::2])

    @staticmethod
    def stacked(parts: Sequence["PositionColumns"]) -> "PositionColumns":
        every = [NOTHING, *parts]
        return PositionColumns(
            origins=np.concatenate([part.origins for part in every]),
            series=SeriesColumn.stacked([part.series for part in parts]),
            longs=np.concatenate([part.longs for part in every]),
            shorts=np.concatenate([part.shorts for part in every]),
        )

    def __len__(self) -> int:
        return len(self.origins)

    def __neg__(self) -> "PositionColumns":
        return PositionColumns(self.origins, self.series, -self.longs, -self.shorts)

    @property
    def nets(self) -> Integers:
        return self.longs - self.shorts

    def pick(self, rows: Choice) -> "PositionColumns":
        return PositionColumns(self.origins[rows], self.series.pick(rows), self.longs[rows], self.shorts[rows])

    def on_ladders(self, wanted: Callable[[Series], object]) -> "PositionColumns":
        return self.pick(self.series.ladders.mask(wanted))

    def of_kind(self, kind: str) -> "PositionColumns":
        """Its options, or its futures."""
        return self.on_ladders(lambda ladder: ladder.is_option == (kind == OPTIONS))

    def in_series(self, wanted: Container[Series]) -> "PositionColumns":
        return self.pick(self.series.coded().mask(wanted.__contains__))

    def on_rows_of(self, other: "PositionColumns") -> "PositionColumns":
        return self.pick(self._is_in(other))

    def except_in(self, other: "PositionColumns") -> "PositionColumns":
        return self.pick(~self._is_in(other))

    def _is_in(self, other: "PositionColumns") -> Mask:
        """For each row, whether the other has one for the same origin and series."""
        both = PositionColumns.stacked([self, other])
        _, groups = grouped(Coded(ORIGINS, both.origins), both.series.ladders, both.series.strikes)
        return np.isin(groups[: len(self)], groups[len(self) :])

    def summed(self) -> "PositionColumns":
        """Adds gross, to one row for each origin and series. Flat ones drop out."""
        samples, groups = grouped(Coded(ORIGINS, self.origins), self.series.ladders, self.series.strikes)
        longs = sums(self.longs, groups, len(samples))
        shorts = sums(self.shorts, groups, len(samples))
        total = PositionColumns(self.origins[samples], self.series.pick(samples), longs, shorts)
        return total.pick((longs != 0) | (shorts != 0))

    def as_one_origin(self) -> "PositionColumns":
        """Summed as open interest is."""
        return PositionColumns(np.zeros_like(self.origins), self.series, self.longs, self.shorts).summed()

    def positions(self) -> Positions:
        """For rows of one origin."""
        return dict(zip(self.series, map(Position, self.longs.tolist(), self.shorts.tolist()), strict=True))

    def rows(self) -> Iterator[OriginPosition]:
        origins = Coded(ORIGINS, self.origins)
        return map(OriginPosition, origins, self.series, self.longs.tolist(), self.shorts.tolist())

    def holdings(self) -> Holdings:
        return {origin: self.pick(self.origins == place).positions() for place, origin in enumerate(ORIGINS)}


NOTHING = PositionColumns.of({origin: {} for origin in ORIGINS})


def total_of(*parts: PositionColumns) -> PositionColumns:
    """Each part has one row for each origin and series, and so has the total."""
    filled = [part for part in parts if part]
    if len(filled) > 1:
        return PositionColumns.stacked(filled).summed()
    return filled[0] if filled else NOTHING


def aligned(*parts: PositionColumns) -> list[PositionColumns]:
    """The same parts, filled out with zeros so that each has the same origins and series in the same order."""
    every = PositionColumns.stacked(parts)
    samples, groups = grouped(Coded(ORIGINS, every.origins), every.series.ladders, every.series.strikes)
    rows = every.pick(samples)
    places = np.split(groups, np.cumsum([len(part) for part in parts[:-1]]))
    return [
        PositionColumns(rows.origins, rows.series, sums(part.longs, own, len(rows)), sums(part.shorts, own, len(rows)))
        for part, own in zip(parts, places, strict=True)
    ]


class SeriesHolders(NamedTuple):
    series: Series
    longs: dict[Holder, int]
    shorts: dict[Holder, int]


def holders_by_series(
    members: Mapping[str, PositionColumns], wanted: Callable[[Series], object]
) -> Iterator[SeriesHolders]:
    """Turns each member's positions into each series' holders."""
    every = PositionColumns.stacked(list(members.values()))
    member_of_row = np.repeat(np.arange(len(members)), list(map(len, members.values())))
    every_holder = [Holder(member, origin) for member in members for origin in ORIGINS]
    holders = Coded(every_holder, member_of_row * len(ORIGINS) + every.origins)
    series = every.series.coded()
    is_wanted = series.mask(wanted)

    def one_side(quantities: Integers) -> dict[Series, dict[Holder, int]]:
        open_rows = np.flatnonzero(is_wanted & (quantities != 0))
        found = {}
        for one, places in series.pick(open_rows).rows_by_value().items():
            rows = open_rows[places]
            found[one] = dict(zip(holders.pick(rows), quantities[rows].tolist(), strict=True))
        return found

    longs = one_side(every.longs)
    shorts = one_side(every.shorts)
    return (SeriesHolders(one, longs.get(one, {}), shorts.get(one, {})) for one in longs | shorts)
