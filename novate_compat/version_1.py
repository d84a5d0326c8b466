"""How version 1 worked positions out. The days that it cleared are replayed and revised by these rules.

Reports decided every position. The trade feed only checked them, and said who owed a delivery statement.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from django.db.models import Sum

from clearing import book, breaks
from clearing.rules.series import Series
from positions import feed, records
from positions.records import Members, of_members
from positions.rules.holdings import FLAT, Holdings, combined, differences, net, no_holdings
from positions.rules.position_columns import PositionColumns
from positions.rules.reconciling import Disagreement, net_disagreement
from positions.rules.scopes import FUTURES, OPTIONS, SCOPES_OF, ReportDay, kind_of
from positions.rules.trades import Side, after_trading
from positions.standing import Standings, missing_reports


def standing(day: ReportDay, kind: str, members: Members = None) -> Iterator[tuple[str, PositionColumns]]:
    return ((each.member, each.held) for each in Standings(day, kind, members))


def carried(day: ReportDay, scope: str, members: Members = None) -> dict[str, Holdings]:
    """The positions in a scope at the previous close, less what has expired. Flat members are left out."""
    standings = Standings(day, kind_of(scope), members)
    in_scope = {each.member: each.opening.on_ladders(standings.reported_in([scope])) for each in standings}
    return {member: positions.holdings() for member, positions in in_scope.items() if positions}


def net_bought(day: ReportDay, members: Members = None) -> Counter[tuple[str, str, Series]]:
    """By member, origin and series."""
    nets: Counter[tuple[str, str, Series]] = Counter()
    sides = of_members(feed.trades(day), members).values_list("member", "origin", "series", "side")
    for member, origin, series, side, total in sides.annotate(total=Sum("quantity")):
        nets[member, origin, series] += total if side == Side.BUY else -total
    return nets


def expected(day: ReportDay, scope: str, members: Members = None) -> dict[str, Holdings]:
    """The previous close, and the day's trades so far, each taken to close what it can."""
    holdings: dict[str, Holdings] = defaultdict(no_holdings, carried(day, scope, members))
    for (member, origin, series), bought in net_bought(day, members).items():
        if day.scope_of(series) == scope:
            positions = holdings[member][origin]
            positions[series] = after_trading(positions.get(series, FLAT), bought)
            if positions[series] == FLAT:
                del positions[series]
    return holdings


def expected_of_kind(day: ReportDay, kind: str) -> dict[str, Holdings]:
    scopes = [expected(day, scope) for scope in SCOPES_OF[kind] if scope in day.scopes]
    members = sorted({member for scope in scopes for member in scope})
    return {member: combined(scope[member] for scope in scopes if member in scope) for member in members}


def expected_futures(day: ReportDay) -> dict[str, PositionColumns]:
    return {member: PositionColumns.of(holdings) for member, holdings in expected_of_kind(day, FUTURES).items()}


def _is_known(day: ReportDay, scope: str) -> bool:
    """Whether the house knows what members should hold: it needs the feed, and the previous close."""
    if not feed.is_on(day):
        return False
    return records.is_published(day.previous, kind_of(scope)) or day.previous.day < book.first_date(day.exchange)


def known_to_hold(day: ReportDay, scope: str, member: str) -> Holdings | None:
    return expected(day, scope, [member]).get(member, no_holdings()) if _is_known(day, scope) else None


def _disagreements(known: Holdings, reported: Holdings) -> list[Disagreement]:
    return [
        net_disagreement(origin, series, said=net(said), known=net(should_be))
        for origin, series, should_be, said in differences(known, reported)
        if net(said) != net(should_be)
    ]


def against_trades(day: ReportDay, scope: str, member: str, reported: Holdings) -> list[Disagreement]:
    known = known_to_hold(day, scope, member)
    return [] if known is None else _disagreements(known, reported)


def everyone_against_trades(day: ReportDay, kind: str) -> dict[str, list[Disagreement]]:
    """A previous close that stands in for a report is checked too."""
    if not _is_known(day, kind):
        return {}
    known = expected_of_kind(day, kind)
    reported = {member: columns.holdings() for member, columns in standing(day, kind)}
    return {
        member: _disagreements(known.get(member, no_holdings()), reported.get(member, no_holdings()))
        for member in known.keys() | reported.keys()
    }


def behind_earlier_holds(day: ReportDay) -> set[Series]:
    """A series waited for its earlier run only if a missing report carried it, and staff could overrule that."""
    held = breaks.held_before(day.exchange, day.day).keys()
    if not held:
        return set()
    stand_ins = carried(day, OPTIONS, missing_reports(day, OPTIONS)).values()
    return held & {series for holdings in stand_ins for positions in holdings.values() for series in positions}
