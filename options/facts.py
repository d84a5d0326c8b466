"""All that is known about the series that expire or have a notice on a day."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from clearing.prices import prices_on
from clearing.rules.dates import underlying_of
from clearing.rules.series import Series
from clearing.rules.terms import OptionClass, Product
from options.models import Fixing, Instruction
from options.rules.exercise import Action, Exercise, exercise, in_the_money
from positions.records import ClosedOut
from positions.rules.carrying import Standing
from positions.rules.holdings import Holder
from positions.rules.position_columns import PositionColumns, holders_by_series
from positions.rules.scopes import OPTIONS, ReportDay
from positions.standing import Standings


class Dispute(NamedTuple):
    """By how many contracts the reports in a series are longer than the house's net, and by how many shorter."""

    longer: int
    shorter: int


@dataclass(slots=True)
class Facts:
    """What decides one option series' run on a day: its terms, its prices, its holders and their instructions."""

    series: Series
    expires: bool
    product: Product
    terms: OptionClass
    underlying: Series
    settlement: Decimal | None  # the underlying future's
    test_price: Decimal | None  # decides whether it is in the money: the settlement price, or the fixing
    longs: dict[Holder, int] = field(default_factory=dict)
    shorts: dict[Holder, int] = field(default_factory=dict)
    notices: dict[Holder, int] = field(default_factory=dict)  # of exercise
    abandons: dict[Holder, int] = field(default_factory=dict)
    dispute: Dispute | None = None

    @property
    def has_anything_to_run(self) -> bool:
        return bool(self.longs or self.shorts or self.notices or self.dispute)

    @property
    def long(self) -> int:
        return sum(self.longs.values())

    @property
    def short(self) -> int:
        return sum(self.shorts.values())

    @property
    def in_the_money(self) -> bool:
        return self.test_price is not None and in_the_money(self.series, self.test_price, self.product.tick, self.terms)

    def exercises(self) -> dict[Holder, Exercise]:
        in_money = self.in_the_money
        return {
            holder: exercise(
                long, self.notices.get(holder, 0), self.abandons.get(holder, 0), expires=self.expires, in_money=in_money
            )
            for holder, long in self.longs.items()
        }


def gather(day: ReportDay, product: str = "", *, positions_of: ReportDay | None = None) -> dict[Series, Facts]:
    """On the positions as they stand: that day's, or for a look ahead an earlier day's."""
    market = day.market
    ending = day.ending("option")
    settlements = prices_on(day.exchange, day.day)
    fixings = dict(Fixing.objects.filter(**day.key).values_list("series", "price"))
    found: dict[Series, Facts] = {}

    def facts_of(series: Series) -> Facts:
        if series not in found:
            terms = market.option_class(series, day.day)
            future = underlying_of(market, series)
            expires = (series.product, series.expiry) in ending
            settlement = settlements.get(future)
            test_price = fixings.get(future) if terms.fixing and expires else settlement
            found[series] = Facts(
                series, expires, market.product(series, day.day), terms, future, settlement, test_price
            )
        return found[series]

    instructions = Instruction.objects.filter(**day.key)
    for instruction in instructions.values_list("member", "origin", "series", "action", "quantity", named=True):
        if product in ("", instruction.series.product):
            facts = facts_of(instruction.series)
            totals = facts.notices if instruction.action == Action.EXERCISE else facts.abandons
            holder = Holder(instruction.member, instruction.origin)
            totals[holder] = totals.get(holder, 0) + instruction.quantity

    def is_concerned(series: Series) -> bool:
        return series in found or ((series.product, series.expiry) in ending and product in ("", series.product))

    if ending or found:
        standings = list(Standings(positions_of or day, OPTIONS))
        for holders in holders_by_series({own.member: own.held for own in standings}, is_concerned):
            facts = facts_of(holders.series)
            facts.longs = holders.longs
            facts.shorts = holders.shorts
        if positions_of is None:
            for series, dispute in _disputes(standings).items():
                if is_concerned(series):
                    facts_of(series).dispute = dispute
    closed_out = ClosedOut(day)
    to_run = (facts for _, facts in sorted(found.items()) if facts.has_anything_to_run)
    return {facts.series: facts for facts in to_run if facts.series not in closed_out}


def _disputes(standings: list[Standing]) -> dict[Series, Dispute]:
    """One wrong report differs from the house's net in one direction. A missing trade makes reports differ in both."""
    differences = PositionColumns.stacked([own.differences for own in standings if own.by_trades]).as_one_origin()
    both_ways = differences.pick((differences.longs > 0) & (differences.shorts > 0))
    return {series: Dispute(longer, shorter) for _, series, longer, shorter in both_ways.rows()}
