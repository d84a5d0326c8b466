from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime

from clearing.duties import Duty
from clearing.models.reference import SUSPENSE
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery import deliverable
from delivery.models import Statement
from positions.rules.scopes import ReportDay


def statements_owed(market: Market, exchange: str, day: date, member: str | None) -> Iterator[Duty]:
    """One duty for each member, met when the last of its pools has a statement."""
    owed = deliverable.by_pool(ReportDay(market, exchange, day))
    if not owed:
        return
    pools_of: dict[str, list[Series]] = defaultdict(list)
    for pool, members in owed.items():
        for code in members.keys() - {SUSPENSE}:
            pools_of[code].append(pool)
    received: dict[str, dict[Series, datetime]] = defaultdict(dict)
    for statement in Statement.objects.filter(exchange=exchange, expiry__in={pool.expiry for pool in owed}):
        received[statement.member][statement.pool] = statement.first_received_at
    due = market.deadline(exchange, "statement", day)
    for code, own_pools in pools_of.items():
        if member is None or member == code:
            met = _last_received(own_pools, received[code])
            yield Duty(code, exchange, day, "Delivery statement", "statements", due, met)


def _last_received(own_pools: list[Series], received: dict[Series, datetime]) -> datetime | None:
    if any(pool not in received for pool in own_pools):
        return None
    return max(received[pool] for pool in own_pools)
