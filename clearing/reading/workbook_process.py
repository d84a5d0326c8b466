"""Run as a program: a workbook on standard input becomes a line of JSON for each row that has anything in it.

Exit 2 is an unreadable workbook, and 3 one that unpacks past the limit. It imports nothing of Novate's.
"""

import io
import json
import os
import re
import resource
import sys
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime, time
from decimal import Decimal
from typing import Any

TYPED = "\0"
Sheets = Iterator[tuple[str, Iterable[list[Any]]]]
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

    workbook = CalamineWorkbook.from_filelike(_unmasked(content, most))
    for each in workbook.sheets_metadata:
        if each.visible == SheetVisibleEnum.Visible and each.typ == SheetTypeEnum.WorkSheet:
            sheet = workbook.get_sheet_by_name(each.name)
            yield each.name, sheet.iter_rows() if sheet.end else ()


def _binary(content: bytes) -> Sheets:
    """xlrd, because it tells an error from an empty cell."""
    import xlrd

    workbook = xlrd.open_workbook(file_contents=content, logfile=sys.stderr)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, workbook.datemode)
        return (
            "#VALUE!"
            if cell.ctype == xlrd.XL_CELL_ERROR
            else bool(cell.value)
            if cell.ctype == xlrd.XL_CELL_BOOLEAN
            else cell.value
        )

    for sheet in workbook.sheets():
        if not sheet.visibility:
            yield sheet.name, (list(map(value, row)) for row in sheet.get_rows())


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return TYPED + format(Decimal(f"{value:.15g}"), "f")  # a spreadsheet keeps fifteen digits
    return str(value.date() if isinstance(value, datetime) and value.time() == time.min else value)


def main(most_bytes: int, most_memory: int, most_seconds: int) -> None:
    for limit, most in (
        (resource.RLIMIT_AS, most_memory),
        (resource.RLIMIT_CPU, most_seconds),
        (resource.RLIMIT_FSIZE, most_bytes),
        (resource.RLIMIT_CORE, 0),
    ):
        with suppress(ValueError, OSError):  # not every system lets each be set
            resource.setrlimit(limit, (most, most))
    content = sys.stdin.buffer.read()
    try:
        for name, rows in _zipped(content, most_bytes) if content.startswith(b"PK") else _binary(content):
            for line, row in enumerate(rows, 1):
                cells = list(map(_text, row))
                while cells and not cells[-1].strip():
                    cells.pop()
                if cells:
                    print(json.dumps([name, line, cells]))
    except (MemoryError, SystemExit, OSError):
        raise
    except BaseException as error:  # the libraries raise all sorts, and calamine can panic
        os._exit(1 if "limit exceeded" in str(error) else 2)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
