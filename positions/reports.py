"""Taking position reports: NYBOT 16.08 and 16.31."""

from collections import defaultdict
from datetime import date
from itertools import chain
from typing import NamedTuple

from clearing import book, breaks, fixml, order, prices
from clearing.intake import Intake
from clearing.reading.rows import Rows
from clearing.rules.amounts import MAX_CONTRACTS
from clearing.rules.coded import zipped
from clearing.rules.dates import delivery_day, last_trading_day
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from positions import feed, reconciliation, records
from positions.corrections import Scope, check_revision, check_window, file_correction
from positions.house import opening
from positions.models import Report, ReportLines
from positions.packing import pack_lines, pack_positions
from positions.report_rows import AccountRow, ReportRow
from positions.rules.holdings import only
from positions.rules.netting import Lines, net_report, purchases_and_sales
from positions.rules.position_columns import NOTHING, PositionColumns
from positions.rules.scopes import OPTIONS, Place, ReportDay, places


class _MemberDay(NamedTuple):
    """One member's lines for one day. A file may have several."""

    member: str
    day: date
    rows: Rows[ReportRow]


def take_reports(intake: Intake[ReportRow]) -> None:
    parts = []
    for (day,), rows in intake.rows.split(ReportRow.business_date).items():
        _check_series(intake, day, rows)
        parts += [_MemberDay(member, day, own) for (member,), own in rows.split(ReportRow.member).items()]
    for part in parts:
        require_one_type(part.rows)
        reconciliation.derive_shorts(intake, part.rows)
    sound = not intake.rows.faults  # sums from part of a file would only mislead
    scopes_of_parts = [_scopes(intake, part) for part in parts]
    late: dict[ReportDay, set[str]] = defaultdict(set)
    for scope in chain.from_iterable(scopes_of_parts):
        check_window(intake, scope, sound)
        if sound and _is_late(intake, scope):
            check_revision(intake, scope)
            late[scope.day].add(scope.member)
    intake.stop_if_faults()
    asks_for_activity = intake.market.is_version_1 or not _is_fixml(intake)
    for scopes in filter(None, scopes_of_parts):
        _store(intake, scopes, asks_for_activity)
    intake.late = bool(late)
    for report_day in sorted(late, key=lambda each: (each.day, each.exchange)):
        order.clearing_day.after_late_reports(intake, report_day.exchange, report_day.day, late[report_day])
    in_time = [(each.day, each.name) for each in chain.from_iterable(scopes_of_parts) if not _is_late(intake, each)]
    for report_day, name in dict.fromkeys(in_time):
        order.clearing_day.after_reports_in_time(intake, report_day.exchange, report_day.day, name)


def _is_late(intake: Intake, scope: Scope) -> bool:
    return intake.at > scope.day.deadline(scope.name)


def _check_series(intake: Intake, day: date, rows: Rows[ReportRow]) -> None:
    market = intake.market
    guard = prices.series_guard(intake, day)
    ignored: dict[Series, str] = {}
    first_dates = book.first_dates()
    for exchange in sorted(set(rows[ReportRow.exchange].values)):
        try:
            market.require_begun(exchange, day, intake.at)
            book.require_in_book(day, first_dates[exchange])
        except Refusal as refusal:
            rows.refuse(rows[ReportRow.exchange], {exchange: refusal})

    def check(series: Series) -> None:
        if why := _why_ignored(ReportDay(market, series.exchange, day), series):
            ignored[series] = why
        else:
            guard.check(series)

    rows.check(ReportRow.series, check, among=guard.doubtful(rows.series))
    _refuse_what_is_closed_out(intake, day, rows)
    if ignored:
        for line, series in zip(rows.lines, rows.series, strict=True):
            if series in ignored:
                intake.warn(f"{series.label} {ignored[series]}.", "The line is ignored.", line)
        rows.drop(rows[ReportRow.series].mask(ignored.__contains__))


def _refuse_what_is_closed_out(intake: Intake, day: date, rows: Rows[ReportRow]) -> None:
    """A line of zeros is harmless, and may be all that a member has left to report."""
    for exchange in sorted(set(rows[ReportRow.exchange].values)):
        if closed_out := records.ClosedOut(ReportDay(intake.market, exchange, day)):
            is_open = (rows[ReportRow.long].numbers() > 0) | (rows[ReportRow.short].numbers() > 0)
            has_ended = rows.series.ladders.distinct().mask(closed_out.__contains__)
            rows.check(ReportRow.series, closed_out.require_open, among=is_open & has_ended)


def _why_ignored(day: ReportDay, series: Series) -> str:
    """A member may well still have these on its books, though only the house can change them now."""
    if last_trading_day(day.market, series) >= day.day:
        return ""
    if not series.is_option:
        return "has stopped trading and is in delivery" if day.day <= delivery_day(day.market, series) else ""
    if not day.is_version_1 and series in breaks.held_before(day.exchange, day.day):
        return "has expired, and stays as it was until its hold ends"
    return ""


def require_one_type(rows: Rows[AccountRow]) -> None:
    """An account's type decides how it nets, so it cannot have two."""
    types: dict[str, set[str]] = {}
    pairs = set(zipped(rows[AccountRow.account], rows[AccountRow.account_type]).values)
    if len(pairs) == len(dict(pairs)):
        return
    for account, account_type in pairs:
        types.setdefault(account, set()).add(account_type)
    remedy = "Give each account one type, or give the accounts different names."
    refused = {
        account: Refusal(f"This account is given as {' and as '.join(sorted(own))}.", remedy, column="account")
        for account, own in types.items()
        if len(own) > 1
    }
    rows.refuse(rows[AccountRow.account], refused)


def _lines(rows: Rows[ReportRow]) -> Lines:
    return Lines(
        accounts=rows[ReportRow.account].distinct(),
        types=rows[ReportRow.account_type].distinct(),
        customers=rows[ReportRow.customer].distinct(),
        series=rows.series,
        longs=rows[ReportRow.long].numbers(),
        shorts=rows[ReportRow.short].numbers(),
    )


def _scopes(intake: Intake, part: _MemberDay) -> list[Scope]:
    rows = part.rows
    netted = net_report(_lines(rows))
    placed = netted.series.ladders.map(places(intake.market, part.day).__getitem__)
    by_place = {place: netted.pick(own) for place, own in placed.rows_by_value().items()}
    reasons = rows[ReportRow.reason].rows_by_value() if any(rows[ReportRow.reason].values) else ()
    reason = ("; ".join(filter(None, reasons)) or intake.submission.reason)[:1000]
    scopes = []
    for place in sorted(set(placed.values)):
        own = by_place.get(place, NOTHING)  # a scope whose lines are all zeros is reported flat
        scope = Scope(part.member, ReportDay(intake.market, place.exchange, part.day), place.scope, rows, own, reason)
        scopes.append(scope)
        for series in sorted(set(own.series.pick((own.longs > MAX_CONTRACTS) | (own.shorts > MAX_CONTRACTS)))):
            problem = f"{series.label} adds up to more than the limit of {MAX_CONTRACTS:,} contracts."
            rows.faults.add(problem, "Check the figures.", lines=scope.lines(series))
    return scopes


def _store(intake: Intake, scopes: list[Scope], asks_for_activity: bool) -> None:
    """Takes one member's scopes for one day."""
    first = scopes[0]
    lines = ReportLines.objects.create(packed=pack_lines(_lines(first.rows)))
    current = Report.objects.filter(business_date=first.day.day, member=first.member, current=True)
    earlier = {
        Place(report.exchange, report.scope): report for report in current.only("exchange", "scope", "entry", "added")
    }
    replaced = [earlier.get(Place(scope.day.exchange, scope.name)) for scope in scopes]
    if any(replaced):
        Report.objects.filter(pk__in=[report.pk for report in replaced if report]).update(current=False)
    Report.objects.bulk_create(
        _report(intake, scope, lines, old, asks_for_activity) for scope, old in zip(scopes, replaced, strict=True)
    )
    with_feed = feed.exchanges_on(first.day.day)
    for scope in scopes:
        if scope.day.exchange in with_feed:
            _warn_of_disagreements(intake, scope)


def _warn_of_disagreements(intake: Intake, scope: Scope) -> None:
    disagreements = reconciliation.warnings_for(scope.day, scope.name, scope.member, scope.netted)
    if not disagreements:
        return
    first_lines: dict[Series, list[int]] = {}
    for line, series in zip(scope.rows.lines, scope.rows.series, strict=True):
        first_lines.setdefault(series, [line])
    remedy = "Send the report again if it is wrong; otherwise it will be a break."
    if opening.is_derived(scope.day):
        remedy = "Send the report again if it is wrong. If the series balances, this is taken as an opening position."
    for each in disagreements:
        intake.warn(f"{each.series.label}: {each.detail}", remedy, *first_lines.get(each.series, []))


def _report(
    intake: Intake, scope: Scope, lines: ReportLines, replaced: Report | None, asks_for_activity: bool
) -> Report:
    day = scope.day
    late = _is_late(intake, scope)
    if late and replaced:
        file_correction(intake, scope, replaced.holdings)
    activity = _purchases_and_sales(intake, scope)
    wants_activity = scope.name != OPTIONS and day.market.edition(day.exchange, day.day).reports.purchases_and_sales
    if wants_activity and asks_for_activity and not activity:
        intake.warn(f"{day.exchange} futures come without the day's purchases and sales.", "Add bought and sold.")
    verb = "replaces the earlier report" if replaced else "is taken"
    if late:
        verb += ", late"
    intake.notes.append(f"{scope} {verb}: {_summary(scope.netted)}.")
    kept = scope.kept_from(replaced, intake)
    if kept:
        intake.notes.append(f"{scope}: what was added to its unchanged figures still applies on top of them.")
    return Report(
        **day.key,
        member=scope.member,
        scope=scope.name,
        entry=intake.number,
        received_at=intake.at,
        late=late,
        lines=lines,
        packed=pack_positions(scope.netted),
        bought_and_sold=pack_positions(activity) if activity else None,
        added=pack_positions(kept) if kept else None,
    )


def _is_fixml(intake: Intake) -> bool:
    """FIXML has no place for purchases and sales. It is given every column, so most other files need no second look."""
    return ReportRow.bought in intake.rows.given and any(fixml.requests(intake.content))


def _purchases_and_sales(intake: Intake, scope: Scope) -> PositionColumns:
    if not {ReportRow.bought, ReportRow.sold} & intake.rows.given:
        return NOTHING
    given = purchases_and_sales(
        scope.rows.zip(ReportRow.account_type, ReportRow.series, ReportRow.bought, ReportRow.sold)
    )
    return PositionColumns.of(only(given, scope.series.__contains__))


def _summary(netted: PositionColumns) -> str:
    if not netted:
        return "flat"
    return "1 position after netting" if len(netted) == 1 else f"{len(netted):,} positions after netting"
