"""Excel's binary workbook (MS-XLSB): the parts of xlsx, written as records."""

from collections.abc import Iterator
from struct import unpack_from
from zipfile import ZipFile

from clearing.reading.formatting import parts
from clearing.reading.formatting.marks import BUILT_IN_PERCENT, COMMENTS, ERROR, Area, Marks, Style, shows_percent

WORKBOOK = "xl/workbook.bin"
ROW, CELL_ERROR, FORMULA_ERROR, FONT, FORMAT, STYLE, COLUMNS, SHEET, MERGED = 0, 3, 11, 43, 44, 47, 60, 156, 176
CELLS = range(1, 12)
BEGIN_CELL_STYLES = 617
HIDDEN_ROW, HIDDEN_COLUMN, STRUCK = 0x10, 0x01, 0x08


def marks_of(bundle: ZipFile, name: str) -> Marks:
    path = parts.related(bundle, WORKBOOK)[_sheet_links(parts.part_named(bundle, WORKBOOK))[name]]
    styles, marks, row = _styles(parts.part_named(bundle, "xl/styles.bin")), Marks(), 0
    for sort, data in _records(parts.part_named(bundle, path)):
        if sort == ROW:
            row, flags = unpack_from("<I7xB", data)
            if flags & HIDDEN_ROW:
                marks.hidden_rows.append(range(row, row + 1))
        elif sort in CELLS:
            column, style = unpack_from("<IH", data)
            marks.style(row, column, styles.get(style))
            if sort in (CELL_ERROR, FORMULA_ERROR):
                marks.errors[row][column] = ERROR
        elif sort == COLUMNS:
            first, last, flags = unpack_from("<II8xB", data)
            if flags & HIDDEN_COLUMN:
                marks.hidden_columns.append(range(first, last + 1))
        elif sort == MERGED:
            top, bottom, left, right = unpack_from("<4I", data)
            marks.merged.append(Area(top, left, bottom, right))
    if parts.has_comments(bundle, path):
        marks.doubts.append(COMMENTS)
    return marks


def _records(part: bytes) -> Iterator[tuple[int, bytes]]:
    place = 0
    while place < len(part):
        sort, place = _number(part, place)
        size, place = _number(part, place)
        yield sort, part[place : place + size]
        place += size


def _number(part: bytes, place: int) -> tuple[int, int]:
    """Seven bits to a byte, lowest first. The eighth says that another follows."""
    number = 0
    for count in range(4):
        number |= (part[place + count] & 0x7F) << (7 * count)
        if part[place + count] < 0x80:
            break
    return number, place + count + 1


def _string(data: bytes, place: int) -> tuple[str, int]:
    end = place + 4 + 2 * max(unpack_from("<i", data, place)[0], 0)
    return data[place + 4 : end].decode("utf-16-le"), end


def _sheet_links(workbook: bytes) -> dict[str, str]:
    links = {}
    for sort, data in _records(workbook):
        if sort == SHEET:
            link, end = _string(data, 8)
            links[_string(data, end)[0]] = link
    return links


def _styles(part: bytes) -> dict[int, Style]:
    percent = dict.fromkeys(BUILT_IN_PERCENT, True)
    struck: dict[int, bool] = {}
    styles: dict[int, Style] = {}
    for sort, data in _records(part):
        if sort == FORMAT:
            percent[unpack_from("<H", data)[0]] = shows_percent(_string(data, 2)[0])
        elif sort == FONT:
            struck[len(struck)] = bool(data[2] & STRUCK)
        elif sort == BEGIN_CELL_STYLES:  # those before it are named styles, which cells do not give
            styles.clear()
        elif sort == STYLE:
            number_format, font = unpack_from("<2xHH", data)
            styles[len(styles)] = Style(percent.get(number_format, False), struck.get(font, False))
    return styles
