"""What a position is held in: a futures month, or an option's expiry, right and strike."""

import sys
from decimal import Decimal
from typing import NamedTuple

from clearing.rules.amounts import PRICE_PLACES, plain
from clearing.rules.memo import Memo

SERIES_COLUMNS = ("exchange", "product", "expiry", "put_call", "strike")
STRIKE_SCALE = 10**PRICE_PLACES


class SeriesCells(NamedTuple):
    """A series as files and tables write it. The last two are empty for a future."""

    exchange: str
    product: str
    expiry: str
    put_call: str
    strike: str


class Series(str):
    """Contracts that are interchangeable, so that one bought closes one sold: a futures month, or one option.

    A series is its own key, such as `NYBOT EURJPY 2026-03 C 000180.500000000`.

    The strike is padded so that keys sort as series should, in Python and in either database. Being text, a series
    needs no table of identifiers and is the same in every replay.

    Its ladder is the same series at a strike of 0, and stands for all the calls, or all the puts, of one expiry. A
    future is its own ladder.
    """

    __slots__ = (
        "cells",
        "exchange",
        "expiry",
        "is_option",
        "label",
        "ladder",
        "product",
        "put_call",
        "scaled_strike",
        "strike",
    )
    exchange: str
    product: str
    expiry: str
    put_call: str
    strike: Decimal
    scaled_strike: int
    ladder: "Series"
    is_option: bool
    cells: SeriesCells
    label: str


def _parse(key: str) -> Series:
    series = Series(key)
    series.exchange, series.product, series.expiry, *option = map(sys.intern, key.split(" "))
    series.is_option = bool(option)
    series.put_call, series.strike = (option[0], Decimal(option[1])) if option else ("", Decimal(0))
    strike = plain(series.strike) if option else ""
    series.cells = SeriesCells(series.exchange, series.product, series.expiry, series.put_call, strike)
    series.label = " ".join(series.cells).strip()
    series.scaled_strike = scaled(series.strike)
    series.ladder = series_from_key(f"{key.rpartition(' ')[0]} {NO_STRIKE}") if series.strike else series
    return series


series_from_key = Memo(_parse).__getitem__


def scaled(strike: Decimal | int) -> int:
    return int(strike * STRIKE_SCALE)


def strike_key(strike: Decimal) -> str:
    return f"{strike:0{7 + PRICE_PLACES}.{PRICE_PLACES}f}"


NO_STRIKE = strike_key(Decimal(0))


def series_of(exchange: str, product: str, expiry: str, put_call: str = "", strike: Decimal | None = None) -> Series:
    option = "" if strike is None else f" {put_call} {strike_key(strike)}"
    return series_from_key(f"{exchange} {product} {expiry}{option}")


def _at_strike(series: Series, scaled_strike: int) -> Series:
    strike = Decimal(scaled_strike) / STRIKE_SCALE if series.is_option else None
    return series_of(series.exchange, series.product, series.expiry, series.put_call, strike)


on_ladder = Memo[tuple[Series, int], Series](lambda place: _at_strike(*place)).__getitem__
