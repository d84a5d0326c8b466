"""A day's trades, added up for each member."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple, Protocol

import numpy as np

from clearing.rules.coded import Coded
from clearing.rules.series import Series
from clearing.rules.series_column import SeriesColumn
from positions.rules.holdings import ORIGINS
from positions.rules.position_columns import NOTHING, PositionColumns, total_of
from positions.rules.trades import CABINET, Side


class MemberSide(Protocol):
    """One member's side of a trade."""

    @property
    def member(self) -> str: ...
    @property
    def origin(self) -> str: ...
    @property
    def series(self) -> Series: ...
    @property
    def side(self) -> str: ...
    @property
    def quantity(self) -> int: ...
    @property
    def price(self) -> Decimal: ...
    @property
    def type(self) -> str: ...


class PricedAs(StrEnum):
    FUTURE = "future"
    OPTION = "option"
    CABINET = CABINET  # in money for a contract, and not in the product's price units


class CostKey(NamedTuple):
    origin: str
    product: str
    expiry: str  # empty for options, since a premium does not depend on a later price
    priced_as: str


# Contracts bought less contracts sold, each times its price. The day's premium and variation are linear in this.
Costs = dict[CostKey, Decimal]


class Dealings(NamedTuple):
    """What one member bought (`longs`) and sold (`shorts`) on a day, and at what cost."""

    contracts: PositionColumns
    costs: Costs

    def plus(self, other: "Dealings") -> "Dealings":
        keys = sorted(self.costs.keys() | other.costs.keys())
        sums = {key: self.costs.get(key, Decimal(0)) + other.costs.get(key, Decimal(0)) for key in keys}
        return Dealings(total_of(self.contracts, other.contracts), {key: cost for key, cost in sums.items() if cost})

    def undone(self) -> "Dealings":
        return Dealings(-self.contracts, {key: -cost for key, cost in self.costs.items()})


NO_DEALINGS = Dealings(NOTHING, {})


def dealings_of(sides: Sequence[MemberSide]) -> Iterator[tuple[str, Dealings]]:
    """By member."""
    is_purchase = np.fromiter((each.side == Side.BUY for each in sides), np.bool_)
    quantities = np.fromiter((each.quantity for each in sides), np.int64)
    contracts = PositionColumns(
        origins=Coded.of(each.origin for each in sides).numbers(ORIGINS.index, np.int8),
        series=SeriesColumn.of(each.series for each in sides),
        longs=quantities * is_purchase,
        shorts=quantities * ~is_purchase,
    )
    for member, rows in sorted(Coded.of(each.member for each in sides).rows_by_value().items()):
        yield member, Dealings(contracts.pick(rows).summed(), _costs([sides[row] for row in rows.tolist()]))


def _costs(sides: Sequence[MemberSide]) -> Costs:
    by_ladder: dict[tuple[str, Series, bool], Decimal] = defaultdict(Decimal)
    for each in sides:
        net_bought = each.quantity if each.side == Side.BUY else -each.quantity
        by_ladder[each.origin, each.series.ladder, each.type == CABINET] += net_bought * each.price
    costs: Costs = defaultdict(Decimal)
    for (origin, ladder, is_cabinet), cost in by_ladder.items():
        costs[cost_key(origin, ladder, is_cabinet=is_cabinet)] += cost
    return costs


def cost_key(origin: str, series: Series, *, is_cabinet: bool = False) -> CostKey:
    if not series.is_option:
        return CostKey(origin, series.product, series.expiry, PricedAs.FUTURE)
    return CostKey(origin, series.product, "", PricedAs.CABINET if is_cabinet else PricedAs.OPTION)
