"""Each day's premium, variation and exercise marks."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from clearing import breaks, bulk, prices, schedule
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.rules.series import Series
from novate_compat import keep_old_names
from positions import feed, standing
from positions.models import Cash, Movement
from positions.rules.holdings import net
from positions.rules.scopes import FUTURES, SCOPES_OF, ReportDay
from positions.rules.trades import premium, variation

NO_PRICE = "cash-price"
NO_EARLIER_PRICE = "cash-earlier-price"
BREAK_KINDS.add(
    BreakKind(NO_PRICE, "Cash held for a settlement price", "prices", hold=True),
    BreakKind(NO_EARLIER_PRICE, "Cash held for the day before's price", "prices", hold=True),
)
Account = tuple[str, str, str]  # member, origin, currency


@dataclass
class Amounts:
    premium: Decimal = Decimal(0)
    variation: Decimal | None = Decimal(0)
    exercise_mark: Decimal = Decimal(0)


def _futures_to_mark(
    day: ReportDay, trades: list[tuple[Any, ...]]
) -> Iterator[tuple[str, str, Series, int, Decimal | None]]:
    """Member, origin, future, net contracts and the price to mark from: yesterday's close, then each trade."""
    before = prices.prices_on(day.exchange, day.previous.day)
    for scope in SCOPES_OF[FUTURES]:
        for member, holdings in standing.carried(day, scope).items() if scope in day.scopes else ():
            for origin, positions in holdings.items():
                yield from ((member, origin, s, net(p), before.get(s)) for s, p in positions.items() if net(p))
    for member, origin, series, side, quantity, price, _ in trades:
        if not series.is_option:
            yield member, origin, series, quantity if side == feed.BUY else -quantity, price


def work_out(day: ReportDay) -> tuple[dict[Account, Amounts], dict[breaks.Key, str]]:
    """The cash, and the prices that it lacks. A missing price is never taken as zero."""
    cash: dict[Account, Amounts] = defaultdict(Amounts)
    products, settlements = day.market.edition(day.exchange, day.day).products, prices.prices_on(day.exchange, day.day)
    trades = list(feed.trades(day).values_list("member", "origin", "series", "side", "quantity", "price", "type"))
    lacking = {}
    for member, origin, future, contracts, since in _futures_to_mark(day, trades):
        product, settlement = products[future.product], settlements.get(future)
        own = cash[member, origin, product.quoted]
        for kind, price, on in ((NO_PRICE, settlement, day.day), (NO_EARLIER_PRICE, since, day.previous.day)):
            if price is None:
                lacking[breaks.Key(future, "", kind)], own.variation = f"It has no settlement price for {on}.", None
        if own.variation is not None and since and settlement:
            own.variation += variation(product, contracts, since, settlement)
    for member, origin, series, side, quantity, price, trade_type in trades:
        if series.is_option:
            product = products[series.product]
            cash[member, origin, product.quoted].premium += premium(product, price, trade_type) * (
                -quantity if side == feed.BUY else quantity
            )
    for member, marks in Movement.objects.filter(**day.key).values_list("member", "marks"):
        for origin, currency, amount in marks:
            cash[member, origin, currency].exercise_mark += Decimal(amount)
    return {account: amounts for account, amounts in cash.items() if amounts != Amounts()}, lacking


def store(moment: Moment, day: ReportDay) -> None:
    cash, lacking = work_out(day)
    Cash.objects.filter(**day.key).delete()
    names = ("business_date", "exchange", "member", "origin", "currency", "premium", "variation", "exercise_mark")
    bulk.insert(
        Cash, names, ((day.day, day.exchange, *account, *vars(amounts).values()) for account, amounts in cash.items())
    )
    breaks.keep(moment, day.exchange, day.day, (NO_PRICE, NO_EARLIER_PRICE), lacking)


def restate(moment: Moment, day: ReportDay) -> None:
    """Works a day's cash out again, if its step has run."""
    if schedule.has_run("cash", day.exchange, day.day):
        store(moment, day)


keep_old_names(__name__)
