"""Holdings by column, for the work that touches every position of a day: netting, the close and open interest."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from clearing.rules.coded import Choice, Coded, Integers, grouped, sums
from clearing.rules.series import Series
from clearing.rules.series_column import SeriesColumn
from positions.rules.holdings import ORIGINS, Holdings, Positions


@dataclass(frozen=True, eq=False)
class PositionColumns:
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
        origins, longs, shorts = (
            np.concatenate([getattr(part, name) for part in (NOTHING, *parts)])
            for name in ("origins", "longs", "shorts")
        )
        return PositionColumns(origins, SeriesColumn.stacked([part.series for part in parts]), longs, shorts)

    def __len__(self) -> int:
        return len(self.origins)

    def __neg__(self) -> "PositionColumns":
        return PositionColumns(self.origins, self.series, -self.longs, -self.shorts)

    def pick(self, rows: Choice) -> "PositionColumns":
        return PositionColumns(self.origins[rows], self.series.pick(rows), self.longs[rows], self.shorts[rows])

    def on_ladders(self, wanted: Callable[[Series], object]) -> "PositionColumns":
        return self.pick(self.series.ladders.mask(wanted))

    def summed(self) -> "PositionColumns":
        """Adds gross, to one row for each origin and series. Flat ones drop out."""
        samples, groups = grouped(Coded(ORIGINS, self.origins), self.series.ladders, self.series.strikes)
        longs, shorts = (sums(side, groups, len(samples)) for side in (self.longs, self.shorts))
        total = PositionColumns(self.origins[samples], self.series.pick(samples), longs, shorts)
        return total.pick((longs != 0) | (shorts != 0))

    def as_one_origin(self) -> "PositionColumns":
        """Summed as open interest is."""
        return PositionColumns(np.zeros_like(self.origins), self.series, self.longs, self.shorts).summed()

    def positions(self) -> Positions:
        """For rows of one origin."""
        return dict(zip(self.series, zip(self.longs.tolist(), self.shorts.tolist(), strict=True), strict=True))

    def holdings(self) -> Holdings:
        return {origin: self.pick(self.origins == place).positions() for place, origin in enumerate(ORIGINS)}


NOTHING = PositionColumns.of({origin: {} for origin in ORIGINS})


def total_of(*parts: PositionColumns) -> PositionColumns:
    """Each part has one row for each origin and series, and so has the total."""
    held = [part for part in parts if part]
    return PositionColumns.stacked(held).summed() if len(held) > 1 else held[0] if held else NOTHING


def holders_by_series(
    members: Mapping[str, PositionColumns], wanted: Callable[[Series], object]
) -> Iterator[tuple[Series, dict[tuple[str, str], int], dict[tuple[str, str], int]]]:
    """Each series' longs and its shorts, by member and origin."""
    every = PositionColumns.stacked(list(members.values()))
    places = np.repeat(np.arange(len(members)), list(map(len, members.values()))) * len(ORIGINS) + every.origins
    holders, series = (
        Coded([(member, origin) for member in members for origin in ORIGINS], places),
        every.series.coded(),
    )
    concerned = series.mask(wanted)
    sides: list[dict[Series, dict[tuple[str, str], int]]] = []
    for quantities in (every.longs, every.shorts):
        rows = np.flatnonzero(concerned & (quantities != 0))
        each = ((one, rows[own]) for one, own in series.pick(rows).rows_by_value().items())
        sides.append({one: dict(zip(holders.pick(own), quantities[own].tolist(), strict=True)) for one, own in each})
    longs, shorts = sides
    return ((one, longs.get(one, {}), shorts.get(one, {})) for one in longs | shorts)
