"""OpenDocument spreadsheets. Every sheet is in one part, and a run of like rows or cells is written once."""

import re
from zipfile import ZipFile

from clearing.reading.formatting import parts
from clearing.reading.formatting.marks import COMMENTS, NOT_WORKED_OUT, Area, Marks, Style

CONTENT = "content.xml"
TELLING = re.compile(rb'visibility=|-spanned=|percentage|line-through-style="[^n]|:formula=|:annotation')


def marks_by_sheet(bundle: ZipFile) -> dict[str, Marks]:
    scanner = _Scanner()
    if TELLING.search(xml := parts.part_named(bundle, CONTENT)):
        parts.scan(xml, scanner.start)
    return scanner.sheets


class _Scanner:
    def __init__(self) -> None:
        self.sheets: dict[str, Marks] = {}
        self.marks = Marks()
        self.style_name = ""
        self.untyped: tuple[int, int] | None = None
        self.struck: set[str] = set()
        self.rows = self.columns = range(0)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        cell = {parts.local(name): value for name, value in attributes.items()}
        if tag == "p" and self.untyped:  # a result of "" has no type either, but it has a paragraph
            del self.marks.errors[self.untyped[0]][self.untyped[1]]
        self.untyped = None
        if tag == "style":
            self.style_name = cell.get("name", "")
        elif tag == "text-properties" and cell.get("text-line-through-style", "none") != "none":
            self.struck.add(self.style_name)
        elif tag == "table":
            self.marks = self.sheets[cell.get("name", "")] = Marks()
            self.rows = self.columns = range(0)
        elif tag == "table-row":
            self.rows, self.columns = _after(self.rows, cell.get("number-rows-repeated", "1")), range(0)
            if cell.get("visibility", "visible") != "visible":
                self.marks.hidden_rows.append(self.rows)
        elif tag in ("table-column", "table-cell", "covered-table-cell"):
            self.columns = _after(self.columns, cell.get("number-columns-repeated", "1"))
            if cell.get("visibility", "visible") != "visible":
                self.marks.hidden_columns.append(self.columns)
            self._cell(cell)
        elif tag == "annotation" and COMMENTS not in self.marks.doubts:
            self.marks.doubts.append(COMMENTS)

    def _cell(self, cell: dict[str, str]) -> None:
        top, left = self.rows.start, self.columns.start
        height, width = (int(cell.get(f"number-{each}-spanned", "1")) for each in ("rows", "columns"))
        if height * width > 1:
            self.marks.merged.append(Area(top, left, top + height - 1, left + width - 1))
        if "formula" in cell and "value-type" not in cell:
            self.marks.errors[top][left] = NOT_WORKED_OUT
            self.untyped = top, left
        style = Style(cell.get("value-type") == "percentage", cell.get("style-name") in self.struck)
        if "value-type" in cell and any(style):  # empty cells can be repeated to the sheet's very edge
            for row in self.rows:
                for column in self.columns:
                    self.marks.style(row, column, style)


def _after(last: range, count: str) -> range:
    return range(last.stop, last.stop + int(count))
