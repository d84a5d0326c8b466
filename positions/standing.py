"""What each member is taken to hold: its report, or else what it held at the previous close."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache

from clearing.models.reference import SUSPENSE
from clearing.rules.dates import last_trading_day
from novate_compat import keep_old_names
from positions import records
from positions.packing import unpack_positions
from positions.rules.holdings import Holdings
from positions.rules.position_columns import PositionColumns, total_of
from positions.rules.scopes import FUTURES, OPTIONS, SCOPES_OF, ReportDay

Members = Collection[str] | None  # None for all


def carried(day: ReportDay, scope: str, members: Members = None) -> dict[str, Holdings]:
    """The positions in a scope at the previous close, less what has expired. Flat members are left out."""
    return {member: columns.holdings() for member, columns in _carried(day, scope, members, ())}


def _carried(
    day: ReportDay, scope: str, members: Members, but: Collection[str]
) -> Iterator[tuple[str, PositionColumns]]:
    rows = (
        records.closings(day.previous, OPTIONS if scope == OPTIONS else FUTURES)
        .exclude(member__in=but)
        .order_by("member")
    )
    lives = cache(lambda ladder: day.scope_of(ladder) == scope and last_trading_day(day.market, ladder) >= day.day)
    if members is not None:
        rows = rows.filter(member__in=members)
    for row in rows:
        if alive := row.columns.on_ladders(lives):
            yield row.member, alive


def missing_reports(day: ReportDay, scope: str, members: Members = None) -> list[str]:
    """The members who owe a report and have sent none. The suspense account owes nothing."""
    sent = records.reports(day, scope).values_list("member", flat=True)
    return [member for member, _ in _carried(day, scope, members, [SUSPENSE, *sent])]


def standing(day: ReportDay, kind: str, members: Members = None) -> Iterator[tuple[str, PositionColumns]]:
    """Each member's options or futures before exercise. Without its report, its previous close stands in."""
    parts: dict[str, list[PositionColumns]] = defaultdict(list)
    for scope in SCOPES_OF[kind]:
        found = records.reports(day, scope)
        if members is not None:
            found = found.filter(member__in=members)
        sent = dict(found.values_list("member", "packed"))
        for member, packed in sent.items():
            parts[member].append(unpack_positions(packed))
        if scope in day.scopes:
            for member, stand_in in _carried(day, scope, members, but=list(sent)):
                parts[member].append(stand_in)
    for member in sorted(parts):
        yield member, total_of(*parts.pop(member))


keep_old_names(__name__)
