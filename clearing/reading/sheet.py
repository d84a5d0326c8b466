"""A file as named columns of text, before any cell is understood."""

from array import array
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from itertools import compress, count

import numpy as np

from clearing.reading import limits
from clearing.reading.columns import Column, header_names, squeeze
from clearing.reading.findings import MOST_FINDINGS, Findings, Listed
from clearing.reading.layouts import Layout
from clearing.reading.summaries import TOTALS, Total, Trailer, check_trailers, is_total, summary_in
from clearing.reading.unused import UnusedColumn
from clearing.rules.coded import Coded, Mask
from clearing.rules.errors import Refusal

# Marks a cell that the file itself typed as a number, so that no locale applies to it.
TYPED = "\0"


def _named(row: Sequence[str], names: Mapping[str, str]) -> set[str]:
    return {names[word] for word in map(squeeze, row[: limits.MOST_COLUMNS]) if word in names}


def by_column(rows: Iterable[Sequence[str]]) -> list[Coded[str]]:
    return list(map(Coded.of, zip(*rows, strict=True)))


class Sheet:
    """Columns of cells. A cell is the number of its spelling, so it costs four bytes and each is parsed once."""

    def __init__(self, declared: Sequence[Column], layouts: Sequence[Layout] = ()) -> None:
        self.declared = declared  # a layout's, once the header has shown one
        self._own = declared
        self.layout: Layout | None = None
        self._names = header_names(declared)
        self._layouts = [(layout, header_names(layout.columns)) for layout in layouts]
        self.required = sum(not column.optional for column in declared)
        self.least_likeness = min(self.required, 2)  # a title can hold one column's name by chance
        self.delimiter = ","
        self.is_version_1 = False  # then it passes over what version 1 did, so that an archive replays as it was
        self.may_be_empty = False
        self.faults, self.warnings = Findings(), Findings()
        self.if_empty = "Send it again with its rows."
        self.lines = array("I")
        self.spellings: dict[str, dict[str, int]] = {}
        self.totals: list[Total] = []
        self.repeated_headers: list[int] = []  # their lines
        self._trailers: list[Trailer] = []
        self._must_fill: list[int] = []
        self._codes: dict[str, array[int]] = {}
        self._columns: dict[str, Coded[str]] = {}
        self._dropped: dict[int, list[str]] = {}
        self._header: list[str] = []
        self._places: dict[str, int] = {}
        self._placed: dict[int, Column] = {}
        self._header_line = 0
        self._unused: list[UnusedColumn] = []
        self._least_width = 0
        self._widths: set[int] = set()
        self._wide_lines = array("I")

    @property
    def width(self) -> int:
        return len(self._header)

    def declare(self, columns: Sequence[Column]) -> None:
        """More columns than the kind's own. Call it before the header is set."""
        self.declared = self._own = (*self._own, *columns)
        self._names = header_names(self._own)

    def column_at(self, place: int) -> Column | None:
        return self._placed.get(place)

    def likeness(self, row: Sequence[str]) -> int:
        """How many of the declared columns a row names, were it the header."""
        layout = self._layout_of(row)
        return len(_named(row, header_names(layout.columns) if layout else self._names))

    def is_whole_header(self, row: Sequence[str]) -> bool:
        return not self.lacking(row)

    def lacking(self, row: Sequence[str]) -> list[Column]:
        """The required columns that a row does not name."""
        named = _named(row, self._names)
        return [] if self._layout_of(row) else [c for c in self._own if not c.optional and c.name not in named]

    def _layout_of(self, row: Sequence[str]) -> Layout | None:
        for layout, names in self._layouts:
            required = {column.name for column in layout.columns if not column.optional}
            if required <= _named(row, names) and _named(row, self._names) <= set(names.values()):
                return layout
        return None

    def no_header(self) -> Refusal:
        needed = ",".join(column.name for column in self.declared if not column.optional)
        return Refusal("The file has no header row for this kind of file.", f"Start it with: {needed}")

    def set_header(self, row: Sequence[str], line: int) -> None:
        """Raises Refusal if no row could be understood under this header."""
        if len(row) > limits.MOST_COLUMNS:
            raise Refusal(f"The file has more than the limit of {limits.MOST_COLUMNS} columns.", "Remove unused ones.")
        self.layout = self._layout_of(row)
        self.declared = self.layout.columns if self.layout else self._own
        self._header, self._header_line, names = list(row), line, header_names(self.declared)
        found: dict[str, list[int]] = {}
        for place, cell in enumerate(row):
            found.setdefault(names.get(squeeze(cell), ""), []).append(place)
        for column in self.declared:
            if column.name in found:
                self._place(column, found[column.name])
            elif not column.optional:
                self.faults.add(f"The column {column.name} is missing.", "Add it.", lines=[line], column=column.name)
        self._places = dict(sorted(self._places.items(), key=lambda each: each[1]))
        harmless = set(map(squeeze, self.layout.harmless if self.layout else ()))
        unused = [p for p, title in enumerate(row) if p not in self._places.values() and squeeze(title) not in harmless]
        self._unused = [UnusedColumn(row[place].strip(), place, self.declared, self._places) for place in unused]
        if self.faults:
            self._warn_of_unused()
            raise Listed
        self._least_width = 1 + max(self._places[c.name] for c in self.declared if not c.optional)
        self._must_fill = [self._places[column.name] for column in self.declared if not column.may_be_empty]
        self._codes = {name: array("i") for name in self._places}
        self.spellings = {name: defaultdict(count().__next__) for name in self._places}

    def _place(self, column: Column, places: list[int]) -> None:
        """A column under its own name wins over one that only might mean the same."""
        titles, line = {place: self._header[place].strip() for place in places}, self._header_line
        rank = min(map(column.rank, titles.values()))
        best = [place for place in places if column.rank(titles[place]) == rank]
        self._places[column.name], self._placed[best[0]] = best[0], column
        if len(best) > 1:
            problem = f"The column {column.name} is there twice, as {' and '.join(titles.values())}."
            self.faults.add(problem, "Keep one.", lines=[line], column=column.name)
        elif rank > 1:
            self.warnings.add(f"The column {titles[best[0]]} is read as {column.name}.", lines=[line])

    def _warn_of_unused(self) -> None:
        for column in self._unused:
            column.warn(self._header_line, self.warnings)

    def pass_titles(self, titles: Iterable[tuple[int, Sequence[str]]]) -> None:
        """Quotes the lines above the header, since one may say `in thousands`, or be a line of data."""
        for line, cells in titles:
            if text := " ".join(" ".join(cells).replace(TYPED, "").split()):
                self.warnings.add("This is above the header, and is not read.", lines=[line], value=text)

    def add_rows(self, rows: list[list[str]], lines: Sequence[int]) -> None:
        if set(map(len, rows)) == {self.width} and self.add_if_plain(by_column(rows), lines):
            return
        if kept := [(row, line) for row, line in zip(rows, lines, strict=True) if self._fit(row, line)]:
            self.add_columns(by_column(row for row, _ in kept), [line for _, line in kept])

    def add_if_plain(self, columns: Sequence[Coded[str]], lines: Iterable[int]) -> bool:
        """Takes rows of the header's width whole, unless one may be blank, a repeated header or a total."""
        first = next(iter(self._places.values()))
        starts = set(map(squeeze, columns[first].values))
        if not starts.isdisjoint(("", squeeze(self._header[first]), *TOTALS)):
            return False
        if any(blank in columns[place].values for place in self._must_fill for blank in ("", " ")):
            return False
        self._widths.add(self.width)
        self.add_columns(columns, lines)
        return True

    def add_columns(self, columns: Sequence[Coded[str]], lines: Iterable[int]) -> None:
        before = len(self.lines)
        self.lines.extend(lines)
        limits.require_lines(len(self.lines))
        for name, place in self._places.items():
            self._codes[name].frombytes(columns[place].numbers(self.spellings[name].__getitem__, np.intc).tobytes())
        for unused in () if self.is_version_1 else self._unused:
            unused.check(columns, self.lines[before:], self.faults)

    def column(self, name: str) -> Coded[str]:
        """Once the whole file is in."""
        if name not in self._columns:
            self._columns[name] = Coded(list(self.spellings[name]), np.asarray(self._codes[name]))
        return self._columns[name]

    def keeping(self, mask: Mask, **replaced: Coded[str]) -> "Sheet":
        """Some of its lines, with only the spellings that they have."""
        kept = copy(self)
        kept.lines = array("I", compress(self.lines, mask.tolist()))
        kept._columns = {name: replaced.get(name, self.column(name)).pick(mask).distinct() for name in self.spellings}
        kept.spellings = {name: dict(zip(each.values, count())) for name, each in kept._columns.items()}
        return kept

    def _fit(self, row: list[str], line: int) -> bool:
        """Pads or trims a row to the header. False for a row that holds no data or cannot be trusted."""
        if row == self._header:
            self.repeated_headers.append(line)
            return False
        if not any(map(str.strip, row)):
            return False
        match self.summary(row, line):
            case Total() as total:
                self.warnings.add("This looks like a row of totals, and is left out.", lines=[line])
                self.totals.append(total)
                return False
            case Trailer() as trailer:
                self._trailers.append(trailer)
                return False
        if len(row) != self.width and len(self._dropped) < MOST_FINDINGS:
            self._dropped[line] = list(row)
        if len(row) < self._least_width:
            problem = f"The line has {len(row)} cells where the header has {self.width}."
            self.faults.add(problem, "Check that the file was not cut off, and send it whole.", lines=[line])
            return False
        if any(map(str.strip, row[self.width :])):
            self._too_wide([line])
            return False
        self._widths.add(len(row))
        if len(row) > self.width:
            self._wide_lines.append(line)
        row[self.width :] = []
        row += [""] * (self.width - len(row))
        return True

    def summary(self, row: Sequence[str], line: int) -> Total | Trailer | None:
        if self.is_version_1:
            return Total(line, is_partial=True, cells={}) if is_total(row) else None
        unfilled = len([place for place in self._must_fill if place >= len(row) or not row[place].strip()])
        if unfilled < 2 and not is_total(row):  # nearly every row
            return None
        return summary_in(row, line, self._places, is_sparse=unfilled > 1 and 3 * unfilled >= len(self._must_fill))

    def _too_wide(self, lines: Iterable[int]) -> None:
        remedy = f'Put quotes around any value that holds "{self.delimiter}".'
        self.faults.add(f"The line has more cells than the header's {self.width}.", remedy, lines=lines)

    def excerpt(self, line: int) -> list[tuple[str, str]]:
        """A line's cells with their columns' names, to show beside a fault."""
        if line in self._dropped:
            return [("", cell) for cell in self._dropped[line]]
        place = bisect_left(self.lines, line)
        found = place < len(self.lines) and self.lines[place] == line
        return [(name, self.column(name)[place].removeprefix(TYPED)) for name in self.spellings if found]

    def finish(self) -> None:
        self._warn_of_unused()
        # A spare delimiter on every line is a habit. On only some, it is a value that has split in two.
        if self._wide_lines and len(self._widths) > 1:
            self._too_wide(self._wide_lines)
        if not self.faults:  # or else lines have dropped out of the count
            check_trailers(self._trailers, self.lines, self.faults, self.warnings)
        if not (self.lines or self.faults or self.may_be_empty):
            raise Refusal("The file is empty: it has a header but no rows.", self.if_empty)
