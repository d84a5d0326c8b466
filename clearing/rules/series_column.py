"""A column of series, held as ladders and strikes.

Dates, scopes and terms are the same for a whole ladder, so a million lines put only a thousand questions to the rules.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

from clearing.rules.coded import Choice, Coded, zipped
from clearing.rules.series import Series, on_ladder


@dataclass(frozen=True, eq=False)
class SeriesColumn:
    ladders: Coded[Series]
    strikes: Coded[int]  # as `Series.scaled_strike`

    @staticmethod
    def of(every: Iterable[Series]) -> "SeriesColumn":
        listed = list(every)
        return SeriesColumn(*(Coded.of(map(attrgetter(name), listed)) for name in ("ladder", "scaled_strike")))

    @staticmethod
    def stacked(columns: Sequence["SeriesColumn"]) -> "SeriesColumn":
        return SeriesColumn(
            Coded.stacked([column.ladders for column in columns]), Coded.stacked([column.strikes for column in columns])
        )

    def __len__(self) -> int:
        return len(self.ladders)

    def __iter__(self) -> Iterator[Series]:
        return map(on_ladder, zip(self.ladders, self.strikes, strict=True))

    def __getitem__(self, row: int) -> Series:
        return on_ladder((self.ladders[row], self.strikes[row]))

    def pick(self, rows: Choice) -> "SeriesColumn":
        return SeriesColumn(self.ladders.pick(rows), self.strikes.pick(rows))

    def distinct(self) -> "SeriesColumn":
        return SeriesColumn(self.ladders.distinct(), self.strikes.distinct())

    def coded(self) -> Coded[Series]:
        return zipped(self.ladders, self.strikes).map(on_ladder)
