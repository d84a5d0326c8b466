"""Workbooks: xlsx, xls and ods."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import chain, groupby, islice
from pathlib import Path
from typing import Any

from clearing.reading import limits
from clearing.reading.sheet import Sheet
from clearing.reading.text import CHUNK_ROWS
from clearing.rules.errors import Refusal

SAVE_AS_CSV = "Save the sheet as CSV."


def read_workbook(content: bytes, sheet: Sheet) -> None:
    """Reads the one visible sheet that has this kind's header and rows under it."""
    read_from, closest = "", (0, list[str](), 0)
    for name, rows in groupby(_rows(content), key=lambda row: row[0]):
        numbered = ((line, cells) for _, line, cells in rows)
        head = list(islice(numbered, limits.MOST_TITLE_ROWS + 1))
        place = max(range(len(head)), key=lambda each: sheet.likeness(head[each][1]))
        (line, header), data = head[place], chain(head[place + 1 :], numbered)
        if not sheet.is_whole_header(header):
            closest = max(closest, (sheet.likeness(header), header, line))
            continue
        if not (chunk := list(islice(data, CHUNK_ROWS))):
            closest = (len(sheet.declared) + 1, header, line)
            continue
        if read_from:
            raise Refusal(
                f"The sheets {read_from} and {name} both hold this kind of data.", "Keep one, or hide the other."
            )
        read_from = name
        sheet.set_header(header, line)
        while chunk:
            # A workbook's cells cannot have slipped sideways, so notes to the right of the table are harmless.
            padded = [(cells + [""] * sheet.width)[: sheet.width] for _, cells in chunk]
            sheet.add_rows(padded, [line for line, _ in chunk])
            chunk = list(islice(data, CHUNK_ROWS))
    if not read_from:
        if closest[0] < sheet.least_likeness:
            raise sheet.no_header()
        sheet.set_header(*closest[1:])


def _rows(content: bytes) -> Iterator[list[Any]]:
    """Sheet name, line and cells. A small workbook can ask for gigabytes, so a process with limits unpacks it."""
    with tempfile.TemporaryFile() as output:
        command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py"))]
        bounds = map(str, (limits.MOST_UNPACKED_BYTES, limits.MOST_WORKBOOK_MEMORY, limits.MOST_WORKBOOK_SECONDS))
        done = subprocess.run([*command, *bounds], input=content, stdout=output, stderr=subprocess.DEVNULL)
        if done.returncode == 3:
            limits.require_unpacked_size(limits.MOST_UNPACKED_BYTES + 1)
        if done.returncode == 2:
            raise Refusal(
                "The zip or workbook is damaged, has a password, or is not xlsx, xlsb, xls or ods.", SAVE_AS_CSV
            )
        if done.returncode:
            remedy = f"Delete any stray cells far from the table. {SAVE_AS_CSV}"
            raise Refusal("The workbook is past the limits on the memory and time that it may take to open.", remedy)
        output.seek(0)
        yield from map(json.loads, output)
