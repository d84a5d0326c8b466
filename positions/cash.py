"""Each day's premium, variation and exercise marks."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

from clearing import breaks, bulk, prices, schedule
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.rules.dates import underlying_of
from clearing.rules.series import Series
from novate_compat import keep_old_names
from positions.house import close_outs, opening, turnover
from positions.models import Cash, Movement, UnpostedDay
from positions.records import Mark
from positions.rules.carrying import net_of
from positions.rules.scopes import FUTURES, ReportDay
from positions.rules.trades import gain, premium, value_in_the_money
from positions.rules.transfers import Leg
from positions.rules.turnover import Dealings, PricedAs, cost_key
from positions.standing import Standings
from positions.transfers import legs

NO_PRICE = "cash-price"
NO_EARLIER_PRICE = "cash-earlier-price"
BREAK_KINDS.add(
    BreakKind(NO_PRICE, "Cash held for a settlement price", "prices", hold=True),
    BreakKind(NO_EARLIER_PRICE, "Cash held for the day before's price", "prices", hold=True),
)


class Account(NamedTuple):
    member: str
    origin: str
    currency: str


@dataclass
class Amounts:
    """What one day is worth to an account. Positive is paid to the member.

    An option is paid for once, by its premium. A future costs nothing to open: instead, each day's change in its price
    is paid as variation. One opened by exercise starts at the strike, and its first day's change is the exercise mark.
    What an option is worth at a close-out counts as an exercise mark too.
    """

    premium: Decimal = Decimal(0)
    variation: Decimal | None = Decimal(0)  # None while a price that it needs is missing
    exercise_mark: Decimal = Decimal(0)


class DayCash(NamedTuple):
    amounts: dict[Account, Amounts]
    missing_prices: dict[breaks.Key, str]
    variations: dict[Series, dict[Account, Decimal]]  # of each future that lacks no price


class _FutureToMark(NamedTuple):
    member: str
    origin: str
    future: Series
    net: int
    cost: Decimal | None  # net contracts times the price that they are marked from; None if that price is missing


class _CashRecord(NamedTuple):
    business_date: date
    exchange: str
    member: str
    origin: str
    currency: str
    premium: Decimal
    variation: Decimal | None
    exercise_mark: Decimal


_CASH = bulk.Writer(Cash, _CashRecord)


def work_out(day: ReportDay) -> DayCash:
    """A missing price is never taken as zero."""
    products = day.market.edition(day.exchange, day.day).products
    final_prices = close_outs.prices_on(day)
    settlements = prices.prices_on(day.exchange, day.day) | final_prices
    previous_prices = prices.prices_on(day.exchange, day.previous.day)
    dealings = turnover.on(day)
    transferred = legs.on(day)
    cash: dict[Account, Amounts] = defaultdict(Amounts)
    missing = {}
    variations: dict[Series, dict[Account, Decimal]] = defaultdict(lambda: defaultdict(Decimal))

    futures = chain(
        _carried_futures(day, previous_prices),
        _traded_futures(dealings),
        _transferred_futures(transferred, previous_prices),
    )
    for each in futures:
        product = products[each.future.product]
        settlement = settlements.get(each.future)
        account = Account(each.member, each.origin, product.quoted)
        amounts = cash[account]
        if settlement is None:
            missing[breaks.Key(each.future, "", NO_PRICE)] = f"It has no settlement price for {day.day}."
        if each.cost is None:
            detail = f"It has no settlement price for {day.previous.day}."
            missing[breaks.Key(each.future, "", NO_EARLIER_PRICE)] = detail
        if settlement is None or each.cost is None:
            amounts.variation = None
            continue
        gained = gain(product, each.net, each.cost, settlement)
        variations[each.future][account] += gained
        if amounts.variation is not None:
            amounts.variation += gained

    for member, own in dealings.items():
        for key, cost in own.costs.items():
            if key.priced_as != PricedAs.FUTURE:
                product = products[key.product]
                cash[Account(member, key.origin, product.quoted)].premium -= premium(product, cost, key.priced_as)

    for leg in transferred:
        if leg.series.is_option and leg.price is not None:
            product = products[leg.series.product]
            cost = (leg.long - leg.short) * premium(product, leg.price, PricedAs.OPTION)
            cash[Account(leg.member, leg.origin, product.quoted)].premium -= cost

    for member, marks in Movement.objects.filter(**day.key).values_list("member", "marks"):
        for mark in map(Mark._make, marks):
            cash[Account(member, mark.origin, mark.currency)].exercise_mark += Decimal(mark.amount)

    for account, value in _options_closed_out(day, final_prices):
        cash[account].exercise_mark += value

    held = {key.series for key in missing}
    return DayCash(
        amounts={account: amounts for account, amounts in cash.items() if amounts != Amounts()},
        missing_prices=missing,
        variations={future: dict(own) for future, own in variations.items() if future not in held},
    )


def _carried_futures(day: ReportDay, previous_prices: dict[Series, Decimal]) -> Iterator[_FutureToMark]:
    """The previous close is marked from the previous settlement price."""
    derived = opening.derived_series(day)
    for own in Standings(day, FUTURES):
        for origin, future, long, short in net_of(own.opening).rows():
            if future in previous_prices:
                yield _FutureToMark(own.member, origin, future, long - short, (long - short) * previous_prices[future])
            elif future not in derived:  # a book that was not told of the day before marks from its first close
                yield _FutureToMark(own.member, origin, future, long - short, None)


def _traded_futures(dealings: dict[str, Dealings]) -> Iterator[_FutureToMark]:
    """Each trade is marked from its own price."""
    for member, own in dealings.items():
        for origin, future, bought, sold in own.contracts.of_kind(FUTURES).rows():
            cost = own.costs.get(cost_key(origin, future), Decimal(0))
            yield _FutureToMark(member, origin, future, bought - sold, cost)


def _transferred_futures(transferred: list[Leg], previous_prices: dict[Series, Decimal]) -> Iterator[_FutureToMark]:
    """One that moves at the previous settlement price takes the whole day's variation with it."""
    for leg in transferred:
        net = leg.long - leg.short
        if net and not leg.series.is_option:
            price = previous_prices.get(leg.series) if leg.price is None else leg.price
            yield _FutureToMark(leg.member, leg.origin, leg.series, net, None if price is None else net * price)


def _options_closed_out(day: ReportDay, final_prices: dict[Series, Decimal]) -> Iterator[tuple[Account, Decimal]]:
    """Each short pays each long what exercise at the final price would have gained it."""
    if not final_prices:
        return
    for member, held in close_outs.options_held(day).items():
        for origin, option, long, short in net_of(held).rows():
            product = day.market.product(option, day.day)
            value = value_in_the_money(product, option, final_prices[underlying_of(day.market, option)])
            yield Account(member, origin, product.quoted), (long - short) * value


def store(moment: Moment, day: ReportDay) -> None:
    cash = work_out(day)
    Cash.objects.filter(**day.key).delete()
    _CASH.insert(
        _CashRecord(day.day, day.exchange, *account, amounts.premium, amounts.variation, amounts.exercise_mark)
        for account, amounts in cash.amounts.items()
    )
    if moment.market.is_upgraded(day.exchange):
        UnpostedDay.objects.bulk_create([UnpostedDay(**day.key)], ignore_conflicts=True)
    breaks.keep(moment, day.exchange, day.day, (NO_PRICE, NO_EARLIER_PRICE), cash.missing_prices)


def restate(moment: Moment, day: ReportDay) -> None:
    """Works a day's cash out again, if its step has run."""
    if schedule.has_run("cash", day.exchange, day.day):
        store(moment, day)


keep_old_names(__name__)
