"""Checking a member's report against what else is known of its day."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from clearing import book, breaks
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.reading.rows import Rows
from clearing.rules.series import Series
from novate_compat import keep_old_names
from positions import feed, publishing, records, standing
from positions.packing import unpack_positions
from positions.report_rows import ReportRow
from positions.rules.holdings import FLAT, ORIGINS, Holdings, combined, differences, net, no_holdings
from positions.rules.netting import ORIGIN_OF
from positions.rules.scopes import FUTURES, OPTIONS, SCOPES_OF, ReportDay

AGAINST_TRADES = "against-trades"
ROLL_FORWARD = "roll-forward"
BREAK_KINDS.add(
    BreakKind(AGAINST_TRADES, "A report disagrees with the trade feed", "positions"),
    BreakKind(ROLL_FORWARD, "Purchases and sales do not explain the change", "positions"),
)


class Disagreement(NamedTuple):
    series: Series
    detail: str


def reconcile_purchases_and_sales(moment: Moment, day: ReportDay, kind: str) -> None:
    """16.08(a): yesterday's closing net + bought - sold = today's net."""
    found: dict[str, list[Disagreement]] = defaultdict(list)
    if day.previous.day >= book.first_date(day.exchange):
        for scope in SCOPES_OF[kind]:
            reports = list(records.reports(day, scope).exclude(bought_and_sold=None))
            previous_close = standing.carried(day, scope, [report.member for report in reports])
            for report in reports:
                before = previous_close.get(report.member, no_holdings())
                activity = unpack_positions(report.bought_and_sold or b"").holdings()
                found[report.member] += _not_rolled_forward(before, activity, report.holdings)
    _keep_breaks(moment, day, kind, ROLL_FORWARD, found)


def _not_rolled_forward(before: Holdings, activity: Holdings, now: Holdings) -> Iterator[Disagreement]:
    for origin in ORIGINS:
        # A position that is simply no longer reported had neither purchases nor sales.
        vanished = before[origin].keys() - now[origin].keys()
        for series in activity[origin].keys() | vanished:
            was = net(before[origin].get(series, FLAT))
            bought, sold = activity[origin].get(series, FLAT)
            should_be = was + bought - sold
            reported = net(now[origin].get(series, FLAT))
            if reported != should_be:
                sums = f"{was:,} + {bought:,} bought - {sold:,} sold is {should_be:,}"
                yield Disagreement(series, f"{origin}: {sums}, but the net reported is {reported:,}.")


def _keep_breaks(
    moment: Moment, day: ReportDay, kind: str, break_kind: str, by_member: dict[str, list[Disagreement]]
) -> None:
    """One break for each member and series, which tells of both origins."""
    details: dict[breaks.Key, list[str]] = defaultdict(list)
    for member, disagreements in by_member.items():
        for each in disagreements:
            details[breaks.Key(each.series, member, break_kind)].append(each.detail)
    found = {key: " ".join(own) for key, own in details.items()}
    breaks.keep(moment, day.exchange, day.day, [break_kind], found, options=kind == OPTIONS)


def _is_known(day: ReportDay, scope: str) -> bool:
    """Whether the house knows what members should hold: it needs the feed, and the previous close."""
    if not feed.is_on(day):
        return False
    kind = OPTIONS if scope == OPTIONS else FUTURES
    return kind in publishing.kinds_published(day.previous) or day.previous.day < book.first_date(day.exchange)


def _disagreements(expected: Holdings, reported: Holdings) -> Iterator[Disagreement]:
    for origin, series, known, said in differences(expected, reported):
        if difference := net(said) - net(known):
            detail = f"{origin} is net {net(said):,} against {net(known):,} by the trades: {difference:+,}."
            yield Disagreement(series, detail)


def against_trades(day: ReportDay, scope: str, member: str, reported: Holdings) -> list[Disagreement]:
    if not _is_known(day, scope):
        return []
    return list(_disagreements(feed.expected(day, scope, [member]).get(member, no_holdings()), reported))


def reconcile_with_trades(moment: Moment, day: ReportDay, kind: str) -> None:
    found = {}
    if _is_known(day, kind):
        scopes = [feed.expected(day, scope) for scope in SCOPES_OF[kind] if scope in day.scopes]
        reported = {member: columns.holdings() for member, columns in standing.standing(day, kind)}
        for member in set(reported).union(*scopes):
            expected = combined(scope[member] for scope in scopes if member in scope)
            found[member] = list(_disagreements(expected, reported.get(member, no_holdings())))
    _keep_breaks(moment, day, kind, AGAINST_TRADES, found)


def reconcile_what_is_published(moment: Moment, day: ReportDay) -> None:
    for kind in publishing.kinds_published(day):
        reconcile_with_trades(moment, day, kind)


def derive_shorts(intake: Intake, rows: Rows[ReportRow]) -> None:
    """A line that gives only a gross long gets the short that leaves its origin at the net that the house knows."""
    if "yes" not in rows[ReportRow.derive_short].values:
        return
    member = rows[ReportRow.member][0]
    lines = list(rows)
    lines_in = Counter((ORIGIN_OF[row.account_type], row.series) for row in lines)

    @cache
    def expected(day: ReportDay, scope: str) -> Holdings | None:
        return feed.expected(day, scope, [member]).get(member, no_holdings()) if _is_known(day, scope) else None

    shorts = [row.short for row in lines]
    for place, row in enumerate(lines):
        origin = ORIGIN_OF[row.account_type]
        # With other lines for the origin, the net cannot say which of them a short belongs to.
        if row.derive_short != "yes" or row.short or lines_in[origin, row.series] > 1:
            continue
        day = ReportDay(intake.market, row.exchange, row.business_date)
        known = expected(day, day.scope_of(row.series))
        if known is not None:
            shorts[place] = _derived_short(intake, row, origin, net(known[origin].get(row.series, FLAT)))
    rows[ReportRow.short] = shorts


def _derived_short(intake: Intake, row: ReportRow, origin: str, known_net: int) -> int:
    label = row.series.label
    if row.long < known_net:
        problem = f"The trades make {origin} net {known_net:,} long in {label}, which is more than this gross long."
        intake.rows.faults.add(problem, "Check it, or give the short too.", lines=[row.line], column="long")
    short = max(row.long - known_net, 0)
    intake.notes.append(f"{label}, {origin}: the short is derived as {short:,}.")
    return short


keep_old_names(__name__)
