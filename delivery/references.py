"""Naming pools, deliveries and what belongs to them."""

import hashlib
import re
from typing import Any

from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series, series_of

PATTERN = "NV[A-Z][0-9A-F]{13}"


def key(pool: Series) -> dict[str, Any]:
    return {"exchange": pool.exchange, "product": pool.product, "expiry": pool.expiry}


def pool_of(market: Market, future: Series) -> Series:
    """16.04(c)(ii): a small contract is delivered with its regular one."""
    return series_of(future.exchange, market.rulebooks[future.exchange].latest.pool_of(future.product), future.expiry)


def reference(prefix: str, *parts: object) -> str:
    """Short enough for a bank's reference field, the same in every replay, and no clue to how many others there are."""
    return f"NV{prefix}{hashlib.sha256('|'.join(map(str, parts)).encode()).hexdigest()[:13].upper()}"


def checked(text: str) -> str:
    if not re.fullmatch(PATTERN, text):
        raise Refusal("This is not one of Novate's references.", "Copy all 16 characters, starting with NV.")
    return text
