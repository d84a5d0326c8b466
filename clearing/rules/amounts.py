"""Exact numbers: how they are written, and money's minor units."""

from decimal import Decimal
from functools import cache

from clearing.rules.errors import BrokenInvariant

# Per member, origin and series. The draw needs eight bytes of memory for each short contract.
MAX_CONTRACTS = 20_000_000
MAX_PRICE = Decimal(999_999)
PRICE_PLACES = 9


def plain(number: Decimal | int) -> str:
    """No exponent, no trailing zeros and no negative zero."""
    if not number:
        return "0"
    text = format(number, "f") if isinstance(number, Decimal) else str(number)
    return text.rstrip("0").rstrip(".") if "." in text else text


@cache
def minor_unit(currency: str) -> Decimal:
    """The smallest amount of a currency, by ISO 4217. Raises ValueError for an unknown code."""
    from iso4217 import Currency

    return Decimal(1).scaleb(-(Currency(currency).exponent or 0))


def money(amount: Decimal, currency: str) -> Decimal:
    """Rulebook validation makes every amount exact, so nothing is ever rounded."""
    if amount % minor_unit(currency):
        raise BrokenInvariant(f"{amount} is not a whole number of {currency}'s minor unit")
    return amount


def written(amount: Decimal | int, currency: str) -> str:
    """Money for people to read: `USD 1,250.50`."""
    return f"{currency} {Decimal(amount).quantize(minor_unit(currency)):,f}"


def neighbours(value: Decimal, step: Decimal) -> str:
    """The steps on either side of a value that lies between them."""
    below = value // step * step
    if below <= 0:
        return f"The nearest is {plain(step)}."
    return f"The nearest are {plain(below)} and {plain(below + step)}."
