"""The money that keeps a member from being closed."""

from collections.abc import Iterator

from django.db.models import Q

from clearing.book import Moment
from ledger import daily_cash
from ledger.models import Adjustment, Progress
from ledger.rules.states import UNFINISHED
from positions import cash
from positions.models import UnpostedDay
from positions.rules.scopes import ReportDay


def still_to_settle(moment: Moment, member: str) -> Iterator[str]:
    for waiting in UnpostedDay.objects.order_by("business_date", "exchange"):
        day = ReportDay(moment.market, waiting.exchange, waiting.business_date)
        if any(line.member == member for line in daily_cash.unposted(day, cash.work_out(day))):
            yield f"its {day.exchange} cash for {day.day} has yet to be posted"
    unposted = Adjustment.objects.filter(Q(member=member) | Q(other_member=member), posted_on=None)
    if adjustment := unposted.order_by("entry", "pk").first():
        yield f"adjustment {adjustment.reference} has yet to be posted"
    unfinished = Progress.objects.filter(pay_collect__member=member, state__in=UNFINISHED)
    if progress := unfinished.order_by("pk").first():
        yield f"pay/collect {progress.pk} is {progress.state}"
