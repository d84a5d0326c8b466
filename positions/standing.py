"""What each member is taken to hold: its report, or else what it held at the previous close."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from functools import cache
from typing import NamedTuple

from django.db.models import QuerySet

from clearing.models.reference import SUSPENSE
from clearing.rules.dates import last_trading_day
from clearing.rules.series import Series
from positions.models import Closing, Movement, Publication, Report
from positions.packing import pack_positions, unpack_positions
from positions.rules.holdings import Holdings, Positions
from positions.rules.position_columns import PositionColumns, total_of
from positions.rules.scopes import FUTURES, OPTIONS, SCOPES_OF, ReportDay

Members = Collection[str] | None  # None for all


class Mark(NamedTuple):
    """What the futures from one run's exercises and assignments gain that day, as `Movement.marks` keeps it."""

    origin: str
    currency: str
    amount: str  # JSON has no decimals


def reports(day: ReportDay, scope: str | None = None) -> QuerySet[Report]:
    current = Report.objects.filter(**day.key, current=True)
    return current.filter(scope=scope) if scope else current


def closings(day: ReportDay, kind: str) -> QuerySet[Closing]:
    return Closing.objects.filter(**day.key, kind=kind, current=True)


def publication(day: ReportDay, kind: str) -> Publication | None:
    return Publication.objects.filter(**day.key, kind=kind, current=True).first()


def open_interest(day: ReportDay, kind: str) -> Positions:
    published = publication(day, kind)
    return published.open_interest if published else {}


def had_open_interest(day: ReportDay, option: Series) -> bool:
    """At the previous close."""
    editions = day.market.rulebooks[day.exchange].editions
    every_terms = (edition.products[option.product].option for edition in editions)
    if all(terms is None or option.strike % terms.strike_interval for terms in every_terms):
        return False  # it was never on a grid, so there is no need to look
    return option in open_interest(day.previous, OPTIONS)


def carried(day: ReportDay, scope: str, members: Members = None) -> dict[str, Holdings]:
    """The positions in a scope at the previous close, less what has expired. Flat members are left out."""
    return {member: columns.holdings() for member, columns in _carried(day, scope, members, ())}


def _carried(
    day: ReportDay, scope: str, members: Members, but: Collection[str]
) -> Iterator[tuple[str, PositionColumns]]:
    rows = closings(day.previous, OPTIONS if scope == OPTIONS else FUTURES).exclude(member__in=but).order_by("member")
    lives = cache(lambda ladder: day.scope_of(ladder) == scope and last_trading_day(day.market, ladder) >= day.day)
    if members is not None:
        rows = rows.filter(member__in=members)
    for row in rows:
        if alive := row.columns.on_ladders(lives):
            yield row.member, alive


def missing_reports(day: ReportDay, scope: str, members: Members = None) -> list[str]:
    """The members who owe a report and have sent none. The suspense account owes nothing."""
    sent = reports(day, scope).values_list("member", flat=True)
    return [member for member, _ in _carried(day, scope, members, [SUSPENSE, *sent])]


def standing(day: ReportDay, kind: str, members: Members = None) -> Iterator[tuple[str, PositionColumns]]:
    """Each member's options or futures before exercise. Without its report, its previous close stands in."""
    parts: dict[str, list[PositionColumns]] = defaultdict(list)
    for scope in SCOPES_OF[kind]:
        found = reports(day, scope)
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


def movements(day: ReportDay) -> dict[str, Movement]:
    return {row.member: row for row in Movement.objects.filter(**day.key)}


def add_movements(day: ReportDay, moved: dict[str, Holdings], marks: dict[str, list[Mark]]) -> None:
    """A day has more than one run if a series was held, so these add to what is there."""
    earlier = movements(day)
    rows = []
    for member, holdings in moved.items():
        change = PositionColumns.of(holdings)
        own_marks = marks[member]
        if member in earlier:
            change = total_of(earlier[member].columns, change)
            own_marks = earlier[member].marks + own_marks
        rows.append(Movement(**day.key, member=member, packed=pack_positions(change), marks=own_marks))
    unique = ["business_date", "exchange", "member"]
    Movement.objects.bulk_create(rows, update_conflicts=True, unique_fields=unique, update_fields=["packed", "marks"])
