"""Which series and prices a file may name."""

from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache

from clearing.rules import months
from clearing.rules.amounts import neighbours, plain
from clearing.rules.dates import dates_of, underlying_of
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.memo import MOST_KEYS
from clearing.rules.series import Series
from clearing.rules.terms import Guards


@lru_cache(maxsize=4)
def _passed(market: Market, day: date, last_prices: frozenset[tuple[Series, Decimal]]) -> set[Series]:
    """The series that have passed on these facts alone, and so would pass again in the next member's file."""
    return set()


class SeriesGuard:
    """Checks series for one business day. What holds for a whole expiry is worked out once."""

    def __init__(
        self, market: Market, day: date, last_prices: Mapping[Series, Decimal], is_open: Callable[[Series], bool]
    ) -> None:
        self.market, self.day, self.last_prices, self.is_open = market, day, last_prices, is_open
        self.grids: dict[tuple[str, ...], tuple[Decimal, Decimal | None, Decimal]] = {}
        self.passed = _passed(market, day, frozenset(last_prices.items()))

    def check(self, series: Series) -> None:
        if not series.is_option:
            self._check_expiry(series)
            self.passed.add(series)
            return
        if not (grid := self.grids.get(series.cells[:3])):
            self._check_expiry(series)
            grid = self.grids[series.cells[:3]] = (
                self.market.option(series, self.day).strike_interval,
                self.last_prices.get(underlying_of(self.market, series)),
                self.market.edition(series.exchange, self.day).guards.strike_factor,
            )
        interval, last, factor = grid
        strike = series.strike
        # A strike with open interest outlives a change of interval (16.23, 266A01.J).
        if strike % interval and not self.is_open(series):
            problem = f"{series.product} has no strike {plain(strike)}."
            raise Refusal(problem, neighbours(strike, interval), column="strike")
        if last and not (last <= strike * factor and strike <= last * factor):
            problem = f"Strike {plain(strike)} is far from the future's last price, {plain(last)}."
            raise Refusal(problem, "Check the decimal point.", column="strike")
        if not strike % interval and len(self.passed) < MOST_KEYS:
            self.passed.add(series)

    def _check_expiry(self, series: Series) -> None:
        ahead = self.market.edition(series.exchange, self.day).guards.months_ahead
        furthest = months.add_months(months.month_of(self.day), ahead)
        if series.expiry[:7] > furthest:
            problem = f"{series.expiry} is more than {ahead} months ahead."
            raise Refusal(problem, f"The furthest month is {furthest}.", column="expiry")
        if (last := dates_of(self.market, series).last_trading_day) < self.day:
            problem = f"{' '.join(series.cells[:3])} {'expired' if series.is_option else 'last traded'} on {last}."
            raise Refusal(problem, "Remove the line, or correct its month.", column="expiry")


def require_step(price: Decimal, step: Decimal, what: str, column: str = "price") -> None:
    if price % step:
        raise Refusal(f"{plain(price)} is not on the {what} of {plain(step)}.", neighbours(price, step), column=column)


def require_plausible(price: Decimal, last: Decimal | None, guards: Guards, reason: str, column: str) -> None:
    if last and not reason and abs(price - last) * 100 > last * guards.price_move_percent:
        problem = (
            f"{plain(price)} is more than {guards.price_move_percent}% from the last settlement price, {plain(last)}."
        )
        raise Refusal(problem, "Correct it, or confirm it in the reason column.", column=column)


def require_within_limit(
    price: Decimal, previous: Decimal | None, limit: Decimal | None, reason: str, column: str
) -> None:
    """258A01.F. The exchange widens a limit once it is hit, so a reason can confirm a price beyond it."""
    if previous and limit and not reason and abs(price - previous) > limit:
        problem = f"{plain(price)} is beyond the price limit of {plain(limit)} from the day before's {plain(previous)}."
        raise Refusal(problem, "Correct it, or confirm it in the reason column.", column=column)
