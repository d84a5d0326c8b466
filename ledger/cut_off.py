"""The cash cut-off: the moment at which what is known of a day's money is posted, and becomes fixed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from decimal import Decimal

from clearing import notices, postings, schedule
from clearing.book import Moment
from clearing.models.reference import SUSPENSE
from clearing.postings import Line
from clearing.rules.amounts import written
from clearing.rules.market import Market
from delivery.references import reference
from ledger import adjustments, collecting, daily_cash, paying
from ledger.models import PayCollect, Progress
from ledger.rules.deadlines import due_after
from positions.cash import Account
from positions.models import UnpostedDay
from positions.rules.scopes import ReportDay

STEP = "cash-cut-off"


def when(market: Market, exchange: str, business_date: date) -> list[datetime]:
    day = ReportDay(market, exchange, business_date)
    return [day.cash_cut_off] if market.calendars[exchange].is_open(day.day) and not day.is_version_1 else []


def has_passed(day: ReportDay) -> bool:
    """The cash of a day from before the ledger counts as paid."""
    return day.is_version_1 or schedule.has_run(STEP, day.exchange, day.day)


def post(moment: Moment, day: ReportDay) -> None:
    """Posts the day, and whatever has changed in earlier ones."""
    lines = []
    waiting = UnpostedDay.objects.filter(exchange=day.exchange, business_date__lte=day.day)
    for on in waiting.order_by("business_date").values_list("business_date", flat=True):
        lines += daily_cash.take(moment, ReportDay(day.market, day.exchange, on))
    waiting.delete()
    lines += adjustments.take(day)
    postings.post(moment, day.exchange, day.day, lines)
    issued = PayCollect.objects.bulk_create(_pay_collects(moment, day, lines))
    followed = collecting.start(issued)
    _tell_members(moment, day, issued, followed, lines)
    if followed:
        paying.pay_what_is_covered(moment, day.exchange)


def _pay_collects(moment: Moment, day: ReportDay, lines: Iterable[Line]) -> list[PayCollect]:
    """The suspense account is the house's own, so nothing is paid to it or collected from it."""
    totals: dict[Account, Decimal] = defaultdict(Decimal)
    for line in lines:
        totals[Account(line.member, line.origin, line.currency)] += line.amount
    terms = day.market.edition(day.exchange, day.day).pay_collects
    found = []
    for account, amount in sorted(totals.items()):
        if not amount or account.member == SUSPENSE:
            continue
        due = due_after(day.market, terms, account.currency, moment.at)
        found.append(
            PayCollect(
                **day.key,
                **account._asdict(),
                reference=reference("S", day.exchange, day.day, *account),
                amount=amount,
                value_date=due.value_date,
                due_at=due.at,
                issued_at=moment.at,
            )
        )
    return found


def _tell_members(
    moment: Moment,
    day: ReportDay,
    issued: Iterable[PayCollect],
    followed: Mapping[str, Progress],
    lines: Iterable[Line],
) -> None:
    news: dict[str, list[str]] = defaultdict(list)
    for each in issued:
        amount = f"{'receive' if each.amount > 0 else 'pay'} {written(abs(each.amount), each.currency)}"
        due = moment.market.local(each.currency, each.due_at)
        progress = followed.get(each.reference)
        where = f", to {progress.account} at {progress.bic}" if progress and progress.account else ""
        news[each.member].append(f"{each.origin.capitalize()}: you {amount} by {due}{where} ({each.reference}).")
    earlier: dict[str, set[date]] = defaultdict(set)
    for line in lines:
        if line.for_date < day.day:
            earlier[line.member].add(line.for_date)
    for member, own in news.items():
        if earlier[member]:
            own.append(f"This includes amounts for {', '.join(map(str, sorted(earlier[member])))}: see postings.")
        notices.tell(
            moment, member, "pay-collect", f"{day.exchange} {day.day}: pay and collect", "\n".join(own), day.day
        )
