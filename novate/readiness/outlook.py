"""What one exchange's day will need, on the positions as they stand."""

from collections import defaultdict
from decimal import Decimal
from enum import StrEnum
from functools import cached_property

from clearing import prices
from clearing.rules.dates import underlying_of
from clearing.rules.series import Series
from delivery import deliverable, final_prices, pools
from options.facts import Facts, gather
from options.models import Fixing
from positions.house import opening
from positions.records import ClosedOut
from positions.rules.carrying import Standing, net_of
from positions.rules.position_columns import PositionColumns
from positions.rules.scopes import FUTURES, OPTIONS, ReportDay
from positions.standing import Standings


class Use(StrEnum):
    """Why a future needs a settlement price."""

    VARIATION = "variation"
    EXERCISE = "exercise"
    DELIVERY = "delivery"


def _futures_in(parts: list[PositionColumns]) -> set[Series]:
    return set(PositionColumns.stacked(parts).series.ladders.distinct().values)


class Outlook:
    """Make a new one after anything is stored."""

    def __init__(self, day: ReportDay) -> None:
        self.day = day

    @cached_property
    def standings(self) -> dict[str, list[Standing]]:
        return {kind: list(Standings(self.day, kind)) for kind in (OPTIONS, FUTURES)}

    @cached_property
    def to_run(self) -> dict[Series, Facts]:
        """The option series that expire or have a notice."""
        return gather(self.day)

    @cached_property
    def prices(self) -> dict[Series, Decimal]:
        return prices.prices_on(self.day.exchange, self.day.day)

    @cached_property
    def needing_a_price(self) -> dict[Series, list[Use]]:
        uses: dict[Series, list[Use]] = defaultdict(list)
        for future in self._marked():
            uses[future].append(Use.VARIATION)
        for future in {facts.underlying for facts in self.to_run.values()}:
            uses[future].append(Use.EXERCISE)
        for pool in self.pools:
            sizes = final_prices.sizes(self.day.market, pool)
            # One size's price serves the pool, so another is asked for only if none is asked for already.
            for future in (sizes & (uses.keys() | self.prices.keys())) or {pool}:
                uses[future].append(Use.DELIVERY)
        closed_out = ClosedOut(self.day)
        return {future: uses[future] for future in sorted(uses) if future not in closed_out}

    def _marked(self) -> set[Series]:
        """Those with a net to mark today or from today, or that changed hands."""
        parts = (
            part
            for own in self.standings[FUTURES]
            for part in (net_of(own.opening), net_of(own.held), own.traded, own.transferred, own.transferred_as_trades)
        )
        reported = (net_of(own.reported) for own in self.standings[FUTURES] if self.opens_from_reports)
        return _futures_in([*parts, *reported])

    @cached_property
    def opens_from_reports(self) -> bool:
        """Then what the reports show beyond the trades has yet to be taken as the opening positions."""
        return opening.is_derived(self.day)

    @cached_property
    def carried(self) -> set[Series]:
        """The futures that are marked from the day before's price."""
        return _futures_in([net_of(own.opening) for own in self.standings[FUTURES]]) - opening.derived_series(self.day)

    @cached_property
    def pools(self) -> dict[Series, deliverable.Positions]:
        """Those that last trade on the day, and that anyone is known to be in."""
        stated = deliverable.with_statements(pools.pools_ending(self.day))
        return {pool: {} for pool in stated} | deliverable.by_pool(self.day)

    @cached_property
    def underlyings(self) -> set[Series]:
        """Of every option that is held. Their prices list strikes and tell members what is in the money."""
        held = PositionColumns.stacked([own.held for own in self.standings[OPTIONS]])
        return {underlying_of(self.day.market, ladder) for ladder in held.series.ladders.distinct().values}

    @cached_property
    def fixings(self) -> dict[Series, Decimal | None]:
        """Each future whose fixing decides an expiry, with the fixing if it has come."""
        given = dict(Fixing.objects.filter(**self.day.key).values_list("series", "price"))
        wanted = {facts.underlying for facts in self.to_run.values() if facts.expires and facts.terms.fixing}
        return {future: given.get(future) for future in sorted(wanted)}
