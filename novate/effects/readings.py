"""One reading of the parts of the book that a file may have changed."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from django.db.models import Q

from clearing import book, breaks
from clearing.book import Moment
from clearing.rules.amounts import written
from clearing.rules.series import Series
from delivery.models import Charge, Delivery, Obligation, Payment, Payout, StandingInstruction
from delivery.rules import states
from ledger.models import Adjustment, Fund, PayOrder, Progress
from ledger.rules.states import UNFINISHED
from options.models import Outcome, Run
from positions import cash, records
from positions.models import UnpostedDay
from positions.rules.holdings import Holder
from positions.rules.position_columns import PositionColumns
from positions.rules.scopes import FUTURES, OPTIONS, ReportDay
from positions.standing import Standings

MOST_DAYS = 5  # of those that a file names
RECENT = timedelta(days=45)  # a payment that ended longer ago is read only if the file reopens it
Held = dict[tuple[str, str], PositionColumns]  # by member, and options or futures


class Place(NamedTuple):
    exchange: str
    day: date


@dataclass(frozen=True)
class Scope:
    """Where to look. It is found with the file applied, so that both readings cover the same."""

    position_days: list[Place]  # the coming evenings first
    cash_days: list[Place]
    runs: set[tuple[date, Series]]
    since: date


class Exercised(NamedTuple):
    exercised: int = 0
    assigned: int = 0
    lapsed: int = 0


class DayAccount(NamedTuple):
    member: str
    origin: str
    currency: str
    day: date


class Item(NamedTuple):
    """Something that is owed or paid."""

    member: str
    what: str
    place: tuple[int, ...] = ()  # tells apart two that read the same


@dataclass(frozen=True)
class Reading:
    outcomes: dict[tuple[date, Series, Holder], Exercised]
    drawn: dict[tuple[date, Series], tuple[str, set[Holder]]]  # each random draw's cut-off, and who was in it
    positions: dict[Place, Held]
    money: dict[DayAccount, Decimal]
    payments: dict[Item, str]


def scope_of(exchanges: Collection[str], named_days: Collection[date], since: date) -> Scope:
    """`exchanges` are those at which the file can move positions or cash."""
    moment = book.this_moment()
    evenings = [Place(code, records.coming_evening(moment, code).day) for code in sorted(exchanges)]
    named = {Place(code, day) for code in exchanges for day in sorted(named_days)[-MOST_DAYS:]}
    unposted = UnpostedDay.objects.filter(exchange__in=exchanges).values_list("exchange", "business_date")
    cash_days = sorted({*evenings, *named, *map(Place._make, unposted)})
    position_days = evenings + sorted(named - set(evenings), reverse=True)
    return Scope(position_days, cash_days, set(_runs(moment, cash_days)), since - RECENT)


def _runs(moment: Moment, days: list[Place]) -> Iterator[tuple[date, Series]]:
    """Those just made, and those that are held, which may just have been made void."""
    for exchange, day in days:
        yield from ((day, series) for series in breaks.held_series(exchange, day))
        recent = Run.objects.filter(exchange=exchange, business_date=day, ran_at__gte=moment.at - timedelta(minutes=10))
        yield from recent.values_list("business_date", "series")


def read(scope: Scope) -> Reading:
    market = book.current_market()

    def open_days(places: list[Place]) -> list[ReportDay]:
        return [ReportDay(market, code, day) for code, day in places if market.calendars[code].is_open(day)]

    outcomes = {}
    drawn: dict[tuple[date, Series], tuple[str, set[Holder]]] = {}
    days, every = {day for day, _ in scope.runs}, {series for _, series in scope.runs}
    for row in Outcome.objects.filter(business_date__in=days, series__in=every):
        holder = Holder(row.member, row.origin)
        outcomes[row.business_date, row.series, holder] = Exercised(
            row.by_notice + row.automatic, row.assigned, row.lapsed
        )
        if row.cutoff and row.short:
            drawn.setdefault((row.business_date, row.series), (row.cutoff, set()))[1].add(holder)
    positions = {Place(day.exchange, day.day): dict(_positions(day)) for day in open_days(scope.position_days)}
    return Reading(outcomes, drawn, positions, _money(open_days(scope.cash_days)), dict(_payments(scope.since)))


def _positions(day: ReportDay) -> Iterator[tuple[tuple[str, str], PositionColumns]]:
    for kind in (OPTIONS, FUTURES):
        standings = Standings(day, kind)
        yield from (((own.member, kind), standings.closed_out.without(own.held)) for own in standings)


def _money(days: list[ReportDay]) -> dict[DayAccount, Decimal]:
    """A future that lacks a price adds nothing yet."""
    totals: dict[DayAccount, Decimal] = defaultdict(Decimal)
    for day in days:
        known = cash.work_out(day)
        for account, amounts in known.amounts.items():
            totals[DayAccount(*account, day.day)] += amounts.premium + amounts.exercise_mark
        for gains in known.variations.values():
            for account, gain in gains.items():
                totals[DayAccount(*account, day.day)] += gain
    for each in Adjustment.objects.filter(posted_on=None):
        totals[DayAccount(each.member, each.origin, each.currency, each.business_date)] += each.amount
        totals[DayAccount(each.other_member, each.other_origin, each.currency, each.business_date)] -= each.amount
    return dict(totals)


def _payments(since: date) -> Iterator[tuple[Item, str]]:
    for delivery in Delivery.objects.filter(Q(delivery_day__gte=since) | ~Q(state__in=states.ENDED)):
        what = f"Delivery {delivery.reference} of {delivery.pool.label}, from {delivery.short_member}"
        yield (
            Item(delivery.long_member, what),
            f"{written(delivery.base_amount, delivery.base_currency)}, {delivery.state}",
        )
    for owed in Obligation.objects.filter(Q(value_date__gte=since) | ~Q(state__in=states.DISCHARGED)):
        paid = f"{written(owed.paid, owed.currency)} in of {written(owed.required, owed.currency)}"
        yield Item(owed.member, f"Owes for {owed.pool.label}, {owed.reference}"), f"{paid}, {owed.state}"
    daily = Progress.objects.filter(Q(pay_collect__value_date__gte=since) | Q(state__in=UNFINISHED))
    for progress in daily.select_related("pay_collect"):
        pay = progress.pay_collect
        what = f"{'Is owed' if pay.amount > 0 else 'Owes'} for {pay.business_date}, {pay.reference}"
        paid = f"{written(progress.paid, pay.currency)} paid of {written(progress.required, pay.currency)}"
        yield Item(pay.member, what), f"{paid}, {progress.state}"
    for model in (Payout, PayOrder):
        for order in model.objects.filter(Q(value_date__gte=since) | ~Q(status=states.OrderStatus.CONFIRMED)):
            sent = f"{written(order.amount, order.currency)} to {order.to_account}, {order.status}"
            yield Item(order.member, f"Is paid by order {order.reference}"), sent
    for payment in Payment.objects.filter(Q(value_date__gte=since) | Q(status__in=states.AWAITING_STAFF)):
        what = f"Bank {payment.direction} {payment.bank_reference}"
        whose = f", member {payment.member}" if payment.member else ""
        yield (
            Item("", what, (payment.entry, payment.place)),
            f"{written(payment.amount, payment.currency)}, {payment.status}{whose}",
        )
    for charge in Charge.objects.all():
        amount = "no amount" if charge.amount is None else written(charge.amount, charge.currency)
        what = f"{charge.kind.capitalize()} {charge.reference}, to {charge.payee or 'the house'}"
        yield Item(charge.member, what), f"{amount}, {charge.status}"
    for account in StandingInstruction.objects.all():
        what = f"Its {' '.join(filter(None, (account.origin, account.currency)))} account"
        yield Item(account.member, what), f"{account.account} at {account.bic}, {account.account_name}"
    for fund in Fund.objects.all():
        yield (
            Item("", f"The {fund.exchange} fund at {fund.bic}, {fund.reference}"),
            written(fund.balance, fund.currency),
        )
