"""Lines that look like data, but would count contracts a second time."""

from collections import defaultdict
from itertools import compress, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from clearing.reading.cells import COUNTS
from clearing.reading.sheet import Sheet
from clearing.reading.summaries import LABEL
from clearing.rules.coded import zipped

if TYPE_CHECKING:
    from clearing.reading.rows import Rows

HOLDERS = ("account", "customer")
PLACE = ("business_date", "member", "exchange", "product", "expiry", "put_call", "strike")


def check_doubling(sheet: Sheet, rows: "Rows") -> None:
    """Only lines that are kept by account add up: any other kind's have a key, so that a repeat counts once."""
    counts = [column.name for column in sheet.declared if column.form in COUNTS and column.name in rows.given]
    holders = [name for name in HOLDERS if name in rows.given]
    if counts and holders:
        _check_repeated_tables(sheet, rows)
        for name in holders:
            _check_labels(rows, name, counts)


def _check_repeated_tables(sheet: Sheet, rows: "Rows") -> None:
    """A header may come again on each page. If the same lines follow it, the report was written out twice."""
    if not sheet.repeated_headers:
        return
    starts = np.searchsorted(np.asarray(sheet.lines), sheet.repeated_headers).tolist()
    codes = [sheet.column(name).codes for name in sheet.spellings]
    seen = set()
    for line, (start, end) in zip([0, *sheet.repeated_headers], pairwise([0, *starts, len(sheet.lines)]), strict=True):
        table = b"".join(each[start:end].tobytes() for each in codes)
        if table and table in seen:
            problem = "The lines under this header are the same as those under an earlier one, and would count twice."
            rows.faults.add(problem, "Send them once.", lines=[line])
        seen.add(table)


def _check_labels(rows: "Rows", holder: str, counts: list[str]) -> None:
    """A total may have all its cells filled in. A firm can be called Total too, so only the figures can prove it."""
    names = rows.columns[holder]
    labels = {
        name: found[1] or "" for name in names.values if "otal" in name.lower() and (found := LABEL.fullmatch(name))
    }
    if not labels:
        return
    places = zipped(*(rows.columns[name] for name in PLACE if name in rows.columns))
    is_labelled = names.mask(labels.__contains__).tolist()
    lines = list(
        zip(rows.lines, places, names, zip(*(rows.columns[name] for name in counts), strict=True), strict=True)
    )
    sums: dict[tuple[Any, str], list[int]] = defaultdict(lambda: [0] * len(counts))
    for _, place, name, figures in lines:
        for key in () if name in labels else {(place, ""), (place, name)}:
            sums[key] = [total + (figure or 0) for total, figure in zip(sums[key], figures, strict=True)]
    for line, place, name, figures in compress(lines, is_labelled):
        if any(figures) and [figure or 0 for figure in figures] in (sums[place, ""], sums[place, labels[name]]):
            problem = "This is the total of other lines of its series, and would count twice."
            rows.faults.add(
                problem, "Leave the line out, or rename it if it is no total.", lines=[line], column=holder, value=name
            )
        else:
            problem = f"This is read as the name of one {holder}, and not as a total."
            rows.warnings.add(problem, "If it is a total, leave the line out.", lines=[line], column=holder, value=name)
