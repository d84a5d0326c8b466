"""The difference between a day's cash as now known and what has been posted for it."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from clearing import breaks, postings
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.models import Posting
from clearing.models.postings import PostingKind
from clearing.models.reference import SUSPENSE
from clearing.postings import Line
from clearing.rules.amounts import written
from ledger.models import SettledCash
from positions import cash
from positions.cash import Account, DayCash
from positions.house import close_outs
from positions.models import Cash
from positions.rules.holdings import HOUSE
from positions.rules.scopes import ReportDay

TO_SUSPENSE = "cash-suspense"
BREAK_KINDS.add(BreakKind(TO_SUSPENSE, "The suspense account took the cash that a close left over", "positions"))
CASH_KINDS = (PostingKind.PREMIUM, PostingKind.VARIATION, PostingKind.EXERCISE_MARK)


class Figure(NamedTuple):
    account: Account
    kind: str


def unposted(day: ReportDay, known: DayCash) -> list[Line]:
    """The lines balance: the suspense account takes what the members' leave over, and gives it back if that goes."""
    differences: dict[Figure, Decimal] = defaultdict(Decimal)
    for figure, amount in _known(known):
        differences[figure] += amount
    for figure, amount in _accounted_for(day):
        differences[figure] -= amount
    lines = [Line(day.day, *account, kind, amount) for (account, kind), amount in sorted(differences.items()) if amount]
    left_over = postings.left_over(lines).items()
    return lines + [Line(day.day, SUSPENSE, HOUSE, code, PostingKind.IMBALANCE, -total) for code, total in left_over]


def _known(known: DayCash) -> Iterator[tuple[Figure, Decimal]]:
    """A missing price holds only that future's variation, and holds it for everyone."""
    for account, amounts in known.amounts.items():
        yield Figure(account, PostingKind.PREMIUM), amounts.premium
        yield Figure(account, PostingKind.EXERCISE_MARK), amounts.exercise_mark
    for by_account in known.variations.values():
        for account, amount in by_account.items():
            yield Figure(account, PostingKind.VARIATION), amount


def _accounted_for(day: ReportDay) -> Iterator[tuple[Figure, Decimal]]:
    posted = Posting.objects.filter(exchange=day.exchange, for_date=day.day, kind__in=CASH_KINDS)
    for member, origin, currency, kind, amount in posted.values_list(*Account._fields, "kind", "amount"):
        yield Figure(Account(member, origin, currency), kind), amount
    for row in SettledCash.objects.filter(**day.key) if day.is_version_1 else ():
        account = Account(row.member, row.origin, row.currency)
        yield Figure(account, PostingKind.PREMIUM), row.premium
        yield Figure(account, PostingKind.VARIATION), row.variation
        yield Figure(account, PostingKind.EXERCISE_MARK), row.exercise_mark


def take(moment: Moment, day: ReportDay) -> list[Line]:
    """As `unposted`, for a cut-off that is about to post them."""
    known = cash.work_out(day)
    sums = {future: sum(own.values(), Decimal(0)) for future, own in known.variations.items()}
    for future in close_outs.prices_on(day):  # the only marks that can fail to balance are its options'
        currency = day.market.product(future, day.day).quoted
        marks = (each.exercise_mark for account, each in known.amounts.items() if account.currency == currency)
        sums[future] = sums.get(future, Decimal(0)) + sum(marks)
    found = {}
    for future, total in sums.items():
        if total:
            amount = written(abs(total), day.market.product(future, day.day).quoted)
            detail = f"Longs and shorts differed, so it {'pays' if total > 0 else 'receives'} {amount}."
            found[breaks.Key(future, SUSPENSE, TO_SUSPENSE)] = detail
    breaks.keep(moment, day.exchange, day.day, [TO_SUSPENSE], found)
    return unposted(day, known)


def count_as_settled() -> None:
    """A variation that is still held has not been paid, and is posted when its price comes."""
    SettledCash.objects.bulk_create(
        (
            SettledCash(
                business_date=row.business_date,
                exchange=row.exchange,
                member=row.member,
                origin=row.origin,
                currency=row.currency,
                premium=row.premium,
                variation=row.variation or 0,
                exercise_mark=row.exercise_mark,
            )
            for row in Cash.objects.order_by("pk").iterator()
        ),
        batch_size=100,
    )
