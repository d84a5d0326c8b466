"""All that is known about the series that expire or have a notice on a day."""

from dataclasses import dataclass, field
from decimal import Decimal

from clearing.prices import prices_on
from clearing.rules.dates import underlying_of
from clearing.rules.series import Series
from clearing.rules.terms import OptionClass, Product
from options.instructions import EXERCISE
from options.models import Fixing, Instruction
from options.rules.draw import Holder
from options.rules.exercise import Exercise, exercise, in_the_money
from positions import standing
from positions.rules.position_columns import holders_by_series
from positions.rules.scopes import OPTIONS, ReportDay


@dataclass(slots=True)
class Facts:
    series: Series
    expires: bool
    product: Product
    terms: OptionClass
    underlying: Series
    settlement: Decimal | None
    test_price: Decimal | None  # what decides whether it is in the money
    longs: dict[Holder, int] = field(default_factory=dict)
    shorts: dict[Holder, int] = field(default_factory=dict)
    notices: dict[Holder, int] = field(default_factory=dict)
    abandons: dict[Holder, int] = field(default_factory=dict)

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
        expires, in_money, notices, abandons = self.expires, self.in_the_money, self.notices, self.abandons
        return {
            holder: exercise(long, notices.get(holder, 0), abandons.get(holder, 0), expires=expires, in_money=in_money)
            for holder, long in self.longs.items()
        }


def gather(day: ReportDay, product: str = "", *, positions_of: ReportDay | None = None) -> dict[Series, Facts]:
    """On the positions as they stand: that day's, or for a look ahead an earlier day's."""
    market, ending = day.market, day.ending("option")
    settlements = prices_on(day.exchange, day.day)
    fixings = dict(Fixing.objects.filter(**day.key).values_list("series", "price"))
    found: dict[Series, Facts] = {}

    def facts_of(series: Series) -> Facts:
        if series not in found:
            terms, future = market.option_class(series, day.day), underlying_of(market, series)
            expires, settlement = (series.product, series.expiry) in ending, settlements.get(future)
            test_price = fixings.get(future) if terms.fixing and expires else settlement
            found[series] = Facts(
                series, expires, market.product(series, day.day), terms, future, settlement, test_price
            )
        return found[series]

    rows = Instruction.objects.filter(**day.key).order_by("-action")
    for member, origin, series, action, quantity in rows.values_list(
        "member", "origin", "series", "action", "quantity"
    ):
        if product in ("", series.product):
            said = facts_of(series).notices if action == EXERCISE else facts_of(series).abandons
            said[Holder(member, origin)] = said.get(Holder(member, origin), 0) + quantity

    def is_concerned(series: Series) -> bool:
        return series in found or ((series.product, series.expiry) in ending and product in ("", series.product))

    if ending or found:
        members = dict(standing.standing(positions_of or day, OPTIONS))
        for series, longs, shorts in holders_by_series(members, is_concerned):
            facts = facts_of(series)
            facts.longs, facts.shorts = longs, shorts
    return {series: facts for series, facts in sorted(found.items()) if facts.longs or facts.shorts or facts.notices}
