"""The limits on a file. docs/files.md states them."""

from clearing.rules.errors import Refusal

MIB = 1 << 20
MOST_BYTES = 256 * MIB
MOST_UNPACKED_BYTES = 1024 * MIB
MOST_LINES = 3_000_000
MOST_LINE_BYTES = 16 * 1024
MOST_COLUMNS = 200
MOST_TITLE_ROWS = 50
MOST_WORKBOOK_MEMORY = 2048 * MIB
MOST_WORKBOOK_SECONDS = 120
MOST_ZIP_PARTS = 10_000
MOST_NESTING = 32
MOST_MESSAGE_BYTES = 4 * MIB

SPLIT_IT = "Send one file for each exchange, or for futures and for options."


def require_size(size: int) -> None:
    if size > MOST_BYTES:
        raise Refusal(
            f"The file is larger than the limit of {MOST_BYTES // MIB} MiB.", f"Pack it with gzip. {SPLIT_IT}"
        )


def require_unpacked_size(size: int) -> None:
    if size > MOST_UNPACKED_BYTES:
        raise Refusal(f"The file unpacks to more than the limit of {MOST_UNPACKED_BYTES // MIB:,} MiB.", SPLIT_IT)


def require_lines(count: int) -> None:
    if count > MOST_LINES:
        raise Refusal(f"The file has more than the limit of {MOST_LINES:,} lines.", SPLIT_IT)
