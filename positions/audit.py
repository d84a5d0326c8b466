from collections.abc import Iterator
from datetime import date

from clearing.audit import Flaw, flaw_at
from clearing.models import Job
from clearing.rules.market import Market
from positions import cash, publishing, standing
from positions.models import Cash, Publication
from positions.rules.position_columns import PositionColumns, total_of
from positions.rules.scopes import FUTURES, ReportDay


def check_positions(market: Market, since: date) -> Iterator[Flaw]:
    """Each close is the reports plus what exercise moved, and open interest is the sum of the closes."""
    for published in Publication.objects.filter(current=True, business_date__gte=since).iterator(chunk_size=8):
        day, kind = ReportDay(market, published.exchange, published.business_date), published.kind
        stored, total = {row.member: row for row in standing.closings(day, kind)}, [-published.columns]
        where = f"{day.exchange} {kind} on {day.day}"
        for member, closing, _ in publishing.closing_positions(day, kind, also=set(stored)):
            if total_of(closing, -stored[member].columns) if member in stored else closing:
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
        rows = Cash.objects.filter(**day.key)
        stored = {(r.member, r.origin, r.currency): cash.Amounts(r.premium, r.variation, r.exercise_mark) for r in rows}
        if stored != cash.work_out(day)[0]:
            yield flaw_at(
                job.due_at, f"{day.exchange} cash on {day.day} does not follow from its trades, prices and marks"
            )
        balanced = all(long == short for long, short in standing.open_interest(day.previous, FUTURES).values())
        for currency in {currency for _, _, currency in stored}:
            own = [amounts for account, amounts in stored.items() if account[2] == currency]
            columns = [
                [getattr(each, name) for each in own]
                for name in ("premium", "exercise_mark", *["variation"] * balanced)
            ]
            if any(sum(column) for column in columns if None not in column):
                yield flaw_at(job.due_at, f"{day.exchange} {currency} cash on {day.day} does not sum to zero")
