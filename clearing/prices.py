"""Settlement prices."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.dispatch import Signal

from clearing.book import Moment
from clearing.models import LastPrice, Price, PriceLimit
from clearing.rules.guards import SeriesGuard, require_plausible, require_within_limit
from clearing.rules.market import Market
from clearing.rules.series import Series
from clearing.rules.terms import Guards

# Sent with moment, exchange and day, once that day's prices have changed.
prices_changed = Signal()
# Sent with series and day. A receiver returns true if contracts in the series were open at the close before.
open_interest_asked = Signal()


def prices_on(exchange: str, day: date) -> dict[Series, Decimal]:
    return dict(Price.objects.filter(exchange=exchange, business_date=day).values_list("series", "price"))


def latest_prices() -> dict[Series, Decimal]:
    return dict(LastPrice.objects.values_list("series", "price"))


def last_price(future: Series, through: date) -> Decimal | None:
    earlier = Price.objects.filter(series=future, business_date__lte=through).order_by("-business_date")
    return earlier.values_list("price", flat=True).first()


@dataclass(frozen=True)
class PriceCheck:
    """What a future's settlement price, fixing or trade on a day is held against."""

    guards: Guards
    last: Decimal | None
    limit: Decimal | None
    previous: Decimal | None

    @classmethod
    def of(cls, market: Market, future: Series, day: date) -> "PriceCheck":
        limits = PriceLimit.objects.filter(exchange=future.exchange, product=future.product)
        limit = limits.values_list("limit", flat=True).first()
        previous = last_price(future, day - date.resolution) if limit else None
        return cls(market.edition(future.exchange, day).guards, last_price(future, day), limit, previous)

    def require_plausible(self, price: Decimal, reason: str, column: str = "price") -> None:
        require_plausible(price, self.last, self.guards, reason, column)
        require_within_limit(price, self.previous, self.limit, reason, column)


def mark_used(day: date, futures: Collection[Series]) -> None:
    Price.objects.filter(business_date=day, series__in=futures).update(used=True)


def series_guard(moment: Moment, day: date) -> SeriesGuard:
    def is_open(series: Series) -> bool:
        answers = open_interest_asked.send(None, market=moment.market, series=series, day=day)
        return any(answer for _, answer in answers)

    return SeriesGuard(moment.market, day, latest_prices(), is_open)
