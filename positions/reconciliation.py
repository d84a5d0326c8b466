"""Checking a member's report against what else is known of its day."""

from collections.abc import Iterator

from clearing import book, breaks
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.reading.rows import Rows
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from novate_compat import keep_old_names
from positions import feed, standing
from positions.packing import unpack_positions
from positions.rules.holdings import FLAT, ORIGINS, Holdings, combined, differences, net, no_holdings
from positions.rules.netting import ORIGIN_OF
from positions.rules.scopes import FUTURES, OPTIONS, SCOPES_OF, ReportDay

AGAINST_TRADES = "against-trades"
ROLL_FORWARD = "roll-forward"
BREAK_KINDS.add(
    BreakKind(AGAINST_TRADES, "A report disagrees with the trade feed", "positions"),
    BreakKind(ROLL_FORWARD, "Purchases and sales do not explain the change", "positions"),
)


def reconcile_purchases_and_sales(moment: Moment, day: ReportDay, kind: str) -> None:
    """16.08(a): yesterday's closing net + bought - sold = today's net."""
    found: dict[breaks.Key, str] = {}
    for scope in SCOPES_OF[kind] if day.previous.day >= book.first_date(day.exchange) else ():
        for report in standing.reports(day, scope).exclude(bought_and_sold=None):
            before = standing.carried(day, scope, [report.member]).get(report.member, no_holdings())
            now, activity = report.holdings, unpack_positions(report.bought_and_sold or b"").holdings()
            for origin in ORIGINS:
                # A position that is simply no longer reported had neither purchases nor sales.
                for series in activity[origin].keys() | (before[origin].keys() - now[origin].keys()):
                    was, (bought, sold) = net(before[origin].get(series, FLAT)), activity[origin].get(series, FLAT)
                    if was + bought - sold != (reported := net(now[origin].get(series, FLAT))):
                        key = breaks.Key(series, report.member, ROLL_FORWARD)
                        sums = f"{was:,} + {bought:,} bought - {sold:,} sold is {was + bought - sold:,}"
                        found[key] = (
                            f"{found.get(key, '')} {origin}: {sums}, but the net reported is {reported:,}.".strip()
                        )
    breaks.keep(moment, day.exchange, day.day, [ROLL_FORWARD], found, options=kind == OPTIONS)


def _is_known(day: ReportDay, scope: str) -> bool:
    """Whether the house knows what members should hold: it needs the feed, and the previous close."""
    if not feed.is_on(day):
        return False
    kind = OPTIONS if scope == OPTIONS else FUTURES
    return day.previous.day < book.first_date(day.exchange) or standing.publication(day.previous, kind) is not None


def _disagreements(expected: Holdings, reported: Holdings) -> Iterator[tuple[Series, str]]:
    for origin, series, known, said in differences(expected, reported):
        if difference := net(said) - net(known):
            yield (
                series,
                f"{origin} is net {net(said):,} against {net(known):,} by the trades: {difference:+,}.",
            )


def against_trades(day: ReportDay, scope: str, member: str, reported: Holdings) -> list[tuple[Series, str]]:
    if not _is_known(day, scope):
        return []
    return list(_disagreements(feed.expected(day, scope, [member]).get(member, no_holdings()), reported))


def reconcile_with_trades(moment: Moment, day: ReportDay, kind: str) -> None:
    found: dict[breaks.Key, str] = {}
    if _is_known(day, kind):
        scopes = [feed.expected(day, scope) for scope in SCOPES_OF[kind] if scope in day.scopes]
        reported = {member: held.holdings() for member, held in standing.standing(day, kind)}
        for member in {*reported, *(name for scope in scopes for name in scope)}:
            expected = combined(scope[member] for scope in scopes if member in scope)
            for series, detail in _disagreements(expected, reported.get(member, no_holdings())):
                key = breaks.Key(series, member, AGAINST_TRADES)
                found[key] = f"{found.get(key, '')} {detail}".strip()
    breaks.keep(moment, day.exchange, day.day, [AGAINST_TRADES], found, options=kind == OPTIONS)


def reconcile_what_is_published(moment: Moment, day: ReportDay) -> None:
    for kind in (OPTIONS, FUTURES):
        if standing.publication(day, kind):
            reconcile_with_trades(moment, day, kind)


def derive_shorts(intake: Intake, rows: Rows) -> None:
    """A line that gives only a gross long gets the short that leaves its origin at the net that the house knows."""
    if "yes" not in rows["derive_short"].values:
        return
    expected: dict[tuple[ReportDay, str], Holdings | None] = {}
    groups: dict[tuple[str, Series], list[int]] = {}
    for place, (account_type, series) in enumerate(rows.zip("account_type", "series")):
        groups.setdefault((ORIGIN_OF[account_type], series), []).append(place)
    member, on, shorts = rows["member"][0], rows["business_date"][0], list(rows["short"])
    for (origin, series), (place, *others) in groups.items():
        day = ReportDay(intake.market, series.exchange, on)
        if (key := (day, day.scope_of(series))) not in expected:
            expected[key] = feed.expected(*key, [member]).get(member, no_holdings()) if _is_known(*key) else None
        # With other lines for the origin, the net cannot say which of them a short belongs to.
        if (known := expected[key]) is None or others or rows["derive_short"][place] != "yes" or shorts[place]:
            continue
        should = net(known[origin].get(series, FLAT))
        if rows["long"][place] < should:
            problem = (
                f"The trades make {origin} net {should:,} long in {series.label}, which is more than this gross long."
            )
            rows.faults.add_refusal(
                Refusal(problem, "Check it, or give the short too.", column="long"), [rows.lines[place]]
            )
        shorts[place] = max(rows["long"][place] - should, 0)
        intake.notes.append(f"{series.label}, {origin}: the short is derived as {shorts[place]:,}.")
    rows["short"] = shorts


keep_old_names(__name__)
