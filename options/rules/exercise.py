"""What is exercised, and the futures that result."""

from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

from clearing.rules.amounts import money
from clearing.rules.series import Series
from clearing.rules.terms import OptionClass, Product


class Action(StrEnum):
    EXERCISE = "exercise"
    ABANDON = "abandon"  # do not exercise at expiry, though it is in the money


class Exercise(NamedTuple):
    """What becomes of one holder's long options on a day. Before expiry, those not exercised by notice stay open."""

    by_notice: int
    automatic: int
    lapsed: int

    @property
    def exercised(self) -> int:
        return self.by_notice + self.automatic


class Futures(NamedTuple):
    bought: int
    sold: int


def in_the_money(series: Series, price: Decimal, tick: Decimal, terms: OptionClass) -> bool:
    """16.29 and 258A02.A."""
    is_call = series.put_call == "C"
    gain = price - series.strike if is_call else series.strike - price
    test = terms.call_in_the_money if is_call else terms.put_in_the_money
    return {"one-tick": gain >= tick, "any-amount": gain > 0, "at-the-money": gain >= 0}[test]


def exercise(long: int, notice: int, abandoned: int, *, expires: bool, in_money: bool) -> Exercise:
    """16.28 and 16.29."""
    by_notice = min(notice, long)
    if not expires:
        return Exercise(by_notice, automatic=0, lapsed=0)
    automatic = max(long - by_notice - abandoned, 0) if in_money else 0
    return Exercise(by_notice, automatic, lapsed=long - by_notice - automatic)


def futures_from(series: Series, exercised: int, assigned: int) -> Futures:
    """16.30(c) and 258A03.B. A call is the right to buy the future at the strike, and a put the right to sell it."""
    if series.put_call == "C":
        return Futures(bought=exercised, sold=assigned)
    return Futures(bought=assigned, sold=exercised)


def mark_per_contract(series: Series, settlement: Decimal, product: Product) -> Decimal:
    """16.30(d): a future opened at the strike is marked to the day's settlement price. This is the buyer's gain."""
    return money((settlement - series.strike) * product.point_value, product.quoted)
