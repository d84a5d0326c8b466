"""Excel 97 to 2003 (MS-XLS). xlrd gives the formatting, but does not say which cells are formulas."""

import sys
from collections.abc import Iterator
from struct import unpack_from
from typing import Any

from clearing.reading.formatting.marks import COMMENTS, Area, Marks, Style, shows_percent

FORMULA, END, SHEET, RECALCULATED_BY, BEGIN = 0x06, 0x0A, 0x85, 0x1C1, 0x809
NO_RESULT, ZERO = b"\x03\0\0\0\0\0\xff\xff", bytes(8)
WORK_OUT_ON_OPENING = 0x03


def marks_of(workbook: Any, sheet: Any) -> Marks:
    marks = Marks(
        merged=[Area(top, left, below - 1, beyond - 1) for top, below, left, beyond in sheet.merged_cells],
        hidden_rows=[range(row, row + 1) for row, info in sorted(sheet.rowinfo_map.items()) if info.hidden],
        hidden_columns=[range(column, column + 1) for column, info in sheet.colinfo_map.items() if info.hidden],
        doubts=[COMMENTS] if sheet.cell_note_map else [],
    )
    percent = {key for key, each in workbook.format_map.items() if shows_percent(each.format_str or "")}
    struck = {number for number, font in enumerate(workbook.font_list) if font.struck_out}
    styles = {each.xf_index: Style(each.format_key in percent, each.font_index in struck) for each in workbook.xf_list}
    if any(map(any, styles.values())):
        for row, cells in enumerate(sheet.get_rows()):
            for column, cell in enumerate(cells):
                marks.style(row, column, styles.get(cell.xf_index))
    return marks


def not_worked_out(content: bytes) -> dict[int, list[tuple[int, int]]]:
    """The row and column of each such formula, by the worksheet's number.

    A program that cannot work formulas out stores what Excel stores for "" or 0. Its workbooks are known by having no
    other result, and no record of the Excel that last worked them out.
    """
    from xlrd.compdoc import CompDoc

    document = CompDoc(content, logfile=sys.stderr)
    stream = document.get_named_stream("Workbook") or document.get_named_stream("Book")
    heading = list(_records(stream, 0))
    if any(sort == RECALCULATED_BY for sort, _ in heading):
        return {}
    starts = [unpack_from("<I", data)[0] for sort, data in heading if sort == SHEET and data[5] == 0]
    found: dict[int, list[tuple[int, int]]] = {}
    for number, start in enumerate(starts):
        for data in (data for sort, data in _records(stream, start) if sort == FORMULA):
            row, column, result, flags = unpack_from("<HH2x8sH", data)
            if result != NO_RESULT and not (result == ZERO and flags & WORK_OUT_ON_OPENING):
                return {}
            found.setdefault(number, []).append((row, column))
    return found


def _records(stream: bytes, place: int) -> Iterator[tuple[int, bytes]]:
    """To the end of the section that begins here. A sheet's charts are sections within it."""
    depth = 0
    while place + 4 <= len(stream):
        sort, size = unpack_from("<HH", stream, place)
        yield sort, stream[place + 4 : place + 4 + size]
        place, depth = place + 4 + size, depth + (sort == BEGIN) - (sort == END)
        if depth <= 0:
            return
