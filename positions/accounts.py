"""The account lines behind members' current reports."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import groupby

from django.db.models import Max, QuerySet

from clearing.rules.dates import last_trading_day
from clearing.rules.market import Market
from clearing.rules.series import Series
from positions import standing
from positions.models import Report
from positions.packing import unpack_lines
from positions.rules.netting import Line
from positions.rules.scopes import OPTIONS, ReportDay


def with_lines(reports: QuerySet[Report]) -> QuerySet[Report]:
    return reports.defer("packed", "bought_and_sold").prefetch_related("lines")


def current_lines(market: Market, reports: Sequence[Report], wanted: Callable[[Series], object]) -> Iterator[Line]:
    """From one member's reports for a day. A file's lines in a scope that a later file replaced are left out."""
    for file in {report.lines_id: report.lines for report in reports}.values():
        scopes = {(report.exchange, report.scope) for report in reports if report.lines_id == file.pk}
        days = {exchange: ReportDay(market, exchange, reports[0].business_date) for exchange in market.exchanges}
        lines = list(unpack_lines(file.packed))
        named = {line[3] for line in lines}
        kept = {
            each for each in named if (each.exchange, days[each.exchange].scope_of(each)) in scopes and wanted(each)
        }
        yield from (line for line in lines if line[3] in kept)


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
