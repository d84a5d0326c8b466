"""Closing positions and open interest: published at the deadline, and revised when the facts change."""

from collections.abc import Iterator
from datetime import date

from clearing import breaks
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.models import Break
from clearing.rules.market import Market
from novate_compat import keep_old_names
from positions import feed, records, standing
from positions.models import Closing, Publication
from positions.packing import pack_positions
from positions.records import Members
from positions.rules.holdings import Positions
from positions.rules.position_columns import NOTHING, PositionColumns, total_of
from positions.rules.scopes import FUTURES, OPTIONS, ReportDay
from positions.standing import Close, Standings

UNBALANCED = "unbalanced"
OVERDRAWN = "overdrawn"
BREAK_KINDS.add(
    BreakKind(UNBALANCED, "Longs and shorts differ", "positions"),
    BreakKind(OVERDRAWN, "More exercised or assigned than held", "positions"),
)


def record_missing_reports(moment: Moment, day: ReportDay, scope: str) -> None:
    kind = "options-report" if scope == OPTIONS else "futures-report"
    what = {OPTIONS: "options", FUTURES: "futures"}.get(scope, "expiring futures")
    due = day.market.local(day.exchange, day.deadline(scope))
    instead = "the house's own figures stand" if feed.decides(day) else "the previous close stands in"
    for member in standing.missing_reports(day, scope):
        detail = f"No {what} report had come by {due}, so {instead}."
        breaks.breach(moment, day.day, member, day.exchange, kind, detail)


def store_close(moment: Moment, day: ReportDay, kind: str, members: Members = None) -> bool:
    """Works out closing positions, for some members or all, and publishes them if they are new. True if they were."""
    last = records.publication(day, kind)
    revision = last.revision + 1 if last else 0
    stored = {row.member: row for row in records.closings(day, kind) if members is None or row.member in members}
    rows = []
    changes = []
    for close in closing_positions(day, kind, members, also=set(stored)):
        before = stored[close.member].columns if close.member in stored else NOTHING
        change = total_of(close.positions, -before)
        if close.overdrawn and (change or not day.is_version_1):
            _record_overdrawn(moment, day, close)
        if not change:
            continue
        packed = pack_positions(close.positions)
        rows.append(Closing(**day.key, member=close.member, kind=kind, revision=revision, packed=packed))
        changes.append(change)
    if last and not rows:
        return False
    replaced = [stored[row.member].pk for row in rows if row.member in stored]
    Closing.objects.filter(pk__in=replaced).update(current=False)
    Closing.objects.bulk_create(rows, batch_size=20)
    interest = PositionColumns.stacked([last.columns if last else NOTHING, *changes]).as_one_origin()
    Publication.objects.filter(**day.key, kind=kind).update(current=False)
    Publication.objects.create(
        **day.key, kind=kind, revision=revision, published_at=moment.at, packed=pack_positions(interest)
    )
    _find_breaks(moment, day, kind, interest.pick(interest.longs != interest.shorts).positions())
    return bool(rows)


def _record_overdrawn(moment: Moment, day: ReportDay, close: Close) -> None:
    cause = "a change to what it held" if feed.decides(day) else "a revision of an earlier day"
    for series, (long, short) in close.overdrawn.items():
        detail = f"After {cause}, it would close at {long:,} long and {short:,} short."
        if not Break.objects.filter(**day.key, series=series, member=close.member, detail=detail).exists():
            breaks.record(moment, day.day, series, close.member, OVERDRAWN, detail)


def closing_positions(day: ReportDay, kind: str, members: Members = None, *, also: set[str]) -> Iterator[Close]:
    return Standings(day, kind, members).closes(also)


def _find_breaks(moment: Moment, day: ReportDay, kind: str, unbalanced: Positions) -> None:
    held = breaks.held_series(day.exchange, day.day)
    found = {
        breaks.Key(series, "", UNBALANCED): f"{long:,} long against {short:,} short."
        for series, (long, short) in unbalanced.items()
        if series not in held
    }
    breaks.keep(moment, day.exchange, day.day, [UNBALANCED], found, options=kind == OPTIONS)


def days_published(market: Market, exchange: str, *, since: date) -> list[ReportDay]:
    published = Publication.objects.filter(exchange=exchange, business_date__gte=since)
    return [ReportDay(market, exchange, day) for day in sorted(set(published.values_list("business_date", flat=True)))]


def kinds_published(day: ReportDay) -> list[str]:
    published = set(Publication.objects.filter(**day.key).values_list("kind", flat=True))
    return [kind for kind in (OPTIONS, FUTURES) if kind in published]


keep_old_names(__name__)
