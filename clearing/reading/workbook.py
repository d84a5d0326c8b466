"""Workbooks: xlsx, xlsb, xls and ods."""

import json
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import chain, groupby
from pathlib import Path
from typing import Any

from clearing.reading import limits
from clearing.reading.sheet import Sheet
from clearing.reading.tabs import SUMMED, Heading, Line, Tab
from clearing.rules.errors import Refusal

SAVE_AS_CSV = "Save the sheet as CSV."
FROM_OUTSIDE = (signal.SIGTERM, signal.SIGINT, signal.SIGHUP, signal.SIGQUIT, signal.SIGKILL)


def read_workbook(content: bytes, sheet: Sheet) -> None:
    """Reads the one visible sheet that has this kind's header and rows under it, and names every other."""
    chosen: Tab | None = None
    others = []
    for tab in _tabs(content, sheet):
        if tab.lacking or not tab.has_rows:
            others.append(tab)
        elif chosen:
            problem = f"The sheets {chosen.heading.name} and {tab.heading.name} both hold this kind of data."
            raise Refusal(problem, "Put their rows on one sheet, or hide the one that is not meant.")
        else:
            chosen = tab
            tab.read()
    if not chosen:
        chosen = max(others, key=lambda tab: (not tab.lacking, sheet.likeness(tab.header)), default=None)
        if not chosen or sheet.likeness(chosen.header) < sheet.least_likeness:
            raise sheet.no_header()
        sheet.set_header(chosen.header, chosen.header_lines[-1])
    for tab in others:
        if tab is not chosen and not sheet.is_version_1:
            _pass_over(tab, sheet)


def _pass_over(tab: Tab, sheet: Sheet) -> None:
    name, lacking = tab.heading.name, tab.lacking
    if tab.has_rows and all(column.may_be_empty and column.form not in SUMMED for column in lacking):
        problem = f"The sheet {name} holds this kind of data too, but lacks {' and '.join(c.name for c in lacking)}."
        sheet.faults.add(problem, "Put all the rows on one sheet, or hide the one that is not meant.")
    elif lacking:
        sheet.warnings.add(f"The sheet {name} is not read: it has no header for this kind of file.")


def _tabs(content: bytes, sheet: Sheet) -> Iterator[Tab]:
    """The visible sheets that have anything on them. A tab's rows can be read only until the next is asked for."""
    for _, records in groupby(_records(content, values_only=sheet.is_version_1), key=lambda record: record[0]):
        fields = (record[1:] for record in records)
        heading, lines = Heading._make(next(fields)), map(Line._make, fields)
        if not heading.is_visible:
            sheet.warnings.add(f"The sheet {heading.name} is hidden, and is not read.")
        elif first := next(lines, None):
            yield Tab(heading, chain([first], lines), sheet)


def _records(content: bytes, *, values_only: bool) -> Iterator[list[Any]]:
    """A small workbook can ask for gigabytes, so a process with limits unpacks it."""
    with tempfile.TemporaryFile() as output:
        command = [sys.executable, "-P", "-m", "clearing.reading.workbook_process"]
        paths = (str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH"))  # this very copy of Novate comes first
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
        bounds = map(str, (limits.MOST_UNPACKED_BYTES, limits.MOST_WORKBOOK_MEMORY, limits.MOST_WORKBOOK_SECONDS))
        done = subprocess.run(
            [*command, *bounds, str(int(values_only))],
            input=content,
            env=environment,
            stdout=output,
            stderr=subprocess.DEVNULL,
        )
        if -done.returncode in FROM_OUTSIDE:  # nothing is known against the file, so it is read again later
            raise InterruptedError(f"The workbook's reader was stopped by {signal.Signals(-done.returncode).name}")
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
