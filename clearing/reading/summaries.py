"""Rows that sum up other rows: totals, subtotals and trailers. They are left out, and held against the rest."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from clearing.reading.columns import squeeze
from clearing.reading.findings import Findings
from clearing.rules.amounts import plain
from clearing.rules.coded import Coded

TOTALS = ("total", "totals", "grandtotal", "sum", "summe")
SUBTOTAL = re.compile(r"\b((sub-?)?totals?|(zwischen|gesamt)?summe|gesamt(ergebnis)?)\b", re.IGNORECASE)
COUNT = r"((total|number of|no of) (records|rows|lines)|(record|row|line) ?count|count|records|rows)"
TRAILER = re.compile(
    rf"(trailer|trl|tlr|footer|eof|end( of (file|report|data))?)( .*)?|(t|{COUNT}) \d+( \d+)*"
    r"|\d+ (rows?|records?|lines?)( s)?( selected| affected)?"
)
# An account or a customer that is only this word, or ends in it.
LABEL = re.compile(r"(?:(.*?)[ :_-]+)??(?:grand |sub[ -]?)?totals?:?", re.IGNORECASE)
STAMP = re.compile(r"\b(\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4}|\d\d?(:\d\d)+|20\d{6}(\d{6})?)\b")  # no count
CHECK_THE_LINES = "Check that no line is missing or there twice."


class Total(NamedTuple):
    line: int
    is_partial: bool  # its label may name only some of the lines
    cells: Mapping[str, str]  # by column


class Trailer(NamedTuple):
    line: int
    numbers: frozenset[int]


@lru_cache(maxsize=1 << 8)  # most rows start with the same date
def _says_total(cell: str) -> bool:
    return squeeze(cell) in TOTALS


def is_total(row: Sequence[str]) -> bool:
    """The word, and then nothing but figures."""
    cells = filter(None, map(str.strip, row))
    return _says_total(next(cells, "")) and not any(c.isalpha() for cell in cells for c in cell)


def summary_in(row: Sequence[str], line: int, places: Mapping[str, int], *, is_sparse: bool) -> Total | Trailer | None:
    """Only a row too sparse to be data may be known by looser signs: a firm can be called Total."""
    if is_sparse:
        text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", STAMP.sub("", " ".join(row)))
        words = " ".join(re.findall(r"[^\W_]+", text)).casefold()
        if TRAILER.fullmatch(words):
            return Trailer(line, frozenset(map(int, re.findall(r"\b[0-9]{1,18}\b", words))))
    labels = [cell for cell in row if SUBTOTAL.search(cell)] if is_sparse else []
    if not labels and not is_total(row):
        return None
    worded = [squeeze(cell) for cell in row if any(map(str.isalpha, cell)) and not cell.startswith("#")]
    is_whole = len(worded) == 1 and worded[0] in TOTALS
    return Total(line, not is_whole, {name: row[place] for name, place in places.items() if place < len(row)})


def check_trailers(trailers: Sequence[Trailer], lines: Sequence[int], faults: Findings, warnings: Findings) -> None:
    before = 0
    for line, numbers in trailers:
        above = bisect_left(lines, line)
        count, before = above - before, above
        if not numbers or numbers & {count, above}:
            warnings.add("This looks like a trailer, and is left out.", lines=[line])
        elif numbers & {count + 1, count + 2}:
            problem = f"This trailer agrees with the {count:,} lines above only if it counts the header or itself."
            warnings.add(problem, CHECK_THE_LINES, lines=[line])
        else:
            problem = f"This trailer disagrees with the number of lines above it, which is {count:,}."
            faults.add(problem, CHECK_THE_LINES, lines=[line])


def disagreements(
    totals: Sequence[Total],
    lines: Sequence[int],
    name: str,
    values: Coded[Any],
    figure_in: Callable[[str], Decimal | None],
) -> Iterator[tuple[Total, str]]:
    """A total agrees if it is the sum of the lines between it and another total, or either end of the file."""
    exact = object if any(isinstance(value, Decimal) for value in values.values) else np.int64
    places = [bisect_left(lines, total.line) for total in totals]
    running = np.cumsum(np.concatenate([np.zeros(1, exact), values.numbers(lambda value: value or 0, exact)]))
    ends = sorted({0, *places, len(lines)})
    above = dict(zip(ends, running[ends].tolist(), strict=True))
    bounds = Counter(above.values())
    for total, place, previous in zip(totals, places, [0, *places], strict=False):
        if (figure := figure_in(total.cells.get(name, ""))) is None:
            continue
        here = above[place]
        # Its own place is a bound too, and 0 must find another.
        if max(bounds[here - figure], bounds[here + figure]) > (figure == 0):
            continue
        added = (here - above[previous] if total.is_partial else here) if place else above[len(lines)]
        problem = f"This total of {plain(figure)} disagrees with the lines, which add up to {plain(Decimal(added))}."
        yield total, problem
