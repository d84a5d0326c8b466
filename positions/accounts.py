"""The account lines behind members' current reports."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from itertools import islice
from typing import NamedTuple

from django.db.models import Max, QuerySet

from clearing.rules.coded import Coded
from clearing.rules.dates import last_trading_day
from clearing.rules.market import Market
from clearing.rules.series import Series
from positions import records
from positions.models import Report
from positions.packing import unpack_lines
from positions.records import Members
from positions.rules.fitting import fitted
from positions.rules.netting import AccountPosition, Line, Lines, net_accounts
from positions.rules.position_columns import PositionColumns, total_of
from positions.rules.scopes import FUTURES, OPTIONS, SCOPES_OF, ReportDay, kind_of, places
from positions.standing import Standings


class _File(NamedTuple):
    lines: Lines
    series: Coded[Series]  # each line's
    standing: set[Series]  # those that are wanted, and not in a scope that a later file replaced

    def lines_in(self, series: set[Series]) -> Iterator[Line]:
        return self.lines.among(self.series.mask(series.__contains__))


def with_lines(reports: QuerySet[Report]) -> QuerySet[Report]:
    return reports.defer("packed", "bought_and_sold").prefetch_related("lines")


def current_lines(market: Market, reports: Sequence[Report], wanted: Callable[[Series], object]) -> Iterator[Line]:
    """From one member's reports for a day."""
    for file in _current(market, reports, wanted):
        yield from file.lines_in(file.standing)


def current_accounts(
    market: Market, reports: Sequence[Report], wanted: Callable[[Series], object]
) -> Iterator[AccountPosition]:
    """In order of series, and in growing batches, so that a first page does not wait for a whole report."""
    files = list(_current(market, reports, wanted))
    every = iter(sorted({series for file in files for series in file.standing}))
    size = 64
    while batch := set(islice(every, size)):
        yield from net_accounts(line for file in files for line in file.lines_in(file.standing & batch))
        size *= 4


def _current(market: Market, reports: Sequence[Report], wanted: Callable[[Series], object]) -> Iterator[_File]:
    for file in {report.lines_id: report.lines for report in reports}.values():
        scopes = {(report.exchange, report.scope) for report in reports if report.lines_id == file.pk}
        placed = places(market, reports[0].business_date)
        lines = unpack_lines(file.packed)
        series = lines.series.coded()
        yield _File(lines, series, {each for each in series.values if placed[each.ladder] in scopes and wanted(each)})


def standing_lines(
    day: ReportDay, wanted: Callable[[Series], object], members: Members = None, scopes: Sequence[str] = ()
) -> Iterator[tuple[str, list[Line]]]:
    """Each member's lines for a day, adding up to what it holds. A silent member's are those of its last report."""
    scopes = scopes or day.scopes
    kinds = [Standings(day, kind, members) for kind in (OPTIONS, FUTURES) if set(SCOPES_OF[kind]) & set(scopes)]
    for member in sorted({member for standings in kinds for member in standings.everyone()}):
        sent = list(records.reports(day).filter(scope__in=scopes, member=member).prefetch_related("lines"))
        stand_ins: list[Line] = []
        for scope in _silent_scopes(day, member, scopes, sent):
            stands_in = cache(partial(_stands_in, day, scope, wanted))
            stand_ins += current_lines(day.market, _last_reports(day, scope, member), stands_in)
        lines = [*stand_ins, *current_lines(day.market, sent, wanted)]
        if not day.is_version_1:
            held = total_of(*(standings.of(member).held for standings in kinds))
            held = held.on_ladders(lambda ladder: day.scope_of(ladder) in scopes)
            as_sent = total_of(*(report.columns for report in sent))
            differing = set(filter(wanted, total_of(held, -as_sent).series))
            lines = _fit(lines, held, differing | {line.series for line in stand_ins})
        if lines:
            yield member, lines


def _silent_scopes(day: ReportDay, member: str, scopes: Sequence[str], sent: Sequence[Report]) -> list[str]:
    unsent = [scope for scope in scopes if all(report.scope != scope for report in sent)]
    return [scope for scope in unsent if any(Standings(day, kind_of(scope), [member]).silent_in(scope))]


def _fit(lines: list[Line], held: PositionColumns, doubtful: set[Series]) -> list[Line]:
    if not doubtful:
        return lines
    sound = [line for line in lines if line.series not in doubtful]
    to_fit = [line for line in lines if line.series in doubtful]
    return [*sound, *fitted(to_fit, held.in_series(doubtful).holdings())]


def _stands_in(day: ReportDay, scope: str, wanted: Callable[[Series], object], series: Series) -> bool:
    return bool(wanted(series)) and day.scope_of(series) == scope and last_trading_day(day.market, series) >= day.day


def _last_reports(day: ReportDay, scope: str, member: str) -> list[Report]:
    """A future may have been in either futures scope on that earlier day."""
    earlier = Report.objects.filter(exchange=day.exchange, member=member, current=True, business_date__lt=day.day)
    earlier = earlier.filter(scope=OPTIONS) if scope == OPTIONS else earlier.exclude(scope=OPTIONS)
    last_day = earlier.aggregate(day=Max("business_date"))["day"]
    return list(with_lines(earlier.filter(business_date=last_day))) if last_day else []
