"""Checking a member's report against what else is known of its day."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache

from clearing import book, breaks
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.models.reference import SUSPENSE
from clearing.reading.rows import Rows
from novate_compat import keep_old_names, version_1
from positions import publishing, records
from positions.house import opening
from positions.packing import unpack_positions
from positions.records import Members
from positions.report_rows import ReportRow
from positions.rules.carrying import Standing
from positions.rules.holdings import FLAT, ORIGINS, Holdings, net
from positions.rules.netting import ORIGIN_OF
from positions.rules.position_columns import PositionColumns, total_of
from positions.rules.reconciling import Disagreement, against_the_trades, grown_without_trading
from positions.rules.scopes import OPTIONS, SCOPES_OF, ReportDay, kind_of
from positions.standing import Standings
from positions.transfers import legs

AGAINST_TRADES = "against-trades"
GROSS_GROWTH = "gross-growth"
OPENING_SUSPENSE = "opening-suspense"
OVER_TRANSFERRED = "over-transferred"
ROLL_FORWARD = "roll-forward"
BREAK_KINDS.add(
    BreakKind(AGAINST_TRADES, "A report disagrees with the trade feed", "positions"),
    BreakKind(GROSS_GROWTH, "A gross position grew by more than was traded", "positions"),
    BreakKind(OPENING_SUSPENSE, "The suspense account took what the previous close left over"),
    BreakKind(OVER_TRANSFERRED, "More was transferred than turned out to be held", "transfers"),
    BreakKind(ROLL_FORWARD, "Purchases and sales do not explain the change", "positions"),
)


def reconcile_purchases_and_sales(moment: Moment, day: ReportDay, kind: str) -> None:
    """16.08(a): yesterday's closing net + transfers + bought - sold = today's net."""
    found: dict[str, list[Disagreement]] = defaultdict(list)
    if day.previous.day >= book.first_date(day.exchange) or records.is_published(day.previous, kind):
        reports = list(records.reports(day).filter(scope__in=SCOPES_OF[kind]).exclude(bought_and_sold=None))
        standings = Standings(day, kind, {report.member for report in reports})
        for report in reports:
            own = standings.of(report.member)
            in_scope = standings.reported_in([report.scope])
            carried = total_of(own.opening, own.transferred, own.transferred_as_trades)
            before = carried.on_ladders(in_scope).holdings()
            activity = unpack_positions(report.bought_and_sold or b"").holdings()
            found[report.member] += _not_rolled_forward(before, activity, own.reported.on_ladders(in_scope).holdings())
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
    moment: Moment,
    day: ReportDay,
    kind: str,
    break_kind: str,
    by_member: dict[str, list[Disagreement]],
    members: Members = None,
) -> None:
    """One break for each member and series, which tells of both origins."""
    details: dict[breaks.Key, list[str]] = defaultdict(list)
    for member, disagreements in by_member.items():
        for each in disagreements:
            details[breaks.Key(each.series, member, break_kind)].append(each.detail)
    found = {key: " ".join(own) for key, own in details.items()}
    breaks.keep(moment, day.exchange, day.day, [break_kind], found, options=kind == OPTIONS, members=members)


def warnings_for(day: ReportDay, scope: str, member: str, reported: PositionColumns) -> list[Disagreement]:
    """What would be a break at the deadline. Call it once the report is stored."""
    if day.is_version_1:
        return version_1.against_trades(day, scope, member, reported.holdings())
    standings = Standings(day, kind_of(scope), [member])
    own = standings.of(member)
    found = [*against_the_trades(own), *_growth(day, own)]
    return [each for each in found if day.scope_of(each.series) == scope]


def _growth(day: ReportDay, own: Standing) -> list[Disagreement]:
    grown = list(grown_without_trading(own))
    return grown if grown and not opening.is_derived(day) else []  # or else yesterday's split is not known


def reconcile_with_trades(moment: Moment, day: ReportDay, kind: str, members: Members = None) -> None:
    if day.is_version_1:
        _keep_breaks(moment, day, kind, AGAINST_TRADES, version_1.everyone_against_trades(day, kind))
        return
    standings = Standings(day, kind, members)
    differing = {}
    grown = {}
    if standings.by_trades:
        for own in standings:
            differing[own.member] = list(against_the_trades(own))
            grown[own.member] = _growth(day, own)
    _keep_breaks(moment, day, kind, AGAINST_TRADES, differing, members)
    _keep_breaks(moment, day, kind, GROSS_GROWTH, grown, members)
    taken = [
        Disagreement(series, f"The previous close did not balance, so it opens {long:,} long and {short:,} short.")
        for _, series, long, short in standings.taken_by_suspense.rows()
    ]
    _keep_breaks(moment, day, kind, OPENING_SUSPENSE, {SUSPENSE: taken})


def reconcile_transfers(moment: Moment, day: ReportDay, kind: str) -> None:
    """A transfer was checked when it was taken, but what its giver held can change afterwards."""
    givers = {leg.member for leg in legs.on(day) if leg.long + leg.short < 0}
    found: dict[str, list[Disagreement]] = defaultdict(list)
    for own in Standings(day, kind, givers) if givers else ():
        for origin, series, long, short in own.given_beyond_holdings.rows():
            detail = f"{origin} transferred {-min(long, short):,} more than it held, and is left on the other side."
            found[own.member].append(Disagreement(series, detail))
    _keep_breaks(moment, day, kind, OVER_TRANSFERRED, found)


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
        if day.is_version_1:
            return version_1.known_to_hold(day, scope, member)
        standings = Standings(day, kind_of(scope), [member])
        return standings.of(member).expected.holdings() if standings.by_trades else None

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
