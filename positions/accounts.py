"""The account lines behind members' current reports."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import groupby, islice

from django.db.models import Max, QuerySet

from clearing.rules.coded import Coded
from clearing.rules.dates import last_trading_day
from clearing.rules.market import Market
from clearing.rules.series import Series
from positions import standing
from positions.models import Report
from positions.packing import unpack_lines
from positions.rules.netting import AccountPosition, Line, Lines, net_accounts
from positions.rules.scopes import OPTIONS, ReportDay, places


def with_lines(reports: QuerySet[Report]) -> QuerySet[Report]:
    return reports.defer("packed", "bought_and_sold").prefetch_related("lines")


def current_lines(market: Market, reports: Sequence[Report], wanted: Callable[[Series], object]) -> Iterator[Line]:
    """From one member's reports for a day."""
    for lines, series, kept in _current(market, reports, wanted):
        yield from lines.among(series.mask(kept.__contains__))


def current_accounts(
    market: Market, reports: Sequence[Report], wanted: Callable[[Series], object]
) -> Iterator[AccountPosition]:
    """In order of series, and in growing batches, so that a first page does not wait for a whole report."""
    files = list(_current(market, reports, wanted))
    every, size = iter(sorted({series for _, _, kept in files for series in kept})), 64
    while batch := set(islice(every, size)):
        yield from net_accounts(
            line for lines, series, kept in files for line in lines.among(series.mask((kept & batch).__contains__))
        )
        size *= 4


def _current(
    market: Market, reports: Sequence[Report], wanted: Callable[[Series], object]
) -> Iterator[tuple[Lines, Coded[Series], set[Series]]]:
    """Each file, its lines' series, and those of them that are not in a scope that a later file replaced."""
    for file in {report.lines_id: report.lines for report in reports}.values():
        scopes = {(report.exchange, report.scope) for report in reports if report.lines_id == file.pk}
        placed, lines = places(market, reports[0].business_date), unpack_lines(file.packed)
        series = lines.series.coded()
        yield lines, series, {each for each in series.values if placed[each.ladder] in scopes and wanted(each)}


def standing_lines(
    day: ReportDay, wanted: Callable[[Series], object], members: standing.Members = None, scopes: Sequence[str] = ()
) -> Iterator[tuple[str, list[Line]]]:
    """Each member's lines for a day. Where its previous close stands in, they are those of its last report."""
    lines: dict[str, list[Line]] = {}
    sent = standing.reports(day).filter(scope__in=scopes or day.scopes)
    for scope in scopes or day.scopes:
        stands = cache(
            lambda s, scope=scope: wanted(s) and day.scope_of(s) == scope and last_trading_day(day.market, s) >= day.day
        )
        for member in standing.missing_reports(day, scope, members):
            earlier = Report.objects.filter(
                exchange=day.exchange, member=member, current=True, business_date__lt=day.day
            )
            earlier = earlier.filter(scope=OPTIONS) if scope == OPTIONS else earlier.exclude(scope=OPTIONS)
            last = earlier.filter(business_date=earlier.aggregate(day=Max("business_date"))["day"] or day.day)
            lines.setdefault(member, []).extend(current_lines(day.market, list(with_lines(last)), stands))
    sent = sent if members is None else sent.filter(member__in=members)
    for member, own in groupby(with_lines(sent).order_by("member"), lambda report: report.member):
        yield member, [*lines.pop(member, ()), *current_lines(day.market, list(own), wanted)]
    yield from lines.items()
