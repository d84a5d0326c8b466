"""A zip that is only a wrapper around one file. Most workbooks are zips too, and are told apart here."""

import io
import zipfile
import zlib
from typing import IO

from clearing.reading import limits
from clearing.reading.text import Opener, blocks
from clearing.rules.errors import Refusal

DIRECTORY_ENTRY = b"PK\x01\x02"
WORKBOOK_PARTS = ("xl/", "[Content_Types].xml", "META-INF/manifest.xml")
# What zipfile raises for a bad file. RuntimeError is for a feature that it lacks.
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, OverflowError, RuntimeError, ValueError)
UNPACK_IT = "Unpack it, and send each file by itself."


def wrapped_files(content: bytes) -> list[zipfile.ZipInfo] | None:
    """None for a workbook, and for a zip too damaged to tell."""
    if content.count(DIRECTORY_ENTRY) > limits.MOST_ZIP_PARTS:  # before the directory is held in memory
        raise Refusal(f"The file is a zip of more than the limit of {limits.MOST_ZIP_PARTS:,} parts.", UNPACK_IT)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as bundle:
            parts = bundle.infolist()
    except DAMAGE:
        return None
    if any(part.filename.startswith(WORKBOOK_PARTS) for part in parts):
        return None
    return [part for part in parts if not _is_clutter(part.filename)]


def _is_clutter(name: str) -> bool:
    """A folder, or what macOS adds to a zip."""
    return name.startswith("__MACOSX/") or name.endswith(("/", ".DS_Store"))


def only_file(content: bytes, files: list[zipfile.ZipInfo]) -> Opener:
    """Runs through it once first, so that damage is found with nothing held in memory."""
    if len(files) != 1:
        raise Refusal(f"The file is a zip that holds {len(files):,} files, not one.", UNPACK_IT)
    (file,) = files
    if file.flag_bits & 1:
        raise Refusal("The file is a zip with a password.", UNPACK_IT)
    if file.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack with no bound on memory
        raise Refusal("The file is a zip that is not packed with Deflate.", UNPACK_IT)
    limits.require_unpacked_size(file.file_size)  # zipfile gives no more than this

    def opener() -> IO[bytes]:
        return zipfile.ZipFile(io.BytesIO(content)).open(file)

    try:
        for _ in blocks(opener):
            pass
    except DAMAGE:
        raise Refusal("The zip is damaged or cut off.", "Pack it again.") from None
    return opener
