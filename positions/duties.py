from collections.abc import Iterator
from datetime import date

from django.db.models import Min

from clearing.duties import Duty
from clearing.rules.market import Market
from positions import standing
from positions.models import Report
from positions.rules.scopes import EXPIRING, ReportDay


def reports_owed(market: Market, exchange: str, day: date, member: str | None) -> Iterator[Duty]:
    report_day = ReportDay(market, exchange, day)
    sent = Report.objects.filter(**report_day.key)
    if member:
        sent = sent.filter(member=member)
    first = list(sent.values_list("scope", "member").annotate(at=Min("received_at")))
    for scope in report_day.scopes:
        what = "Expiring futures report" if scope == EXPIRING else f"{scope.capitalize()} report"
        missing = standing.missing_reports(report_day, scope, [member] if member else None)
        met = dict.fromkeys(missing) | {name: at for its_scope, name, at in first if its_scope == scope}
        due = report_day.deadline(scope)
        yield from (Duty(name, exchange, day, what, "positions", due, at) for name, at in met.items())
