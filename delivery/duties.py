from collections.abc import Iterator
from datetime import date, datetime

from clearing.duties import Duty
from clearing.models.reference import SUSPENSE
from clearing.rules.market import Market
from delivery import pools
from delivery.models import Statement
from positions.rules.scopes import ReportDay


def statements_owed(market: Market, exchange: str, day: date, member: str | None) -> Iterator[Duty]:
    """One duty for each member, met when the last of its pools has a statement."""
    owed = pools.owing(ReportDay(market, exchange, day))
    if not owed:
        return
    stated = Statement.objects.filter(exchange=exchange, expiry__in={pool.expiry for pool in owed})
    received = {
        (name, product): at for name, product, at in stated.values_list("member", "product", "first_received_at")
    }
    times: dict[str, list[datetime | None]] = {}
    for pool, members in owed.items():
        for name in members.keys() - {SUSPENSE}:
            times.setdefault(name, []).append(received.get((name, pool.product)))
    due = market.deadline(exchange, "statement", day)
    for name, own in times.items():
        if member in (None, name):
            met = max(filter(None, own)) if all(own) else None
            yield Duty(name, exchange, day, "Delivery statement", "statements", due, met)
