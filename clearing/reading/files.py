"""From a file's bytes to a sheet, whatever its form."""

import io
from collections.abc import Sequence

from clearing.reading import limits
from clearing.reading.columns import Column
from clearing.reading.markup import XmlForm, read_xml
from clearing.reading.sheet import Sheet
from clearing.reading.text import marked_encoding, read_text
from clearing.rules.errors import Refusal


def read_sheet(content: bytes, columns: Sequence[Column], xml: XmlForm | None = None) -> Sheet:
    """Never raises for a bad file: what is wrong is in the sheet's faults."""
    sheet = Sheet(columns)
    try:
        limits.require_size(len(content))
        if _is_xml(content[:1024]):
            read_xml(lambda: io.BytesIO(content), sheet, xml)
        else:
            read_text(lambda: io.BytesIO(content), sheet)
        sheet.finish()
    except Refusal as refusal:
        unread = Sheet(columns)
        unread.faults, unread.warnings = sheet.faults, sheet.warnings
        unread.faults.add_refusal(refusal)
        return unread
    return sheet


def _is_xml(head: bytes) -> bool:
    return head.decode(marked_encoding(head) or "latin-1", "ignore").lstrip().startswith("<")
