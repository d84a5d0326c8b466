"""From a file's bytes to a sheet, whatever its form. The content decides, never the name."""

import gzip
import io
import zlib
from collections.abc import Sequence

from clearing.reading import limits
from clearing.reading.columns import Column
from clearing.reading.markup import XmlForm, read_xml
from clearing.reading.sheet import Sheet
from clearing.reading.text import Opener, blocks, marked_encoding, read_text
from clearing.reading.workbook import read_workbook
from clearing.rules.errors import Refusal

GZIP, ZIP, OLE = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheet(content: bytes, columns: Sequence[Column], xml: XmlForm | None = None) -> Sheet:
    """Never raises for a bad file: what is wrong is in the sheet's faults."""
    sheet = Sheet(columns)
    try:
        opener = unpacked(content)
        if head_of(opener).startswith((ZIP, OLE)):
            limits.require_size(sum(map(len, blocks(opener))))
            read_workbook(b"".join(blocks(opener)), sheet)
        elif is_xml(opener):
            read_xml(opener, sheet, xml)
        else:
            read_text(opener, sheet)
        sheet.finish()
    except Refusal as refusal:
        unread = Sheet(columns)
        unread.faults, unread.warnings = sheet.faults, sheet.warnings
        unread.faults.add_refusal(refusal)
        return unread
    return sheet


def unpacked(content: bytes) -> Opener:
    """A gzip file is run through once first, so that damage or a bomb is found with nothing held in memory."""
    limits.require_size(len(content))
    if not content.startswith(GZIP):
        return lambda: io.BytesIO(content)

    def opener() -> io.BufferedReader:
        return io.BufferedReader(gzip.GzipFile(fileobj=io.BytesIO(content)))

    size = 0
    try:
        for block in blocks(opener):
            size += len(block)
            limits.require_unpacked_size(size)
    except (OSError, EOFError, zlib.error):
        raise Refusal("The gzip file is damaged or cut off.", "Pack it again.") from None
    return opener


def head_of(opener: Opener) -> bytes:
    with opener() as stream:
        return stream.read(1024)


def is_xml(opener: Opener) -> bool:
    head = head_of(opener)
    return head.decode(marked_encoding(head) or "latin-1", "ignore").lstrip().startswith("<")
