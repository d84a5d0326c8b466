"""What a pool's match left out, and whose news gives it another round.

NYBOT 16.04(d)(i) and IFUS 16.04(f)(ii) take a commitment until 15:30, hours after a pool can be matched. A match is
never undone, since members act on it at once. A later round delivers the difference.
"""

from collections.abc import Collection, Mapping

from clearing.models import Break
from clearing.models.reference import SUSPENSE
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery import checking, deliverable
from delivery.deliverable import NO_POSITION, Figures, Positions
from delivery.models import Pool, PoolPosition
from delivery.rules.vocabulary import PositionSource
from positions.rules.position_columns import PositionColumns
from positions.rules.scopes import FUTURES, ReportDay


def last_day(market: Market, pool: Pool) -> ReportDay:
    return ReportDay(market, pool.exchange, pool.last_trading_day)


def reopen(pool: Pool, members: Collection[str]) -> None:
    pool.reopened_for = sorted({*pool.reopened_for, *members})
    pool.save()


def reopen_for_trades(day: ReportDay, traded: Mapping[str, PositionColumns]) -> list[Series]:
    """Returns the matched pools that these new trades are in."""
    reopened = []
    matched = Pool.objects.filter(exchange=day.exchange, last_trading_day__gte=day.day).exclude(matched_at=None)
    by_day: dict[ReportDay, dict[Series, Positions]] = {}
    for pool in matched.order_by("series"):
        last = last_day(day.market, pool)
        if last not in by_day:
            by_day[last] = deliverable.in_pools(last, {member: own.of_kind(FUTURES) for member, own in traded.items()})
        if members := by_day[last].get(pool.series):
            reopen(pool, members)
            reopened.append(pool.series)
    return reopened


def with_open_breaks(pool: Pool) -> list[str]:
    """The members whose position differs from the match, unless staff have settled that some other way."""
    found = Break.objects.filter(series=pool.series, kind=checking.AFTER_MATCH, status=Break.Status.OPEN)
    return list(found.values_list("member", flat=True))


def with_final_statements(pool: Series) -> set[str]:
    return set(PoolPosition.in_pool(pool).filter(source=PositionSource.STATEMENT).values_list("member", flat=True))


def figures(day: ReportDay, pool: Pool, whole: Figures) -> Figures:
    """What the members for whom a pool is reopened have yet to be matched for. `whole` is the pool as it now stands."""
    matched = {row.member: row.position for row in PoolPosition.in_pool(pool.series)}
    now = checking.as_now_known(day, [pool.series])[pool.series]
    now |= {member: whole.positions[member] for member in whole.stating}
    positions = {}
    for member in pool.reopened_for:
        position = now.get(member, NO_POSITION)
        if member in matched:  # its split has been matched, so only its net can change
            position = NO_POSITION.with_net(position.net_amount - matched[member].net_amount)
        if any(position.sides):
            positions[member] = position
    if SUSPENSE not in pool.reopened_for:
        stood_in = matched.get(SUSPENSE, NO_POSITION).net_amount - now.get(SUSPENSE, NO_POSITION).net_amount
        positions |= _relief_of_suspense(positions, stood_in)
    # A statement that has been matched cannot be sent again, so it is no reason to wait.
    may_change = set(pool.reopened_for) - with_final_statements(pool.series)
    differences = {member: by for member, by in whole.differences.items() if member in may_change}
    return whole._replace(positions=positions, differences=differences)


def _relief_of_suspense(positions: Positions, stood_in: int) -> Positions:
    """Latecomers may be the side that a released pool lacked. The suspense account then passes that on to them."""
    excess = sum(each.net_amount for each in positions.values())
    if excess * stood_in > 0 and abs(excess) <= abs(stood_in):
        return {SUSPENSE: NO_POSITION.with_net(-excess)}
    return {}
