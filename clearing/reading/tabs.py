"""One sheet of a workbook: where its header is, and its rows as a person sees them."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from clearing.reading import limits
from clearing.reading.columns import FIGURES, Column, squeeze
from clearing.reading.formatting.marks import Area
from clearing.reading.sheet import Sheet
from clearing.reading.text import CHUNK_ROWS
from clearing.reading.unused import UNDONE

SUMMED = ("quantity", "signed_quantity", "money", "signed_money")


class Heading(NamedTuple):
    name: str
    is_visible: bool
    merged: list[Sequence[int]]  # areas
    hidden_columns: list[int]
    doubts: list[str]


class Line(NamedTuple):
    number: int
    cells: list[str]
    is_hidden: bool
    struck: list[int]  # columns


class Tab:
    def __init__(self, heading: Heading, lines: Iterator[Line], sheet: Sheet) -> None:
        """`lines` has at least one."""
        self.heading, self.sheet = heading, sheet
        self.merged = sorted(Area(*area) for area in heading.merged)
        head = list(islice(lines, limits.MOST_TITLE_ROWS + 3))
        places = range(len(head))[: limits.MOST_TITLE_ROWS + 1]
        first = last = max(places, key=lambda place: sheet.likeness(head[place].cells))
        self.header = head[first].cells
        for upper in (first, first - 1):
            joined = self._joined(head[upper], head[upper + 1]) if 0 <= upper < len(head) - 1 else []
            if sheet.likeness(joined) > sheet.likeness(self.header):
                self.header, first, last = joined, upper, upper + 1
        self.titles, self.header_lines = head[:first], [line.number for line in head[first : last + 1]]
        self.has_rows = len(head) > last + 1
        self._lines = chain(head[last + 1 :], lines)

    @property
    def lacking(self) -> list[Column]:
        return self.sheet.lacking(self.header)

    def _joined(self, upper: Line, lower: Line) -> list[str]:
        """A header in two rows, as when Position is merged over Long and Short. Empty if they make none."""
        areas = [area for area in self.merged if area.top == upper.number - 1]
        if not areas or lower.number != upper.number + 1:
            return []
        above = upper.cells + [""] * (len(lower.cells) - len(upper.cells))
        for area in areas:
            for column in range(area.left + 1, min(area.right + 1, len(above))):
                above[column] = above[area.left]
        joined = []
        for top, bottom in zip_longest(above[: limits.MOST_COLUMNS + 1], lower.cells, fillvalue=""):
            both = f"{top} {bottom}".strip()
            known = (title for title in (both, f"{bottom} {top}", bottom) if self.sheet.likeness([title]))
            joined.append(next(known, both))
        return joined if self.sheet.is_whole_header(joined) else []

    def read(self) -> None:
        sheet = self.sheet
        sheet.pass_titles((line.number, line.cells) for line in self.titles)
        sheet.set_header(self.header, self.header_lines[-1])
        if len(self.header_lines) > 1:
            sheet.warnings.add("These two rows are read as one header.", lines=self.header_lines)
        for doubt in self.heading.doubts:
            sheet.warnings.add(f"The sheet {self.heading.name} {doubt}.")
        for place in self.heading.hidden_columns:
            if column := sheet.column_at(place):
                sheet.warnings.add(f"The column {column.name} is hidden, and is read all the same.")
        lines = self._unmerged(self._lines)
        while chunk := list(islice(lines, CHUNK_ROWS)):
            sheet.add_rows(list(map(self._fitted, chunk)), [line.number for line in chunk])

    def _fitted(self, line: Line) -> list[str]:
        """A workbook's cells cannot have slipped sideways, so what is right of the table is only a note."""
        sheet, numbers = self.sheet, [line.number]
        if line.is_hidden:
            problem = "This row is hidden or filtered out, and is read all the same."
            sheet.warnings.add(problem, "Delete it if it is not meant.", lines=numbers)
        if any(map(sheet.column_at, line.struck)):
            problem = "This row has cells that are struck through, and is read all the same."
            sheet.warnings.add(problem, "Delete it if it is not meant.", lines=numbers)
        if len(line.cells) > sheet.width:
            note = " ".join(cell.strip("\0") for cell in line.cells[sheet.width :] if cell)
            if squeeze(note) in UNDONE and not sheet.is_version_1 and any(c.form in FIGURES for c in sheet.declared):
                problem = "A note to the right of the table says that this line may not stand."
                sheet.faults.add(problem, "Remove the line or the note.", lines=numbers, value=note)
            else:
                sheet.warnings.add("This is to the right of the table, and is not read.", lines=numbers, value=note)
        return (line.cells + [""] * sheet.width)[: sheet.width]

    def _unmerged(self, lines: Iterable[Line]) -> Iterator[Line]:
        """Only a merged area's first cell holds its value."""
        waiting = deque(
            area for area in self.merged if area.top >= self.header_lines[-1] and area.left < self.sheet.width
        )
        covering: dict[int, tuple[Area, str]] = {}  # by column
        for line in lines:
            while waiting and waiting[0].top < line.number:
                area = waiting.popleft()
                if area.top == line.number - 1 and any(line.cells[area.left : area.left + 1]):
                    self._check_width(area, line)
                    covering[area.left] = area, line.cells[area.left]
            covering = {place: each for place, each in covering.items() if each[0].bottom >= line.number - 1}
            for area, value in covering.values():
                if area.top < line.number - 1:
                    self._fill(line, area.left, value)
            yield line

    def _check_width(self, area: Area, line: Line) -> None:
        places = range(area.left, min(area.right + 1, self.sheet.width))
        columns = [column for place in places if (column := self.sheet.column_at(place))]
        if len(places) < 2 or not columns or self.sheet.summary(line.cells, line.number):
            return
        problem = f"A merged cell covers {' and '.join(column.name for column in columns)}"
        if any(column.form in SUMMED for column in columns) and any(map(str.isdigit, line.cells[area.left])):
            self.sheet.faults.add(f"{problem}.", "Unmerge it, and give each figure.", lines=[line.number])
        else:
            self.sheet.warnings.add(f"{problem}, and is read only in its first column.", lines=[line.number])

    def _fill(self, line: Line, place: int, value: str) -> None:
        line.cells.extend([""] * (place + 1 - len(line.cells)))
        column, own, numbers = self.sheet.column_at(place), line.cells[place].strip(), [line.number]
        line.cells[place] = own or value
        if not column or own == value.strip():
            return
        remedy = "Unmerge it, and fill in each line."
        if own:
            problem = "A merged cell covers another value on this line."
            self.sheet.faults.add(problem, remedy, lines=numbers, column=column.name)
        elif column.form in SUMMED:
            problem = "This is merged with the line above, so the figure may be for each line or for them all."
            self.sheet.faults.add(problem, remedy, lines=numbers, column=column.name)
        else:
            problem = "This is merged with the line above, and is read as the same."
            self.sheet.warnings.add(problem, lines=numbers, column=column.name)
