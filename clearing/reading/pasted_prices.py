"""Placing cells that were copied from a spreadsheet into a list of futures. What is in doubt is left out, and said."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from clearing.reading import days, numbers
from clearing.reading.cells import tidy
from clearing.reading.columns import BUSINESS_DATE, squeeze
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series

MOST_LINES = 2_000
PRICE_TITLES = {"price", "settlement", "settlementprice", "settle", "px"}
STRIKE_TITLES = {"strike", "strikeprice", "strikepx", "exerciseprice"}
DATE_TITLES = {squeeze(title) for title in ("day", BUSINESS_DATE.name, *BUSINESS_DATE.synonyms)}
YEAR = r"20\d\d"
AN_OPTION = "It is an option's price."
OPTION_WORDS = {"c", "p", "call", "put", "calls", "puts"}


class Placed(NamedTuple):
    prices: dict[Series, str]  # as they were written
    left_out: list[str]


class _Titles(NamedTuple):
    """The places of the columns that matter."""

    price: int
    strikes: list[int]
    dates: list[int]
    width: int | None  # that each line must have, where cells were split at something that a cell can hold


def place(text: str, futures: Sequence[Series], market: Market, day: date, start: int | None = None) -> Placed:
    """Lines that name their contracts go by name. Bare figures go in order, from the row at `start`."""
    lines = [_cells(line) for line in text.rstrip().splitlines()]
    if len(lines) > MOST_LINES:
        raise Refusal(f"That is more than {MOST_LINES:,} lines.", "Upload them as a file.")
    titles = _titles(lines[0], has_tabs="\t" in text) if lines else None
    body = lines[1:] if titles else lines
    if all(len(cells) == 1 and (not cells[0] or numbers.readings(cells[0])) for cells in body):
        return _in_order([cells[0] for cells in body], futures, start)
    return _by_name(body, titles, _Names(futures, market, day))


def _titles(cells: list[str], *, has_tabs: bool) -> _Titles | None:
    def places(wanted: Collection[str]) -> list[int]:
        return [place for place, cell in enumerate(cells) if squeeze(cell) in wanted]

    prices = places(PRICE_TITLES)
    if len(prices) > 1:
        raise Refusal("More than one column is titled as the price.", "Copy only the one that is meant.")
    if not prices:
        return None
    return _Titles(prices[0], places(STRIKE_TITLES), places(DATE_TITLES), None if has_tabs else len(cells))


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

    def months(self, cell: str) -> set[str]:
        """A month may be the whole cell, a word of it, or two words."""
        words, found = cell.split(), set()
        for text in {cell, *words, *map(" ".join, pairwise(words))}:
            with suppress(Refusal):
                found.add(self.order.expiry(text))
        return found

    def is_figure(self, cell: str) -> bool:
        return bool(numbers.readings(cell)) and not re.fullmatch(f"{YEAR}(0[1-9]|1[0-2])?", cell)

    def require_the_day(self, cell: str) -> None:
        if self.day not in _days(cell):
            raise Refusal(f"It is dated {cell}, and these prices are for {self.day}.")

    def month_of(self, cells: Collection[str]) -> set[str]:
        """Excel makes a date of a month, so one date is taken for the month if nothing else gives it."""
        undated = [cell for cell in cells if not _days(cell)]
        other_days = [cell for cell in cells if _days(cell) and self.day not in _days(cell)]
        months = self.months(" ".join(undated)).union(*map(self.months, undated))
        if not months and len(other_days) == 1:
            months = self.months(other_days[0])
            other_days = [] if months else other_days
        for cell in other_days:
            self.require_the_day(cell)
        for cell in undated:
            is_known = self.months(cell) or re.fullmatch(YEAR, cell) or squeeze(cell) in self.by_product
            if not is_known and re.search(r"\d", cell):
                raise Refusal(f"{cell} is neither a month nor a date that can be read.")
        if len(months) > 1:
            raise Refusal("It names more than one month.")
        return months

    def future_of(self, cells: Collection[str]) -> Series:
        words = {squeeze(word) for cell in cells for word in cell.split()}
        if words & OPTION_WORDS:
            raise Refusal(AN_OPTION)
        months, exchanges = self.month_of(cells), words & self.exchanges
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


def _days(cell: str) -> set[date]:
    return set(days.readings(days.TIME_OF_DAY.sub("", cell)).values())


def _line(cells: list[str], titles: _Titles | None, names: _Names) -> tuple[Series, str]:
    if titles is None:
        figures = [cell for cell in cells if names.is_figure(cell)]
        return names.future_of([cell for cell in cells if cell not in figures]), _price(figures)
    if titles.width not in (None, len(cells)):
        raise Refusal(f"It has {len(cells)} cells under {titles.width} titles.", "Copy it from a spreadsheet.")
    if any(cell.strip("0.,") for place, cell in enumerate(cells) if place in titles.strikes):
        raise Refusal(AN_OPTION)
    for cell in (cell for place, cell in enumerate(cells) if place in titles.dates and cell):
        names.require_the_day(cell)
    rest = [cell for place, cell in enumerate(cells) if place not in (titles.price, *titles.dates)]
    future = names.future_of([cell for cell in rest if not names.is_figure(cell.removesuffix("%"))])
    return future, _price(cells[titles.price : titles.price + 1])


def _by_name(lines: list[list[str]], titles: _Titles | None, names: _Names) -> Placed:
    found: dict[Series, set[str]] = defaultdict(set)
    left_out = []
    for cells in filter(any, lines):
        try:
            future, price = _line(cells, titles, names)
            found[future].add(price)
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
