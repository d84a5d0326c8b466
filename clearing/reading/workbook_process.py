"""Run as a program: a workbook on standard input becomes lines of JSON, each led by its sheet's number.

A sheet gives a `tabs.Heading`, and then a `tabs.Line` for each row that has anything in it.
Exit 2 is an unreadable workbook, and 3 one that unpacks past the limit. To start quickly it imports little.
"""

import io
import json
import os
import re
import resource
import sys
import zipfile
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime, time
from decimal import Decimal
from functools import cache, partial
from typing import Any
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from clearing.reading.formatting import ods, parts, xls, xlsb, xlsx
from clearing.reading.formatting.marks import ERROR, NOT_WORKED_OUT, UNCHECKED, Marks

TYPED = "\0"
MOST_COLUMNS = 16_384  # of any spreadsheet
Sheets = Iterator[tuple[str, bool, Iterable[list[Any]], Marks]]  # name, whether it is visible, rows and marks
# calamine gives an empty cell for an error, or for a formula that was never worked out, and an empty quantity is 0.
# So each is turned into text first, which the reader then refuses.
UNMASK = (
    (rb"""(<(?:\w+:)?c\b[^<>]*\bt=["'])e(["'])""", rb"\1str\2"),
    (
        rb"""<(\w+:|)c\b((?:(?!\bt=["']str)[^<>])*?)(?: t=["']n["'])?>"""
        rb"(<\1f\b[^<>]*(?:/>|>[^<]*</\1f>))(?:<\1v ?/>|<\1v></\1v>)?</\1c>",
        rb'<\1c\2 t="str">\3<\1v>#NULL!</\1v></\1c>',
    ),
    (rb'office:string-value=""(?=[^<>]*calcext:value-type="error")', rb'office:string-value="#VALUE!"'),
    (rb'calcext:value-type="error"', b""),
)
MASKED = re.compile(rb"""\bt=["']e["']|[<:]f[ >]|value-type="error\"""")


def _unmasked(content: bytes, most: int) -> io.BytesIO:
    with zipfile.ZipFile(io.BytesIO(content)) as source:
        if sum(part.file_size for part in source.infolist()) > most:
            sys.exit(3)
        cells = [name for name in source.namelist() if "worksheets/" in name or name == "content.xml"]
        if not (masked := [name for name in cells if MASKED.search(source.read(name))]):
            return io.BytesIO(content)
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as target:
            for name in source.namelist():
                part = source.read(name)
                for pattern, text in UNMASK if name in masked else ():
                    part = re.sub(pattern, text, part)
                target.writestr(name, part)
    copy.seek(0)
    return copy


def _zipped(content: bytes, most: int) -> Sheets:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    unmasked = _unmasked(content, most)
    workbook, bundle = CalamineWorkbook.from_filelike(unmasked), zipfile.ZipFile(io.BytesIO(content))
    marks_of = _marks_reader(bundle)
    for each in workbook.sheets_metadata:
        if each.typ != SheetTypeEnum.WorkSheet:
            continue
        if each.visible == SheetVisibleEnum.Visible:
            yield each.name, True, _from_column_a(workbook.get_sheet_by_name(each.name)), marks_of(each.name)
        else:
            yield each.name, False, (), Marks()


def _from_column_a(sheet: Any) -> Iterable[list[Any]]:
    """calamine starts at the first row, but at the first column that has a value."""
    if not sheet.end:
        return ()
    margin = [""] * sheet.start[1]
    return (margin + row for row in sheet.iter_rows())


def _marks_reader(bundle: zipfile.ZipFile) -> Callable[[str], Marks]:
    is_xlsx = bool(parts.part_named(bundle, xlsx.WORKBOOK))
    if not is_xlsx and parts.part_named(bundle, xlsb.WORKBOOK):
        return partial(xlsb.marks_of, bundle)
    open_document = cache(partial(ods.marks_by_sheet, bundle))

    def marks_of(name: str) -> Marks:
        try:
            return xlsx.marks_of(bundle, name) if is_xlsx else open_document().get(name, Marks())
        except (ExpatError, ParseError):  # calamine takes XML that is not quite well formed
            return Marks(doubts=[UNCHECKED])

    return marks_of


def _binary(content: bytes) -> Sheets:
    """xlrd, because it tells an error from an empty cell."""
    import xlrd

    workbook = xlrd.open_workbook(file_contents=content, logfile=sys.stderr, formatting_info=True, ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, workbook.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ERROR
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    formulas = xls.not_worked_out(content)
    for number, sheet in enumerate(workbook.sheets()):
        if sheet.visibility:
            yield sheet.name, False, (), Marks()
            continue
        marks = xls.marks_of(workbook, sheet)
        for row, column in formulas.get(number, ()):
            marks.errors[row][column] = NOT_WORKED_OUT
        yield sheet.name, True, (list(map(value, row)) for row in sheet.get_rows()), marks


def _lines(rows: Iterable[list[Any]], marks: Marks) -> Iterator[list[Any]]:
    hidden = sorted(marks.hidden_rows, key=lambda rows: rows.start)
    starts = [rows.start for rows in hidden]
    for row, values in enumerate(rows):
        cells, struck = list(map(_text, values)), []
        for column, style in marks.styles.get(row, {}).items():
            cell = cells[column] if column < len(cells) else ""
            if style.is_percent and cell.startswith(TYPED):
                cells[column] = f"{TYPED}{Decimal(cell[1:]).scaleb(2):f}%"
            if style.is_struck and cell:
                struck.append(column)
        for column, error in marks.errors.get(row, {}).items():
            if column < MOST_COLUMNS:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = error
        while cells and not cells[-1].strip():
            cells.pop()
        if cells:
            yield [row + 1, cells, bool(hidden) and row in hidden[bisect_right(starts, row) - 1], struck]


def _print(sheets: Sheets) -> None:
    for number, (name, is_visible, rows, marks) in enumerate(sheets):
        hidden = sorted({column for each in marks.hidden_columns for column in each[:MOST_COLUMNS]})
        print(json.dumps([number, name, is_visible, marks.merged, hidden, marks.doubts]))
        for line in _lines(rows, marks):
            print(json.dumps([number, *line]))


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return TYPED + format(Decimal(f"{value:.15g}"), "f")  # a spreadsheet keeps fifteen digits
    return str(value.date() if isinstance(value, datetime) and value.time() == time.min else value)


def main(most_bytes: int, most_memory: int, most_seconds: int, values_only: int = 0) -> None:
    for limit, most in (
        (resource.RLIMIT_AS, most_memory),
        (resource.RLIMIT_CPU, most_seconds),
        (resource.RLIMIT_FSIZE, most_bytes),
        (resource.RLIMIT_CORE, 0),
    ):
        with suppress(ValueError, OSError):  # not every system lets each be set
            resource.setrlimit(limit, (most, most + 1))  # the soft limit's signal tells it from a kill by someone else
    content = sys.stdin.buffer.read()
    try:
        sheets = _zipped(content, most_bytes) if content.startswith(b"PK") else _binary(content)
        _print(((*sheet[:3], Marks()) for sheet in sheets) if values_only else sheets)
    except (MemoryError, SystemExit, KeyboardInterrupt, OSError):
        raise
    except BaseException as error:  # the libraries raise all sorts, and calamine can panic
        os._exit(1 if "limit exceeded" in str(error) else 2)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
