"""Placing cells that were copied from a spreadsheet into a list of futures. What is in doubt is left out, and said."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from clearing.reading import days, numbers
from clearing.reading.cells import tidy
from clearing.reading.columns import squeeze
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series

MOST_LINES = 2_000
PRICE_TITLES = {"price", "settlement", "settlementprice", "settle", "px"}
AN_OPTION = "It is an option's price."
OPTION_WORDS = {"c", "p", "call", "put", "calls", "puts"}


class Placed(NamedTuple):
    prices: dict[Series, str]  # as they were written
    left_out: list[str]


def place(text: str, futures: Sequence[Series], market: Market, day: date, start: int | None = None) -> Placed:
    """Lines that name their contracts go by name. Bare figures go in order, from the row at `start`."""
    lines = [_cells(line) for line in text.rstrip().splitlines()]
    if len(lines) > MOST_LINES:
        raise Refusal(f"That is more than {MOST_LINES:,} lines.", "Upload them as a file.")
    titles = [place for place, cell in enumerate(lines[0] if lines else ()) if squeeze(cell) in PRICE_TITLES]
    if len(titles) > 1:
        raise Refusal("More than one column is titled as the price.", "Copy only the one that is meant.")
    body = lines[1:] if titles else lines
    if all(len(cells) == 1 and (not cells[0] or numbers.readings(cells[0])) for cells in body):
        return _in_order([cells[0] for cells in body], futures, start)
    strikes = [place for place, cell in enumerate(lines[0]) if titles and squeeze(cell).startswith("strike")]
    return _by_name(body, titles[0] if titles else None, strikes, _Names(futures, market, day))


def _cells(line: str) -> list[str]:
    """Spreadsheets copy with tabs. Text from elsewhere may have semicolons, commas or spaces."""
    for delimiter in "\t;":
        if delimiter in line:
            return [tidy(cell) for cell in line.split(delimiter)]
    if numbers.readings(tidy(line)) or not line.strip():
        return [tidy(line)]
    if line.count(",") > 1:
        return [tidy(cell) for cell in line.split(",")]
    cells: list[str] = []
    for word in line.split():
        is_year = cells and cells[-1].lower() in days.MONTH_NAMES and word.isdecimal()
        cells.append(f"{cells.pop()} {word}" if is_year else word)
    return cells


def _in_order(figures: list[str], futures: Sequence[Series], start: int | None) -> Placed:
    rows = futures[start or 0 :]
    if len(figures) > len(rows) or (start is None and len(figures) < len(rows)):
        problem = f"There are {len(figures):,} lines for {len(rows):,} contracts, so they may not line up."
        raise Refusal(problem, "Copy each contract and its month too.")
    return Placed({future: figure for future, figure in zip(rows, figures, strict=False) if figure}, [])


class _Names:
    def __init__(self, futures: Sequence[Series], market: Market, day: date) -> None:
        self.day, self.exchanges = day, {squeeze(code) for code in market.exchanges}
        self.order = days.DateOrder([day.isoformat()], [], None)
        self.by_product: dict[str, list[Series]] = defaultdict(list)
        for future in futures:
            for name in {squeeze(each) for each in (future.product, *market.product(future, day).aliases)}:
                self.by_product[name].append(future)

    def months(self, cell: str) -> Iterator[str]:
        """A month may be the whole cell, a word of it, or two words."""
        words = cell.split()
        for text in {cell, *words, *map(" ".join, pairwise(words))}:
            with suppress(Refusal):
                yield self.order.expiry(text)

    def is_figure(self, cell: str) -> bool:
        return bool(numbers.readings(cell)) and not re.fullmatch(r"20\d\d(0[1-9]|1[0-2])?", cell)

    def future_of(self, cells: Collection[str]) -> Series:
        dated = {cell: set(days.readings(cell).values()) for cell in cells}
        if other := [
            cell for cell, found in dated.items() if found and self.day not in found and not self._month(cell)
        ]:
            raise Refusal(f"It is dated {other[0]}, and these prices are for {self.day}.")
        named = " ".join(cell for cell, found in dated.items() if self.day not in found)
        words = set(map(squeeze, named.split()))
        if words & OPTION_WORDS:
            raise Refusal(AN_OPTION)
        months = {
            month for cell in (*cells, named) if self.day not in dated.get(cell, ()) for month in self.months(cell)
        }
        exchanges = words & self.exchanges
        fits = {
            future
            for word in words
            for future in self.by_product.get(word, ())
            if future.expiry in months and (not exchanges or squeeze(future.exchange) in exchanges)
        }
        if len(fits) > 1:
            raise Refusal(f"It could be {' or '.join(future.label for future in sorted(fits))}.")
        if not fits:
            raise Refusal("It names no contract and month of this list.")
        return fits.pop()

    def _month(self, cell: str) -> bool:
        """Excel makes a date of a month."""
        return any(self.months(cell))


def _by_name(lines: list[list[str]], price_column: int | None, strike_columns: list[int], names: _Names) -> Placed:
    found: dict[Series, set[str]] = defaultdict(set)
    left_out = []
    for cells in filter(any, lines):
        try:
            if any(cell.strip("0.,") for place, cell in enumerate(cells) if place in strike_columns):
                raise Refusal(AN_OPTION)
            figures = [cell for cell in cells if names.is_figure(cell)]
            future = names.future_of([cell for cell in cells if cell not in figures])
            found[future].add(_price(figures if price_column is None else cells[price_column : price_column + 1]))
        except Refusal as refusal:
            left_out.append(f"{' '.join(' '.join(cells).split())[:80]}: {refusal}")
    for future, given in sorted(found.items()):
        if len(given) > 1:
            left_out.append(f"{future.label}: It has more than one price: {' and '.join(sorted(given))}.")
    return Placed({future: min(given) for future, given in found.items() if len(given) == 1}, left_out)


def _price(candidates: list[str]) -> str:
    if len(candidates) > 1:
        raise Refusal(
            "It has more than one figure.", 'Copy only the price, or the titles too, with one called "price".'
        )
    if not (candidates and numbers.readings(candidates[0])):
        raise Refusal("It has no price.")
    return candidates[0]
