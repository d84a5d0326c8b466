"""What each member takes into a pool: by the house's records, by its statement, and by the two together."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from clearing import membership
from clearing.models.reference import SUSPENSE
from clearing.rules.dates import last_trading_day
from clearing.rules.market import Market
from clearing.rules.series import Series, series_of
from delivery.models import Statement
from delivery.references import pool_of
from delivery.rules.netting import DeliveryPosition
from delivery.rules.vocabulary import Sides
from novate_compat import version_1
from positions import feed
from positions.house import opening
from positions.records import ClosedOut, Members
from positions.rules.position_columns import PositionColumns
from positions.rules.scopes import FUTURES, ReportDay
from positions.standing import Standings

Positions = dict[str, DeliveryPosition]  # by member
NO_POSITION = DeliveryPosition()


def units(market: Market, pool: Series) -> dict[str, int]:
    """The base currency in one contract of each of the pool's products."""
    edition = market.rulebooks[pool.exchange].latest
    return {code: edition.products[code].unit for code in edition.products_in(pool.product)}


def by_pool(day: ReportDay, as_of: ReportDay | None = None, *, members: Members = None) -> dict[Series, Positions]:
    """For each pool that last trades on a day, the unnetted positions: the previous close and the trades since."""
    return in_pools(day, _expected_futures(as_of or day, members)) if day.ending("future") else {}


def in_pools(day: ReportDay, futures: Mapping[str, PositionColumns]) -> dict[Series, Positions]:
    """Members' contracts that last trade on a day, as amounts of the base currency."""
    ending = day.ending("future")
    found: dict[Series, Positions] = {}
    closed_out = ClosedOut(day)
    for member, own in futures.items():
        delivered = closed_out.without(own.on_ladders(lambda each: (each.product, each.expiry) in ending))
        for _, series, long, short in delivered.rows():
            unit = day.market.product(series, day.day).unit
            members = found.setdefault(pool_of(day.market, series), {})
            members[member] = members.get(member, NO_POSITION).plus(long=long * unit, short=short * unit)
    return found


def _expected_futures(day: ReportDay, members: Members) -> dict[str, PositionColumns]:
    if day.is_version_1:
        return version_1.expected_futures(day)
    return {own.member: own.expected for own in Standings(day, FUTURES, members)}


def sides_ahead(day: ReportDay, last: ReportDay) -> dict[Series, dict[str, Sides]]:
    """Who is long and who is short, at the close before one day, in the pools that last trade on a later one."""
    return {
        pool: {member: position.sides for member, position in members.items()}
        for pool, members in by_pool(last, as_of=day).items()
    }


def open_positions(market: Market, pool: Series) -> Positions:
    return by_pool(ReportDay(market, pool.exchange, last_trading_day(market, pool))).get(pool, {})


def stated(pool: Series) -> Positions:
    return {statement.member: statement.position_now for statement in Statement.in_pool(pool)}


def with_statements(pools: Collection[Series]) -> set[Series]:
    """Most of the pools that end on a day are empty, and one query finds those that are not."""
    months = Statement.objects.filter(expiry__in={pool.expiry for pool in pools})
    return {series_of(*each) for each in months.values_list("exchange", "product", "expiry").distinct()} & set(pools)


def missing_statements(pool: Series, owed: Positions) -> list[str]:
    return sorted(owed.keys() - stated(pool).keys() - {SUSPENSE, *membership.not_active()})


def goes_by_the_house(day: ReportDay) -> bool:
    """A book that opens from its first reports knows no position when that morning's statements come."""
    return feed.decides(day) and not opening.is_derived(day)


def reported(day: ReportDay) -> dict[Series, Positions]:
    """By the reports of the last trading day. One that leaves the future out says nothing of it."""
    return in_pools(day, {own.member: own.reported for own in Standings(day, FUTURES)})


class Figures(NamedTuple):
    positions: Positions  # what would be matched now
    stating: set[str]  # the members whose statements have come
    differences: dict[str, int]  # a statement's net amount less the one that decides, where they differ
    by_reports: bool = False  # whether members' own reports decide, and not the house's nets

    @property
    def is_disputed(self) -> bool:
        """One wrong statement differs from the house in one direction. A missing trade makes them differ in both.

        A member that contradicts its own report leaves the house nothing to go by.
        """
        if self.by_reports:
            return bool(self.differences)
        return min(self.differences.values(), default=0) < 0 < max(self.differences.values(), default=0)


def figures(day: ReportDay, pool: Series, owed: Positions) -> Figures:
    """16.08(g): a statement gives only the gross split, where the house or that day's report knows the net."""
    statements = stated(pool)
    if not statements or day.is_version_1:
        return Figures(owed | statements, set(statements), differences={})
    by_reports = not goes_by_the_house(day)
    known = reported(day).get(pool, {}) if by_reports else dict.fromkeys(statements, NO_POSITION) | owed
    positions = owed | statements
    differences = {}
    for member in sorted(statements.keys() & known.keys()):
        statement, net = statements[member], known[member].net_amount
        positions[member] = statement.with_net(net)
        if statement.net_amount != net:
            differences[member] = statement.net_amount - net
    return Figures(positions, set(statements), differences, by_reports)
