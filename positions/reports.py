"""Taking position reports: NYBOT 16.08 and 16.31."""

from dataclasses import dataclass
from datetime import date
from functools import cache, partial

from clearing import book, breaks, bulk, notices, prices
from clearing.intake import Intake
from clearing.reading.rows import Rows
from clearing.rules.amounts import MAX_CONTRACTS
from clearing.rules.dates import delivery_day, last_trading_day
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from positions import publishing, reconciliation, standing
from positions.models import Correction, Report, ReportLines
from positions.packing import pack_holdings, pack_lines
from positions.rules.holdings import FLAT, Holdings, differences, no_holdings, only
from positions.rules.netting import net_report, purchases_and_sales
from positions.rules.scopes import OPTIONS, ReportDay

LINE = ("account", "account_type", "customer", "series", "long", "short")
REFUSED_CORRECTION = breaks.declare("refused-correction", "A correction came too late to be taken")
ASK_STAFF = "Give a reason, and it goes on record as a break for clearing staff to settle."


@dataclass
class Scope:
    """What one file says of one member, day, exchange and scope."""

    member: str
    day: ReportDay
    name: str
    rows: Rows  # all of the member's lines for the day
    series: set[Series]
    holdings: Holdings
    reason: str

    def __str__(self) -> str:
        return f"{self.day.exchange} {self.name} for member {self.member} on {self.day.day}"

    def lines(self, series: Series | None = None) -> list[int]:
        wanted = {series} if series else self.series
        return [line for line, named in zip(self.rows.lines, self.rows["series"], strict=True) if named in wanted]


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
        _check_window(intake, scope, sound)
        if sound and intake.at > scope.day.deadline(scope.name):
            _check_revision(intake, scope)
    intake.stop_if_faults()
    late: dict[ReportDay, set[str]] = {}
    for each in filter(None, scopes):
        rows = each[0].rows
        lines = ReportLines.objects.create(packed=pack_lines([rows[n] for n in LINE[:4]], [rows[n] for n in LINE[4:]]))
        for scope in each:
            if _store(intake, scope, lines):
                late.setdefault(scope.day, set()).add(scope.member)
    intake.late = bool(late)
    for report_day in sorted(late, key=lambda each: (each.day, each.exchange)):
        publishing.revise(intake, report_day, late[report_day])


def _check_series(intake: Intake, day: date, rows: Rows) -> None:
    market, guard, delivering = intake.market, prices.series_guard(intake, day), set()
    for exchange in sorted(set(rows["exchange"])):
        try:
            market.require_begun(exchange, day, intake.at)
            book.require_in_book(exchange, day)
        except Refusal as refusal:
            rows.refuse(rows["exchange"], {exchange: refusal})

    def check(series: Series) -> None:
        if not series.is_option and last_trading_day(market, series) < day <= delivery_day(market, series):
            delivering.add(series)
        else:
            guard.check(series)

    rows.check("series", check)
    if delivering:
        for line, series in zip(rows.lines, rows["series"], strict=True):
            if series in delivering:
                intake.warn(f"{series.label} has stopped trading and is in delivery.", "The line is ignored.", line)
        rows.keep([series not in delivering for series in rows["series"]])


def require_one_type(rows: Rows) -> None:
    """An account's type decides how it nets, so it cannot have two."""
    types: dict[str, set[str]] = {}
    for account, account_type in set(rows.zip("account", "account_type")):
        types.setdefault(account, set()).add(account_type)
    remedy = "Give each account one type, or give the accounts different names."
    refused = {
        account: Refusal(f"This account is given as {' and as '.join(sorted(own))}.", remedy, column="account")
        for account, own in types.items()
        if len(own) > 1
    }
    rows.refuse(rows["account"], refused)


def _scopes(intake: Intake, member: str, day: date, rows: Rows) -> list[Scope]:
    report_day = cache(lambda exchange: ReportDay(intake.market, exchange, day))
    groups: dict[tuple[str, str], set[Series]] = {}
    for series in set(rows["series"]):
        name = OPTIONS if series.is_option else report_day(series.exchange).scope_of(series)
        groups.setdefault((series.exchange, name), set()).add(series)
    holdings = net_report(rows.zip(*LINE))
    reason = "; ".join(filter(None, dict.fromkeys(rows["reason"]))) or intake.submission.reason
    scopes = [
        Scope(member, report_day(exchange), name, rows, series, only(holdings, series.__contains__), reason[:1000])
        for (exchange, name), series in sorted(groups.items())
    ]
    if sum(rows["long"]) + sum(rows["short"]) > MAX_CONTRACTS:
        for scope in scopes:
            for series in sorted(
                {s for own in scope.holdings.values() for s, p in own.items() if max(p) > MAX_CONTRACTS}
            ):
                problem = f"{series.label} adds up to more than the limit of {MAX_CONTRACTS:,} contracts."
                rows.faults.add(problem, "Check the figures.", lines=scope.lines(series))
    return scopes


def _check_window(intake: Intake, scope: Scope, sound: bool) -> None:
    day = scope.day
    if intake.at > day.window_closes and day.day not in breaks.held_days(day.exchange):
        problem = f"{day.exchange} reports for {day.day} closed at {day.market.local(day.exchange, day.window_closes)}."
        remedy = "The correction is on record as a break." if scope.reason and sound else f"Check the date. {ASK_STAFF}"
        scope.rows.faults.add(problem, remedy, lines=scope.lines(), column="business_date", value=str(day.day))
        if sound:
            _keep_on_record(intake, scope, _stood(scope), "came after the window had closed")


def _stood(scope: Scope) -> Holdings:
    if report := standing.reports(scope.day, scope.name).filter(member=scope.member).first():
        return report.holdings
    return standing.carried(scope.day, scope.name, [scope.member]).get(scope.member, no_holdings())


def _check_revision(intake: Intake, scope: Scope) -> None:
    stood, faults = _stood(scope), scope.rows.faults
    if stood == scope.holdings:
        return
    if not scope.reason and standing.reports(scope.day, scope.name).filter(member=scope.member).exists():
        problem = f"This changes {scope} after the deadline, so it is a correction."
        faults.add(problem, "Say how the error arose in a reason column.", lines=scope.lines()[:1], column="reason")
    conflicts = _conflicts(scope, stood) if scope.name == OPTIONS else {}
    for series, problem in conflicts.items():
        remedy = "An assignment cannot change. " + ("This is on record as a break." if scope.reason else ASK_STAFF)
        faults.add(problem, remedy, lines=scope.lines(series))
    if conflicts:
        _keep_on_record(intake, scope, stood, "would have changed an exercise or assignment")


def _conflicts(scope: Scope, stood: Holdings) -> dict[Series, str]:
    """No revision changes an assignment."""
    moved = {member: row.holdings for member, row in standing.movements(scope.day).items()}
    exercised = {series for holdings in moved.values() for positions in holdings.values() for series in positions}
    ending, own, found = scope.day.ending("option"), moved.get(scope.member, no_holdings()), {}
    for origin, series, _, (long, short) in differences(stood, scope.holdings):
        gone_long, gone_short = own[origin].get(series, FLAT)
        if long < -gone_long:
            found[series] = f"{series.label}: {origin} exercised {-gone_long:,}, and this leaves it {long:,} long."
        elif short < -gone_short:
            found[series] = (
                f"{series.label}: {origin} was assigned {-gone_short:,}, and this leaves it {short:,} short."
            )
        elif series in exercised and (series.product, series.expiry) in ending:
            found[series] = f"{series.label} expired with exercises, and this changes the {origin} position in it."
    return found


def _keep_on_record(intake: Intake, scope: Scope, stood: Holdings, why: str) -> None:
    changes: dict[Series, str] = {}
    for origin, series, (was_long, was_short), (long, short) in differences(stood, scope.holdings):
        changes[series] = changes.get(series, "") + f"{origin} {was_long:,}/{was_short:,} to {long:,}/{short:,}; "
    for series, change in changes.items() if scope.reason else ():
        detail = f"Entry {intake.number} {why}. Long/short: {change}reason: {scope.reason}"
        intake.if_refused.append(
            partial(breaks.record, intake, scope.day.day, series, scope.member, REFUSED_CORRECTION, detail)
        )


def _store(intake: Intake, scope: Scope, lines: ReportLines) -> bool:
    """Returns whether the scope is late."""
    day, rows = scope.day, scope.rows
    late = intake.at > day.deadline(scope.name)
    earlier = standing.reports(day, scope.name).filter(member=scope.member)
    if late and (replaced := earlier.first()):
        _file_correction(intake, scope, replaced.holdings)
    verb = "replaces the earlier report" if earlier.update(current=False) else "is taken"
    activity = None
    if {"bought", "sold"} & intake.rows.given:
        given = purchases_and_sales(rows.zip("account_type", "series", "bought", "sold"))
        activity = only(given, scope.series.__contains__)
    if not (activity and any(activity.values())):
        activity = None
        if scope.name != OPTIONS and day.market.edition(day.exchange, day.day).reports.purchases_and_sales:
            intake.warn(f"{day.exchange} futures come without the day's purchases and sales.", "Add bought and sold.")
    Report.objects.create(
        **day.key,
        member=scope.member,
        scope=scope.name,
        entry=intake.number,
        received_at=intake.at,
        late=late,
        lines=lines,
        packed=pack_holdings(scope.holdings),
        bought_and_sold=activity and pack_holdings(activity),
    )
    if disagreements := reconciliation.against_trades(day, scope.name, scope.member, scope.holdings):
        first_line = dict(zip(reversed(rows["series"]), reversed(rows.lines), strict=True))
        for series, detail in disagreements:
            at = [first_line[series]] if series in first_line else []
            intake.warn(
                f"{series.label}: {detail}", "Send the report again if it is wrong; otherwise it will be a break.", *at
            )
    count = sum(map(len, scope.holdings.values()))
    summary = f"{count:,} position{'s' * (count != 1)} after netting" if count else "flat"
    intake.notes.append(f"{scope} {verb}{', late' * late}: {summary}.")
    return late


def _file_correction(intake: Intake, scope: Scope, before: Holdings) -> None:
    """16.08(f) and 16.31(e)."""
    changes = list(differences(before, scope.holdings))
    if not changes:
        return
    said = {
        "reason": scope.reason,
        "carrying_member": ", ".join(filter(None, dict.fromkeys(scope.rows["carrying_member"]))),
    }
    on_line = {(name, series): text for name in said for series, text in scope.rows.zip("series", name) if text}
    names = [
        "business_date",
        "member",
        "entry",
        "received_at",
        "origin",
        "series",
        "long_before",
        "short_before",
        "long",
        "short",
    ]
    shared = (scope.day.day, scope.member, intake.number, intake.at)
    rows = (
        (*shared, origin, series, *old, *new, *(on_line.get((name, series), said[name]) for name in said))
        for origin, series, old, new in changes
    )
    bulk.insert(Correction, [*names, *said], rows)
    notices.alert(intake, "correction", f"{scope}: corrected", scope.reason, scope.day.day)
