"""Naming pools, deliveries and what belongs to them."""

import hashlib
import re
from typing import TypedDict

from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series, series_of

PATTERN = "NV[A-Z][0-9A-F]{13}"


class PoolKey(TypedDict):
    """The columns that name a pool in each of its records."""

    exchange: str
    product: str
    expiry: str


def key(pool: Series) -> PoolKey:
    return PoolKey(exchange=pool.exchange, product=pool.product, expiry=pool.expiry)


def pool_of(market: Market, future: Series) -> Series:
    """16.04(c)(ii): a small contract is delivered with its regular one."""
    regular = market.rulebooks[future.exchange].latest.pool_of(future.product)
    return series_of(future.exchange, regular, future.expiry)


def reference(prefix: str, *parts: object) -> str:
    """Short enough for a bank's reference field, the same in every replay, and no clue to how many others there are."""
    digest = hashlib.sha256("|".join(map(str, parts)).encode()).hexdigest()
    return f"NV{prefix}{digest[:13].upper()}"


def in_round(number: int) -> list[int]:
    """The parts that tell a later round's references from the first's."""
    return [number] if number > 1 else []


def checked(text: str) -> str:
    if not re.fullmatch(PATTERN, text):
        raise Refusal("This is not one of Novate's references.", "Copy all 16 characters, starting with NV.")
    return text
