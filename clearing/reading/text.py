"""Delimited text, in whatever encoding and dialect it was saved."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import IO

from clearing.reading import limits
from clearing.reading.even_text import even_columns
from clearing.reading.sheet import Sheet
from clearing.rules.errors import Refusal

Opener = Callable[[], IO[bytes]]
DELIMITERS = ",;\t|"
CHUNK_ROWS = 1_000
BLOCK = 1 << 22  # characters
SAVE_AS_UTF8 = "Save the file as CSV UTF-8."
BOMS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A piece of UTF-8, or more accented letters in a row than any Western word has.
NOT_WESTERN = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|[\xe1-\xef][\x80-\xbf]{2}|[\xa1-\xff]{4}|([\x81-\x9f][@-\xfc]){3}")


def blocks(opener: Opener) -> Iterator[bytes]:
    with opener() as stream:
        while block := stream.read(limits.MIB):
            yield block


def marked_encoding(head: bytes) -> str | None:
    for mark, encoding in BOMS:
        if head.startswith(mark):
            return encoding
    # Headers are ASCII, so UTF-16 without its mark shows as a zero in every other byte.
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if len(head) >= 8 and not any(head[start:8:2]) and all(head[1 - start : 8 : 2]):
            return encoding
    return None


def read_text(opener: Opener, sheet: Sheet) -> None:
    encoding = _encoding(opener, sheet)
    with io.TextIOWrapper(opener(), encoding, newline="") as stream:
        head = list(islice(stream, limits.MOST_TITLE_ROWS + 2))
        above = _find_header(head, sheet)
        block = "".join(head[above:]) + stream.read(BLOCK) + stream.readline()
        while block and (taken := _split(block, above, sheet)):
            above += taken
            block = stream.read(BLOCK) + stream.readline()
        _parse(chain(io.StringIO(block, newline=""), stream), above, sheet)


def _split(block: str, above: int, sheet: Sheet) -> int:
    """Takes a block of even lines whole, and returns how many. Anything else is left to `_parse`."""
    filled = block.rstrip("\r\n")
    columns = even_columns(filled, sheet.delimiter, sheet.width)
    if not columns or not sheet.add_if_plain(columns, range(above + 1, above + 1 + len(columns[0]))):
        return 0
    return len(columns[0]) + len(block[len(filled) :].splitlines()[1:])


def _parse(lines: Iterable[str], above: int, sheet: Sheet) -> None:
    reader = csv.reader(lines, delimiter=sheet.delimiter, strict=True, skipinitialspace=True)
    try:
        while True:
            start = above + reader.line_num + 1
            if not (rows := list(islice(reader, CHUNK_ROWS))):
                return
            end = above + reader.line_num + 1
            sheet.add_rows(rows, range(start, end) if end - start == len(rows) else _first_lines(rows, start))
    except csv.Error:
        problem = "A quoted value is not closed properly at or above this line."
        remedy = 'Close the quote, and write a quote inside a value as "".'
        sheet.faults.add(problem, remedy, lines=[above + reader.line_num])


def _first_lines(rows: list[list[str]], line: int) -> list[int]:
    """Where each row starts, when some cells hold line ends."""
    lines = []
    for row in rows:
        lines.append(line)
        line += 1 + sum(len(re.findall(r"\r\n|\r|\n", cell)) for cell in row)
    return lines


def _encoding(opener: Opener, sheet: Sheet) -> str:
    """The mark, then strict UTF-8, then Windows-1252. Detectors that guess misread short files."""
    marked = marked_encoding(next(blocks(opener), b""))
    for encoding in [marked] if marked else ["utf-8", "cp1252"]:
        try:
            _survey(codecs.iterdecode(blocks(opener), encoding))
        except UnicodeError:
            continue
        if encoding == "cp1252":
            if any(NOT_WESTERN.search(block) for block in blocks(opener)):
                raise Refusal("The file mixes two encodings, or is in one that cannot be told.", SAVE_AS_UTF8)
            sheet.warnings.add("The file is not UTF-8, and was read as Windows-1252.", "Check any accented names.")
        return encoding
    raise Refusal(f"The file's encoding is not valid {marked or 'UTF-8 or Windows-1252'}.", SAVE_AS_UTF8)


def _survey(pieces: Iterator[str]) -> None:
    """Checks the limits before a single row is held in memory."""
    feeds = returns = size = 0
    tail, blank = "", True
    for piece in pieces:
        if "\0" in piece:
            raise Refusal("The file is not text, a workbook or XML: it holds zero bytes.", SAVE_AS_UTF8)
        blank = blank and not piece.strip()
        size, feeds = size + len(piece), feeds + piece.count("\n")
        returns += piece.count("\r") if "\r" in piece else 0
        limits.require_unpacked_size(size)
        limits.require_lines(max(feeds, returns) - limits.MOST_TITLE_ROWS - 1)
        tail = _last_line(tail + piece)
    if blank:
        raise Refusal("The file is empty.", "Send it again with its header and rows.")


def _last_line(text: str) -> str:
    start = 0
    while len(text) - start > limits.MOST_LINE_BYTES:
        end = start + limits.MOST_LINE_BYTES + 1
        start = 1 + max(text.rfind("\n", start, end), text.rfind("\r", start, end))
        if not start:
            problem = f"A line is longer than the limit of {limits.MOST_LINE_BYTES:,} characters."
            raise Refusal(problem, "Check the file's line ends.")
    return text[start:]


def _find_header(head: list[str], sheet: Sheet) -> int:
    """Sets the row and delimiter that name the most columns, and returns how many lines lie above the data."""
    declared = re.match(r'"?sep=(.)', head[0], re.IGNORECASE)
    best: tuple[int, list[str], str, int, int] = (sheet.least_likeness - 1, [], "", 0, 0)
    for start in range(len(head)):
        for delimiter in declared[1] if declared and declared[1] not in '" \r' else DELIMITERS:
            reader = csv.reader(head[start:], delimiter=delimiter, skipinitialspace=True)
            try:
                row = next(reader)
            except csv.Error:
                continue
            if (likeness := sheet.likeness(row)) > best[0]:
                best = (likeness, row, delimiter, start, start + reader.line_num)
        if best[0] >= sheet.required:
            break
    _, row, delimiter, titles, above = best
    if not row:
        raise sheet.no_header()
    sheet.delimiter = delimiter
    sheet.pass_titles((place + 1, head[place].split(delimiter)) for place in range(bool(declared), titles))
    sheet.set_header(row, above)
    return above
