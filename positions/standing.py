"""What each member is taken to hold: its report, or else what it held at the previous close."""

from collections.abc import Collection, Iterator
from functools import cache, partial

from django.db.models import QuerySet

from clearing.models.reference import SUSPENSE
from clearing.rules.dates import last_trading_day
from clearing.rules.series import Series
from positions.models import Closing, Movement, Publication, Report
from positions.packing import pack_holdings, series_in
from positions.rules.holdings import Holdings, Positions, combined, is_flat, only
from positions.rules.scopes import FUTURES, OPTIONS, SCOPES_OF, ReportDay

Members = Collection[str] | None  # None for all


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


def carried(day: ReportDay, scope: str, members: Members = None, but: Collection[str] = ()) -> dict[str, Holdings]:
    """The positions in a scope at the previous close, less what has expired. Flat members are left out."""
    lives = cache(partial(_carries, day, scope))
    found = ((row.member, only(row.holdings, lives)) for row in _previous_close(day, scope, members, but))
    return {member: holdings for member, holdings in found if not is_flat(holdings)}


def _previous_close(day: ReportDay, scope: str, members: Members, but: Collection[str]) -> QuerySet[Closing]:
    rows = closings(day.previous, OPTIONS if scope == OPTIONS else FUTURES).exclude(member__in=but).order_by("member")
    return rows if members is None else rows.filter(member__in=members)


def _carries(day: ReportDay, scope: str, series: Series) -> bool:
    return day.scope_of(series) == scope and last_trading_day(day.market, series) >= day.day


def missing_reports(day: ReportDay, scope: str, members: Members = None) -> list[str]:
    """The members who owe a report and have sent none. The suspense account owes nothing."""
    rows = _previous_close(day, scope, members, [SUSPENSE, *reports(day, scope).values_list("member", flat=True)])
    return [row.member for row in rows if any(_carries(day, scope, series) for series in series_in(row.packed))]


def standing(day: ReportDay, kind: str, members: Members = None) -> Iterator[tuple[str, Holdings]]:
    """Each member's options or futures before exercise, one member at a time to keep memory small."""
    packed: dict[str, list[Report]] = {}
    stand_ins: dict[str, list[Holdings]] = {}
    for scope in SCOPES_OF[kind]:
        found = reports(day, scope) if members is None else reports(day, scope).filter(member__in=members)
        sent = {report.member: report for report in found.defer("bought_and_sold")}
        for member, report in sent.items():
            packed.setdefault(member, []).append(report)
        for member, holdings in carried(day, scope, members, but=list(sent)).items() if scope in day.scopes else ():
            stand_ins.setdefault(member, []).append(holdings)
    for member in sorted(packed.keys() | stand_ins.keys()):
        yield member, combined([*(report.holdings for report in packed.get(member, ())), *stand_ins.get(member, ())])


def movements(day: ReportDay) -> dict[str, Movement]:
    return {row.member: row for row in Movement.objects.filter(**day.key)}


def add_movements(day: ReportDay, moved: dict[str, Holdings], marks: dict[str, list[list[str]]]) -> None:
    before = movements(day)
    rows = [
        Movement(
            **day.key,
            member=member,
            packed=pack_holdings(combined([before[member].holdings, new]) if member in before else new),
            marks=(before[member].marks if member in before else []) + marks[member],
        )
        for member, new in moved.items()
    ]
    unique = ["business_date", "exchange", "member"]
    Movement.objects.bulk_create(rows, update_conflicts=True, unique_fields=unique, update_fields=["packed", "marks"])
