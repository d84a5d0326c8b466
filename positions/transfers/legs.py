"""What a day's transfers have moved."""

from collections import defaultdict
from collections.abc import Iterable

from clearing import plain_sql
from positions.models import TransferLeg
from positions.records import Members, of_members
from positions.rules.holdings import Holdings, Position, add_to, no_holdings
from positions.rules.position_columns import PositionColumns
from positions.rules.scopes import ReportDay
from positions.rules.transfers import Leg


def on(day: ReportDay, members: Members = None) -> list[Leg]:
    sql = "SELECT 1 FROM positions_transferleg WHERE business_date = %s AND exchange = %s LIMIT 1"
    if not plain_sql.select(sql, day.day, day.exchange):  # as on most days
        return []
    found = of_members(TransferLeg.objects.filter(**day.key), members)
    return list(map(Leg._make, found.order_by("pk").values_list(*Leg._fields)))


def by_member(legs: Iterable[Leg]) -> dict[str, PositionColumns]:
    """Added up side by side, so the giver's are negative."""
    return _added_up((leg, Position(leg.long, leg.short)) for leg in legs)


def as_trades_by_member(legs: Iterable[Leg]) -> dict[str, PositionColumns]:
    """As purchases and sales: to take a long, or part with a short, is to buy."""
    nets = ((leg, leg.long - leg.short) for leg in legs)
    return _added_up((leg, Position(max(net, 0), max(-net, 0))) for leg, net in nets)


def _added_up(changes: Iterable[tuple[Leg, Position]]) -> dict[str, PositionColumns]:
    totals: dict[str, Holdings] = defaultdict(no_holdings)
    for leg, change in changes:
        add_to(totals[leg.member][leg.origin], {leg.series: change})
    return {member: PositionColumns.of(holdings) for member, holdings in totals.items()}
