from collections.abc import Iterator
from datetime import date

from clearing.audit import Flaw, flaw_at
from clearing.models import Job
from clearing.rules.market import Market
from positions import cash, feed, publishing, records
from positions.cash import Account, Amounts
from positions.house import close_outs
from positions.models import Cash, Publication
from positions.rules.position_columns import NOTHING, PositionColumns, total_of
from positions.rules.scopes import FUTURES, OPTIONS, ReportDay


def check_positions(market: Market, since: date) -> Iterator[Flaw]:
    """Each close is the reports plus what exercise moved, and open interest is the sum of the closes."""
    for published in Publication.objects.filter(current=True, business_date__gte=since).iterator(chunk_size=8):
        day = ReportDay(market, published.exchange, published.business_date)
        kind = published.kind
        stored = {row.member: row.columns for row in records.closings(day, kind)}
        total = [-published.columns]
        where = f"{day.exchange} {kind} on {day.day}"
        for member, closing, _ in publishing.closing_positions(day, kind, also=set(stored)):
            difference = total_of(closing, -stored.get(member, NOTHING))
            if difference:
                yield flaw_at(
                    published.published_at, f"{where}: member {member}'s close does not follow from its reports"
                )
            total.append(closing)
        if PositionColumns.stacked(total).as_one_origin():
            yield flaw_at(published.published_at, f"{where}: open interest is not the sum of members' positions")


def check_cash(market: Market, since: date) -> Iterator[Flaw]:
    """Cash follows from trades, prices and marks. It sums to zero, but for variation on an unbalanced close."""
    for job in Job.objects.filter(step="cash", done=True, business_date__gte=since):
        day = ReportDay(market, job.exchange, job.business_date)
        stored = {
            Account(row.member, row.origin, row.currency): Amounts(row.premium, row.variation, row.exercise_mark)
            for row in Cash.objects.filter(**day.key)
        }
        if stored != cash.work_out(day).amounts:
            yield flaw_at(
                job.due_at, f"{day.exchange} cash on {day.day} does not follow from its trades, prices and marks"
            )
        has_feed = feed.decides(day)  # then the suspense account has made every series balance
        futures_balance = has_feed or _was_balanced(day.previous, FUTURES)
        marks_balance = has_feed or not close_outs.prices_on(day) or _was_balanced(day.previous, OPTIONS)
        for currency in sorted({account.currency for account in stored}):
            own = [amounts for account, amounts in stored.items() if account.currency == currency]
            if not _sums_to_zero(own, futures_balance=futures_balance, marks_balance=marks_balance):
                yield flaw_at(job.due_at, f"{day.exchange} {currency} cash on {day.day} does not sum to zero")


def _was_balanced(day: ReportDay, kind: str) -> bool:
    return all(position.long == position.short for position in records.open_interest(day, kind).values())


def _sums_to_zero(accounts: list[Amounts], *, futures_balance: bool, marks_balance: bool) -> bool:
    if sum(each.premium for each in accounts):
        return False
    marks = sum(each.exercise_mark for each in accounts)
    if marks_balance and marks:
        return False
    if not futures_balance:
        return True  # with more longs than shorts, or fewer, one side's gain is not the other's loss
    variations = [each.variation for each in accounts if each.variation is not None]
    if len(variations) < len(accounts):
        return True  # a price is missing, so the sum is not known yet
    return sum(variations) == 0
