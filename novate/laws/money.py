"""Money is conserved, and its past is fixed."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Q

from clearing import book
from clearing.audit import Flaw, flaw_at
from clearing.models import Job, Posting
from clearing.models.postings import PostingKind
from clearing.models.reference import SUSPENSE
from clearing.rules.amounts import plain
from clearing.rules.market import Market
from delivery import bank_ledger
from delivery.models import Charge, Payment
from delivery.rules.states import ChargeStatus, OrderStatus
from delivery.rules.vocabulary import ChargeKind, Direction
from ledger import cut_off
from ledger.models import Adjustment, Fund, PayCollect, PayOrder, Progress, SettledCash
from ledger.rules.states import UNPAID, PayCollectState
from positions.models import Cash, UnpostedDay
from positions.rules.scopes import ReportDay

ACCOUNT = ("member", "origin", "currency")
COLUMN_OF = {
    PostingKind.PREMIUM: "premium",
    PostingKind.VARIATION: "variation",
    PostingKind.EXERCISE_MARK: "exercise_mark",
}
Sums = dict[tuple[str, ...], Decimal]


def check_money(market: Market, since: date) -> Iterator[Flaw]:
    days: set[tuple[str, date]] = set()
    posted = Posting.objects.exclude(kind=PostingKind.BANK)
    for records in (Job.objects.filter(step=cut_off.STEP, done=True), posted, PayCollect.objects):
        days.update(records.filter(business_date__gte=since).values_list("exchange", "business_date").distinct())
    for exchange, on in sorted(days):
        yield from check_cut_off(ReportDay(market, exchange, on))
    yield from _check_charges(market, since)
    for fund in Fund.objects.order_by("pk"):
        yield from _check_fund(fund)
    yield from _check_bank_accounts()


def _effect_of(payment: Payment) -> Decimal:
    return payment.amount - payment.returned if payment.direction == Direction.CREDIT else -payment.amount


def _check_bank_accounts() -> Iterator[Flaw]:
    """The ledger has, for each of the house's accounts, just what its bank has advised."""
    posted = Posting.objects.filter(kind=PostingKind.BANK)
    for (currency,), total in _sums(posted, "currency").items():
        yield flaw_at(book.now(), f"the {currency} postings of bank movements sum to {plain(total)}")
    real = Payment.objects.exclude(posted_to=None).exclude(posted_to__in=("", bank_ledger.ADVISES_A_RETURN))
    advised = _added_up((bank_ledger.bank_account(each.account), each.currency, -_effect_of(each)) for each in real)
    for account in _differing(advised, _sums(posted.filter(account__startswith="bank "), "account", "currency")):
        yield flaw_at(book.now(), f"the postings to {account} are not what the bank has advised")


def _check_charges(market: Market, since: date) -> Iterator[Flaw]:
    """Those of a day from before the ledger may have been collected outside it."""
    posted = _sums(Posting.objects.filter(kind__in=list(ChargeKind), for_date__gte=since), "reference", "member")
    for charge in Charge.objects.filter(business_date__gte=since, to_post=False).order_by("pk"):
        taken = -posted.get((charge.reference, charge.member), Decimal(0))
        owed = charge.amount if charge.status == ChargeStatus.OWED else 0
        if taken != owed and (taken or not ReportDay(market, charge.exchange, charge.business_date).is_version_1):
            yield flaw_at(
                book.now(), f"charge {charge.reference}: {plain(owed)} is owed, and {plain(taken)} was posted"
            )


def _check_fund(fund: Fund) -> Iterator[Flaw]:
    """What it has to pay with is what the bank has advised, less what has been ordered out."""
    followed = Progress.objects.filter(fund=fund)
    advised = Payment.objects.filter(Q(reference__in=followed.values("pk")) | Q(reference=fund.pk), counts=True)
    kept = _added_up((each.reference, _effect_of(each)) for each in advised)
    received = sum(min(kept.get((name,), 0), required) for name, required in followed.values_list("pk", "required"))
    orders = list(PayOrder.objects.filter(pay_collect__progress__fund=fund).select_related("pay_collect"))
    gone = _added_up((each.pay_collect_id, _taken_by(each)) for each in orders)
    for progress in followed.select_related("pay_collect").order_by("pk"):
        if problem := _flaw_in(progress, kept.get((progress.pk,), Decimal(0)), gone.get((progress.pk,), Decimal(0))):
            yield flaw_at(book.now(), f"pay/collect {progress.pk} {problem}")
    left = kept.get((fund.pk,), 0) + received - sum(gone.values())
    if left != fund.balance:
        problem = (
            f"{fund.exchange}'s {fund.currency} fund shows {plain(fund.balance)}, and its bank leaves {plain(left)}"
        )
        yield flaw_at(book.now(), problem)


def _taken_by(order: PayOrder) -> Decimal:
    """What is owed again stays set aside."""
    paid = 0 if order.status == OrderStatus.CANCELLED else order.amount - order.came_back
    return paid + order.owed_again


def _flaw_in(progress: Progress, received: Decimal, ordered: Decimal) -> str:
    amount = progress.pay_collect.amount
    if amount < 0 and (progress.paid != received or (progress.state == PayCollectState.PAID and received < -amount)):
        return f"is {progress.state} with {plain(progress.paid)}, and the bank has advised {plain(received)}"
    owed = 0 if amount < 0 or progress.state in UNPAID else amount
    if ordered > owed or (ordered < owed and progress.state != PayCollectState.CLOSED):
        return f"is {progress.state} for {plain(amount)}, and {plain(ordered)} has been ordered"
    return ""


def check_cut_off(day: ReportDay) -> Iterator[Flaw]:
    posted = Posting.objects.filter(**day.key)
    problems = [
        f"its {currency} postings sum to {plain(total)}" for (currency,), total in _sums(posted, "currency").items()
    ]
    owed = _sums(posted.exclude(member=SUSPENSE), *ACCOUNT)
    for account in _differing(owed, _sums(PayCollect.objects.filter(**day.key), *ACCOUNT)):
        problems.append(f"the pay/collect of {account} is not what was posted")
    for account in _differing(_sums(posted.filter(kind=PostingKind.ADJUSTMENT), *ACCOUNT), _adjusted(day)):
        problems.append(f"the adjustments of {account} are not what was posted")
    for on in sorted({day.day, *posted.values_list("for_date", flat=True)}):
        problems += _against_cash(ReportDay(day.market, day.exchange, on))
    for problem in problems:
        yield flaw_at(day.cash_cut_off, f"{day.exchange}'s cut-off of {day.day}: {problem}")


def _sums(records: Any, *keys: str, of: str = "amount") -> Sums:
    return _added_up(records.values_list(*keys, of))


def _added_up(rows: Iterable[tuple[Any, ...]]) -> Sums:
    """The last cell of each row, by the others. Zeros are left out."""
    sums: Sums = defaultdict(Decimal)
    for *key, amount in rows:
        sums[tuple(key)] += amount
    return {key: total for key, total in sorted(sums.items()) if total}


def _differing(one: Sums, other: Sums) -> list[str]:
    return sorted({" ".join(key) for key, _ in one.items() ^ other.items()})


def _adjusted(day: ReportDay) -> Sums:
    made = Adjustment.objects.filter(exchange=day.exchange, posted_on=day.day)
    paid_by = made.values_list("other_member", "other_origin", "currency", "amount")
    return _added_up([*made.values_list(*ACCOUNT, "amount"), *((*key, -amount) for *key, amount in paid_by)])


def _against_cash(day: ReportDay) -> Iterator[str]:
    """All that was ever posted for a day is its cash, unless that has changed since or waits for a price."""
    if UnpostedDay.objects.filter(**day.key).exists():
        return
    cash = Cash.objects.filter(**day.key)
    for kind, column in COLUMN_OF.items():
        if kind == PostingKind.VARIATION and cash.filter(variation=None).exists():
            continue
        posted = Posting.objects.filter(exchange=day.exchange, for_date=day.day, kind=kind)
        settled = SettledCash.objects.filter(**day.key) if day.is_version_1 else SettledCash.objects.none()
        accounted_for = _added_up([*posted.values_list(*ACCOUNT, "amount"), *settled.values_list(*ACCOUNT, column)])
        for account in _differing(accounted_for, _sums(cash, *ACCOUNT, of=column)):
            yield f"the {kind} posted to {account} for {day.day} is not its cash"
