"""From a file's bytes to a sheet, whatever its form. The content decides, never the name."""

import gzip
import io
import zlib
from collections.abc import Sequence
from dataclasses import replace
from zipfile import ZipInfo

from clearing.reading import limits, zips
from clearing.reading.columns import Column
from clearing.reading.foreign import refuse_foreign
from clearing.reading.layouts import Layout
from clearing.reading.markup import XmlForm, read_xml
from clearing.reading.sheet import Sheet
from clearing.reading.text import Opener, blocks, marked_encoding, read_text
from clearing.reading.workbook import read_workbook
from clearing.rules.errors import Refusal

GZIP, ZIP, OLE = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
EMPTY_ZIP = b"PK\x05\x06"


def read_sheet(
    content: bytes,
    columns: Sequence[Column],
    xml: XmlForm | None = None,
    *,
    layouts: Sequence[Layout] = (),
    if_empty: str = "",
    version_1: bool = False,
) -> Sheet:
    """Never raises for a bad file: what is wrong is in the sheet's faults."""
    sheet = Sheet([replace(each, fallbacks=()) for each in columns]) if version_1 else Sheet(columns, layouts)
    sheet.is_version_1 = version_1
    sheet.if_empty = if_empty or sheet.if_empty
    try:
        _read(unpacked(content), sheet, xml)
        sheet.finish()
    except Refusal as refusal:
        unread = Sheet(columns)
        unread.faults, unread.warnings = sheet.faults, sheet.warnings
        unread.faults.add_refusal(refusal)
        return unread
    return sheet


def _read(opener: Opener, sheet: Sheet, xml: XmlForm | None) -> None:
    if head_of(opener).startswith((ZIP, OLE, GZIP)):
        limits.require_size(sum(map(len, blocks(opener))))
        content = b"".join(blocks(opener))
        if content.startswith(GZIP) or _wrapped_files(content) is not None:
            raise Refusal("The file is packed twice: one zip or gzip is inside another.", "Pack it only once.")
        read_workbook(content, sheet)
        return
    refuse_foreign(_start_of(opener))
    if is_xml(opener):
        read_xml(opener, sheet, xml)
    else:
        read_text(opener, sheet)


def _wrapped_files(content: bytes) -> list[ZipInfo] | None:
    return zips.wrapped_files(content) if content.startswith((ZIP, EMPTY_ZIP)) else None


def unpacked(content: bytes) -> Opener:
    """A packed file is run through once first, so that damage or a bomb is found with nothing held in memory."""
    limits.require_size(len(content))
    if (files := _wrapped_files(content)) is not None:
        return zips.only_file(content, files)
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


def _start_of(opener: Opener) -> str:
    head = head_of(opener)
    return head.decode(marked_encoding(head) or "latin-1", "ignore").lstrip()


def is_xml(opener: Opener) -> bool:
    return _start_of(opener).startswith("<")
