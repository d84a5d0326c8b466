"""From a file's bytes to a sheet, whatever its form."""

import io
from collections.abc import Sequence

from clearing.reading import limits
from clearing.reading.columns import Column
from clearing.reading.sheet import Sheet
from clearing.reading.text import read_text
from clearing.rules.errors import Refusal


def read_sheet(content: bytes, columns: Sequence[Column]) -> Sheet:
    """Never raises for a bad file: what is wrong is in the sheet's faults."""
    sheet = Sheet(columns)
    try:
        limits.require_size(len(content))
        read_text(lambda: io.BytesIO(content), sheet)
        sheet.finish()
    except Refusal as refusal:
        unread = Sheet(columns)
        unread.faults, unread.warnings = sheet.faults, sheet.warnings
        unread.faults.add_refusal(refusal)
        return unread
    return sheet
