"""Keeping each member's turnover in step with its trades."""

from collections.abc import Iterable
from decimal import Decimal

from clearing.rules.amounts import plain
from positions.models import Turnover
from positions.packing import pack_positions
from positions.rules.scopes import ReportDay
from positions.rules.turnover import NO_DEALINGS, CostKey, Costs, Dealings


def on(day: ReportDay) -> dict[str, Dealings]:
    return {row.member: Dealings(row.columns, _from_json(row.costs)) for row in Turnover.objects.filter(**day.key)}


def add(day: ReportDay, changes: Iterable[tuple[str, Dealings]]) -> None:
    by_member = dict(changes)
    stored = Turnover.objects.filter(**day.key, member__in=by_member)
    earlier = {row.member: Dealings(row.columns, _from_json(row.costs)) for row in stored}
    rows = []
    for member, change in by_member.items():
        total = earlier.get(member, NO_DEALINGS).plus(change)
        rows.append(
            Turnover(**day.key, member=member, packed=pack_positions(total.contracts), costs=as_json(total.costs))
        )
    unique = ["business_date", "exchange", "member"]
    Turnover.objects.bulk_create(rows, update_conflicts=True, unique_fields=unique, update_fields=["packed", "costs"])


def as_json(costs: Costs) -> list[list[str]]:
    """JSON has no decimals, so each amount is text."""
    return [[*key, plain(cost)] for key, cost in costs.items()]


def _from_json(stored: list[list[str]]) -> Costs:
    return {CostKey._make(key): Decimal(cost) for *key, cost in stored}
