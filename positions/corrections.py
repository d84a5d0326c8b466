"""Reports that come after the deadline: what they may change, and the record of what they did."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property, partial
from typing import NamedTuple

from clearing import breaks, bulk, notices
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.models import Submission
from clearing.reading.rows import Rows
from clearing.rules.series import Series
from positions import records
from positions.house import additions, reopenings
from positions.models import Correction, Report
from positions.report_rows import ReportRow
from positions.rules.carrying import turned_over
from positions.rules.holdings import FLAT, Holdings, differences, no_holdings
from positions.rules.position_columns import NOTHING, PositionColumns, total_of
from positions.rules.scopes import OPTIONS, Place, ReportDay, kind_of, places
from positions.standing import Standings

REFUSED_CORRECTION = "refused-correction"
BREAK_KINDS.add(BreakKind(REFUSED_CORRECTION, "A correction came too late to be taken", "reopenings"))
ASK_STAFF = "Give a reason, and it goes on record as a break for clearing staff to settle."


@dataclass
class Scope:
    """What one file says of one member, day, exchange and scope."""

    member: str
    day: ReportDay
    name: str
    rows: Rows[ReportRow]  # all of the member's lines for the day
    netted: PositionColumns
    reason: str

    def __str__(self) -> str:
        return f"{self.day.exchange} {self.name} for member {self.member} on {self.day.day}"

    @cached_property
    def holdings(self) -> Holdings:
        return self.netted.holdings()

    @cached_property
    def series(self) -> set[Series]:
        placed = places(self.day.market, self.day.day)
        here = Place(self.day.exchange, self.name)
        return {series for series in self.rows[ReportRow.series].values if placed[series.ladder] == here}

    def kept_from(self, replaced: Report | None, intake: Intake) -> PositionColumns:
        """What was added to the report that this one replaces, and stays on top of it."""
        if replaced is None or not replaced.added:
            return NOTHING
        is_repeat = Submission.objects.filter(entry=replaced.entry, digest=intake.submission.digest).exists()
        is_confirmed = any(self.rows[ReportRow.reason].values) and not is_repeat
        return additions.kept_on(self.netted, replaced, is_confirmed=is_confirmed)

    def lines(self, series: Series | None = None) -> list[int]:
        wanted = {series} if series else self.series
        return [line for line, named in zip(self.rows.lines, self.rows.series, strict=True) if named in wanted]


class _CorrectionRecord(NamedTuple):
    business_date: date
    member: str
    entry: int
    received_at: datetime
    origin: str
    series: Series
    long_before: int
    short_before: int
    long: int
    short: int
    reason: str
    carrying_member: str


_CORRECTIONS = bulk.Writer(Correction, _CorrectionRecord)


def _is_open(intake: Intake, scope: Scope) -> bool:
    day = scope.day
    if intake.at <= day.window_closes or day.day in breaks.held_days(day.exchange):
        return True
    return reopenings.is_reopened(day, scope.member, intake.at)


def check_window(intake: Intake, scope: Scope, sound: bool) -> None:
    day = scope.day
    if not _is_open(intake, scope):
        problem = f"{day.exchange} reports for {day.day} closed at {day.market.local(day.exchange, day.window_closes)}."
        remedy = "The correction is on record as a break." if scope.reason and sound else f"Check the date. {ASK_STAFF}"
        scope.rows.faults.add(problem, remedy, lines=scope.lines(), column="business_date", value=str(day.day))
        if sound:
            _keep_on_record(intake, scope, _stood(scope), "came after the window had closed")


def _stood(scope: Scope) -> Holdings:
    if report := records.reports(scope.day, scope.name).filter(member=scope.member).first():
        return report.holdings
    standings = Standings(scope.day, kind_of(scope.name), [scope.member])
    return standings.of(scope.member).held.on_ladders(standings.reported_in([scope.name])).holdings()


def check_revision(intake: Intake, scope: Scope) -> None:
    stood = _stood(scope)
    faults = scope.rows.faults
    if stood == scope.holdings:
        return
    if not scope.reason and records.reports(scope.day, scope.name).filter(member=scope.member).exists():
        problem = f"This changes {scope} after the deadline, so it is a correction."
        faults.add(problem, "Say how the error arose in a reason column.", lines=scope.lines()[:1], column="reason")
    conflicts = _conflicts(intake, scope) if scope.name == OPTIONS else {}
    for series, problem in conflicts.items():
        remedy = "An assignment cannot change. " + ("This is on record as a break." if scope.reason else ASK_STAFF)
        faults.add(problem, remedy, lines=scope.lines(series))
    if conflicts:
        _keep_on_record(intake, scope, stood, "would have changed an exercise or assignment")


def _conflicts(intake: Intake, scope: Scope) -> dict[Series, str]:
    """No revision changes an assignment."""
    standings = Standings(scope.day, OPTIONS, [scope.member])
    now = standings.of(scope.member)
    kept = scope.kept_from(records.reports(scope.day, OPTIONS).filter(member=scope.member).first(), intake)
    revised = replace(
        now, reported=turned_over(total_of(scope.netted, kept)), is_reported=standings.reported_in([OPTIONS])
    )
    moved = {member: row.holdings for member, row in records.movements(scope.day).items()}
    exercised = {series for holdings in moved.values() for positions in holdings.values() for series in positions}
    ending = scope.day.ending("option")
    own = moved.get(scope.member, no_holdings())
    found = {}
    for origin, series, _, new in differences(now.held.holdings(), revised.held.holdings()):
        movement = own[origin].get(series, FLAT)
        own_exercised = -movement.long
        own_assigned = -movement.short
        if new.long < own_exercised:
            found[series] = (
                f"{series.label}: {origin} exercised {own_exercised:,}, and this leaves it {new.long:,} long."
            )
        elif new.short < own_assigned:
            found[series] = (
                f"{series.label}: {origin} was assigned {own_assigned:,}, and this leaves it {new.short:,} short."
            )
        elif series in exercised and (series.product, series.expiry) in ending:
            found[series] = f"{series.label} expired with exercises, and this changes the {origin} position in it."
    return found


def _keep_on_record(intake: Intake, scope: Scope, stood: Holdings, why: str) -> None:
    if not scope.reason:
        return
    changes: dict[Series, str] = defaultdict(str)
    for origin, series, old, new in differences(stood, scope.holdings):
        changes[series] += f"{origin} {old.long:,}/{old.short:,} to {new.long:,}/{new.short:,}; "
    for series, change in changes.items():
        detail = f"Entry {intake.number} {why}. Long/short: {change}reason: {scope.reason}"
        intake.if_refused.append(
            partial(breaks.record, intake, scope.day.day, series, scope.member, REFUSED_CORRECTION, detail)
        )


def file_correction(intake: Intake, scope: Scope, before: Holdings) -> None:
    """16.08(f) and 16.31(e). What a series' own line says comes first, and then what the rest of the file says."""
    changes = list(differences(before, scope.holdings))
    if not changes:
        return
    rows = scope.rows
    reasons = {series: text for series, text in rows.zip(ReportRow.series, ReportRow.reason) if text}
    carriers = {series: text for series, text in rows.zip(ReportRow.series, ReportRow.carrying_member) if text}
    every_carrier = ", ".join(name for name in dict.fromkeys(rows[ReportRow.carrying_member]) if name)
    _CORRECTIONS.insert(
        _CorrectionRecord(
            business_date=scope.day.day,
            member=scope.member,
            entry=intake.number,
            received_at=intake.at,
            origin=change.origin,
            series=change.series,
            long_before=change.old.long,
            short_before=change.old.short,
            long=change.new.long,
            short=change.new.short,
            reason=reasons.get(change.series, scope.reason),
            carrying_member=carriers.get(change.series, every_carrier),
        )
        for change in changes
    )
    notices.alert(intake, "correction", f"{scope}: corrected", scope.reason, scope.day.day)
