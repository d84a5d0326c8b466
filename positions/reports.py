"""Taking position reports: NYBOT 16.08 and 16.31."""

from datetime import date

from clearing import book, order, prices
from clearing.intake import Intake
from clearing.reading.rows import Rows
from clearing.rules.amounts import MAX_CONTRACTS
from clearing.rules.coded import zipped
from clearing.rules.dates import delivery_day, last_trading_day
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from positions import feed, reconciliation
from positions.corrections import Scope, check_revision, check_window, file_correction
from positions.models import Report, ReportLines
from positions.packing import pack_lines, pack_positions
from positions.rules.holdings import only
from positions.rules.netting import Lines, net_report, purchases_and_sales
from positions.rules.position_columns import NOTHING, PositionColumns
from positions.rules.scopes import OPTIONS, Place, ReportDay, places


def take_reports(intake: Intake) -> None:
    files = []
    for (day,), rows in intake.rows.split("business_date").items():
        _check_series(intake, day, rows)
        files += [(member, day, own) for (member,), own in rows.split("member").items()]
    for _, _, rows in files:
        require_one_type(rows)
        reconciliation.derive_shorts(intake, rows)
    sound = not intake.rows.faults  # sums from part of a file would only mislead
    scopes = [_scopes(intake, *file) for file in files]
    for scope in (scope for each in scopes for scope in each):
        check_window(intake, scope, sound)
        if sound and intake.at > scope.day.deadline(scope.name):
            check_revision(intake, scope)
    intake.stop_if_faults()
    late: dict[ReportDay, set[str]] = {}
    for each in filter(None, scopes):
        for scope, report in zip(each, _store(intake, each), strict=True):
            if report.late:
                late.setdefault(scope.day, set()).add(scope.member)
    intake.late = bool(late)
    for report_day in sorted(late, key=lambda each: (each.day, each.exchange)):
        order.clearing_day.after_late_reports(intake, report_day.exchange, report_day.day, late[report_day])


def _check_series(intake: Intake, day: date, rows: Rows) -> None:
    market, guard, delivering = intake.market, prices.series_guard(intake, day), set()
    first_dates = book.first_dates()
    for exchange in sorted(set(rows["exchange"].values)):
        try:
            market.require_begun(exchange, day, intake.at)
            book.require_in_book(day, first_dates[exchange])
        except Refusal as refusal:
            rows.refuse(rows["exchange"], {exchange: refusal})

    def check(series: Series) -> None:
        if not series.is_option and last_trading_day(market, series) < day <= delivery_day(market, series):
            delivering.add(series)
        else:
            guard.check(series)

    rows.check("series", check, among=guard.doubtful(rows.series))
    if delivering:
        for line, series in zip(rows.lines, rows.series, strict=True):
            if series in delivering:
                intake.warn(f"{series.label} has stopped trading and is in delivery.", "The line is ignored.", line)
        rows.drop(rows.series.ladders.mask(delivering.__contains__))


def require_one_type(rows: Rows) -> None:
    """An account's type decides how it nets, so it cannot have two."""
    types: dict[str, set[str]] = {}
    pairs = set(zipped(rows["account"], rows["account_type"]).values)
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
    rows.refuse(rows["account"], refused)


def _lines(rows: Rows) -> Lines:
    names = (rows[name].distinct() for name in ("account", "account_type", "customer"))
    return Lines(next(names), next(names), next(names), rows.series, rows["long"].numbers(), rows["short"].numbers())


def _scopes(intake: Intake, member: str, day: date, rows: Rows) -> list[Scope]:
    netted = net_report(_lines(rows))
    placed = netted.series.ladders.map(places(intake.market, day).__getitem__)
    parts = {place: netted.pick(own) for place, own in placed.rows_by_value().items()}
    reasons = rows["reason"].rows_by_value() if any(rows["reason"].values) else ()
    reason = ("; ".join(filter(None, reasons)) or intake.submission.reason)[:1000]
    scopes = []
    for exchange, name in sorted(set(placed.values)):  # a scope whose lines are all zeros is reported flat
        own = parts.get(Place(exchange, name), NOTHING)
        scopes.append(scope := Scope(member, ReportDay(intake.market, exchange, day), name, rows, own, reason))
        for series in sorted(set(own.series.pick((own.longs > MAX_CONTRACTS) | (own.shorts > MAX_CONTRACTS)))):
            problem = f"{series.label} adds up to more than the limit of {MAX_CONTRACTS:,} contracts."
            rows.faults.add(problem, "Check the figures.", lines=scope.lines(series))
    return scopes


def _store(intake: Intake, scopes: list[Scope]) -> list[Report]:
    """Takes one member's scopes for one day."""
    rows, member, day = scopes[0].rows, scopes[0].member, scopes[0].day.day
    lines = ReportLines.objects.create(packed=pack_lines(_lines(rows)))
    current = Report.objects.filter(business_date=day, member=member, current=True).only("exchange", "scope")
    earlier = {(report.exchange, report.scope): report for report in current}
    replaced = [earlier.get((scope.day.exchange, scope.name)) for scope in scopes]
    if any(replaced):
        Report.objects.filter(pk__in=[report.pk for report in replaced if report]).update(current=False)
    fed = feed.exchanges_on(day)
    for scope in scopes:
        if scope.day.exchange in fed:
            _warn_of_disagreements(intake, scope)
    return Report.objects.bulk_create(
        _report(intake, scope, lines, old) for scope, old in zip(scopes, replaced, strict=True)
    )


def _warn_of_disagreements(intake: Intake, scope: Scope) -> None:
    if disagreements := reconciliation.against_trades(scope.day, scope.name, scope.member, scope.holdings):
        first_line = dict(zip(reversed(list(scope.rows.series)), reversed(scope.rows.lines), strict=True))
        remedy = "Send the report again if it is wrong; otherwise it will be a break."
        for series, detail in disagreements:
            intake.warn(f"{series.label}: {detail}", remedy, *([first_line[series]] if series in first_line else []))


def _report(intake: Intake, scope: Scope, lines: ReportLines, replaced: Report | None) -> Report:
    day, rows = scope.day, scope.rows
    late = intake.at > day.deadline(scope.name)
    if late and replaced:
        file_correction(intake, scope, replaced.holdings)
    activity = None
    if {"bought", "sold"} & intake.rows.given:
        given = purchases_and_sales(rows.zip("account_type", "series", "bought", "sold"))
        activity = only(given, scope.series.__contains__)
    if not (activity and any(activity.values())):
        activity = None
        if scope.name != OPTIONS and day.market.edition(day.exchange, day.day).reports.purchases_and_sales:
            intake.warn(f"{day.exchange} futures come without the day's purchases and sales.", "Add bought and sold.")
    count = len(scope.netted)
    summary = f"{count:,} position{'s' * (count != 1)} after netting" if count else "flat"
    verb = "replaces the earlier report" if replaced else "is taken"
    intake.notes.append(f"{scope} {verb}{', late' * late}: {summary}.")
    return Report(
        **day.key,
        member=scope.member,
        scope=scope.name,
        entry=intake.number,
        received_at=intake.at,
        late=late,
        lines=lines,
        packed=pack_positions(scope.netted),
        bought_and_sold=activity and pack_positions(PositionColumns.of(activity)),
    )
