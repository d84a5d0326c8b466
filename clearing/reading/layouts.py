"""A layout is another set of columns in which a kind of file is commonly written."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from clearing.reading.columns import Column
from clearing.rules.market import Market

if TYPE_CHECKING:
    from clearing.reading.rows import Rows

OTHER_CODE = "other_code"  # the column of an exchange's layout that may name the product if `product` does not


class Skip(NamedTuple):
    """Lines of an exchange's file that are left out before their other cells are read."""

    column: str
    applies: Callable[[str], bool]  # to the cell, in capitals
    why: str


@dataclass(frozen=True)
class Layout:
    """It applies to a header that has all its required columns, and none of the kind's that it lacks."""

    name: str
    columns: tuple[Column, ...]
    convert: Callable[["Rows", Market], None]  # once the cells are read, it gives the rows the kind's own columns
    # An exchange's file covers all that the exchange lists, so lines for what the rulebook lacks are skipped.
    is_exchange_s: bool = False
    harmless: tuple[str, ...] = ()  # titles that are known to change nothing, and so draw no warning
    skips: tuple[Skip, ...] = ()
