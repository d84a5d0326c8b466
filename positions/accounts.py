"""The account lines behind members' current reports."""

from collections.abc import Callable, Iterator, Sequence

from django.db.models import QuerySet

from clearing.rules.market import Market
from clearing.rules.series import Series
from positions.models import Report
from positions.packing import unpack_lines
from positions.rules.netting import Line
from positions.rules.scopes import ReportDay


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
