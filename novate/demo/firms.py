"""Made-up firms that trade at random and keep their own books, as members' back offices would."""

import random
from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, time
from decimal import Decimal
from itertools import islice
from typing import Any

from clearing import export
from clearing.rules import months
from clearing.rules.dates import last_trading_day, product_dates, underlying_of
from clearing.rules.market import Market
from clearing.rules.series import SERIES_COLUMNS, Series, series_of
from positions.rules.netting import ORIGIN_OF

TREES = "Alder Birch Cedar Damson Elm Fir Ginkgo Hazel Ironwood Juniper Kapok Larch"
FIRMS = {str(101 + place): f"Demo {tree} Clearing" for place, tree in enumerate(TREES.split())}
ACCOUNTS = {"H1": "house", "C1": "customer", "C2": "customer", "OM1": "omnibus"}
OPENING_PRICES = {
    ("NYBOT", "EURJPY"): "183.40",
    ("NYBOT", "GBPUSD"): "1.3350",
    ("NYBOT", "EURUSD"): "116.10",
    ("NYBOT", "EURUSD-S"): "116.10",
    ("IFUS", "EURUSD"): "116.105",
    ("IFUS", "PLNUSD"): "0.27100",
    ("CME", "NZDUSD"): "0.5880",
    ("CME", "PLNUSD"): "0.27100",
}
Line = dict[str, Any]
Holding = tuple[str, str, Series]  # member, account, series


def named(series: Series) -> Line:
    return dict(zip(SERIES_COLUMNS, series.cells, strict=True))


class Firms:
    """Each method returns the lines of a file. The same seed always gives the same market."""

    def __init__(self, market: Market, seed: int, count: int = len(FIRMS)) -> None:
        self.market, self.dice, self.members = market, random.Random(seed), list(FIRMS)[:count]
        self.levels = {key: Decimal(price) for key, price in OPENING_PRICES.items()}
        self.nets: Counter[Holding] = Counter()
        self.bought: Counter[Holding] = Counter()
        self.sold: Counter[Holding] = Counter()
        self.day = date.min

    def is_open(self, exchange: str) -> bool:
        return self.market.calendars[exchange].is_open(self.day)

    def open_day(self, day: date) -> None:
        self.day, self.bought, self.sold = day, Counter(), Counter()
        self.nets = Counter(
            {key: net for key, net in self.nets.items() if last_trading_day(self.market, key[2]) >= day}
        )
        for (exchange, code), level in self.levels.items():
            edition = self.market.edition(exchange, day)
            move = (
                level * self.dice.randint(-30, 30) / 10_000 // edition.products[code].tick * edition.products[code].tick
            )
            pool = edition.pool_of(code)
            self.levels[exchange, code] = level + move if pool == code else self.levels[exchange, pool]

    def _nearest(self, exchange: str, code: str, kind: str, count: int, *, today: bool) -> list[str]:
        month = months.month_of(self.day)
        found = product_dates(self.market, exchange, code, month, months.add_months(month, 7))
        alive = (
            d
            for d in found
            if d.kind == kind and (d.last_trading_day >= self.day if today else d.last_trading_day > self.day)
        )
        return [each.expiry for each in islice(alive, count)]

    def prices(self) -> list[Line]:
        return [
            {"business_date": self.day, "exchange": exchange, "product": code, "expiry": month, "price": level}
            for (exchange, code), level in self.levels.items()
            if self.is_open(exchange)
            for month in self._nearest(exchange, code, "future", 3, today=True)
        ]

    def trades(self, count: int) -> list[Line]:
        markets = [key for key in self.levels if self.is_open(key[0])]
        return [self._trade(number, *self.dice.choice(markets)) for number in range(count if markets else 0)]

    def _trade(self, number: int, exchange: str, code: str) -> Line:
        dice, level = self.dice, self.levels[exchange, code]
        product = self.market.edition(exchange, self.day).products[code]
        if product.option and dice.randrange(5):
            step = product.option.strike_interval
            expiry = dice.choice(self._nearest(exchange, code, "option", 2, today=False))
            series = series_of(exchange, code, expiry, dice.choice("CP"), (level // step + dice.randint(-3, 3)) * step)
            price = product.tick * dice.randint(10, 90)
        else:
            series = series_of(exchange, code, dice.choice(self._nearest(exchange, code, "future", 2, today=False)))
            price = level + product.tick * dice.randint(-9, 9)
        quantity = dice.choice((5, 10, 12, 25, 40, 75, 150))
        line = {"business_date": self.day, "trade_id": f"T{self.day:%m%d}-{number}", **named(series)}
        line |= {"quantity": quantity, "price": price, "type": "outright"}
        sides = (("buyer", 1, self.bought), ("seller", -1, self.sold))
        for member, (side, sign, volume) in zip(dice.sample(self.members, 2), sides, strict=True):
            account = dice.choice(list(ACCOUNTS))
            self.nets[member, account, series] += sign * quantity
            volume[member, account, series] += quantity
            line |= {side: member, f"{side}_origin": ORIGIN_OF[ACCOUNTS[account]]}
        return line

    def _own(self, member: str) -> Iterator[tuple[Holding, Line]]:
        for key, net in sorted(item for item in self.nets.items() if item[0][0] == member):
            line = {"member": member, "account": key[1], "account_type": ACCOUNTS[key[1]], **named(key[2])}
            yield key, line | {"long": max(net, 0), "short": max(-net, 0)}

    def report(self, member: str) -> list[Line]:
        return [
            {"business_date": self.day, **line, "bought": self.bought[key], "sold": self.sold[key]}
            for key, line in self._own(member)
            if self.is_open(key[2].exchange)
        ]

    def statement(self, member: str) -> list[Line]:
        return [
            {name: value for name, value in line.items() if name not in ("put_call", "strike")}
            | {"net": account != "OM1"}
            for (_, account, series), line in self._own(member)
            if not series.is_option and last_trading_day(self.market, series) == self.day
        ]

    def american_longs(self) -> list[Holding]:
        """The holdings that a notice could exercise with a gain."""
        return [
            key
            for key, net in sorted(self.nets.items())
            if net > 1 and key[2].is_option and self.is_open(key[2].exchange)
            if self.market.option_class(key[2], self.day).style == "american"
            if (self.levels[key[2].exchange, key[2].product] > key[2].strike) == (key[2].put_call == "C")
        ]

    def instruction(self, holding: Holding, action: str = "exercise") -> Line:
        member, account, series = holding
        line = {"business_date": self.day, "member": member, "origin": ORIGIN_OF[ACCOUNTS[account]], **named(series)}
        return line | {"action": action, "quantity": self.nets[holding] // 2, "reference": account}

    def market_data(self) -> list[Line]:
        """The fixing minute of each future that a European option expires into today."""
        expiring = {s for _, _, s in self.nets if s.is_option and last_trading_day(self.market, s) == self.day}
        futures = {underlying_of(self.market, s) for s in expiring if self.market.option_class(s, self.day).fixing}
        return [
            {"time": datetime.combine(self.day, time(8, 59, second), self.market.zone(future.exchange))}
            | {"exchange": future.exchange, "product": future.product, "expiry": future.expiry, "type": "trade"}
            | {
                "price": self.levels[future.exchange, future.product]
                + self.market.product(future, self.day).tick * self.dice.randint(-3, 3)
            }
            | {"quantity": self.dice.randint(1, 30), "bid": None, "ask": None}
            for future in sorted(futures)
            for second in range(0, 60, 2)
        ]

    def book_exercises(self) -> None:
        """Reads the day's results from the clearing house, and turns options into futures in the accounts."""
        query = export.Query(filters={"business_date": self.day.isoformat()})
        for row in export.rows(export.TABLES["exercise-futures"], query):
            option, member = row["series"], row["member"]
            is_call, future = option.put_call == "C", underlying_of(self.market, option)
            exercised, assigned = (row["bought"], row["sold"]) if is_call else (row["sold"], row["bought"])
            for sign, left in ((1, exercised), (-1, assigned)):
                for account in (name for name, sort in ACCOUNTS.items() if ORIGIN_OF[sort] == row["origin"]):
                    taken = min(left, max(sign * self.nets.get((member, account, option), 0), 0))
                    if taken:
                        left -= taken
                        self.nets[member, account, option] -= sign * taken
                        self.nets[member, account, future] += sign * taken * (1 if is_call else -1)
