"""Positions are stored packed, one value for each member and day, because a row for each would be most of the work.

A value is a byte that gives its format's version, then a list of parts under zstd. A part is text, or little-endian
integers after a byte that gives their width. docs/compatibility.md spells the format out.
"""

import struct
from collections.abc import Iterator, Sequence

import numpy as np
import zstandard

from clearing.rules.coded import Coded, Integers
from clearing.rules.errors import Refusal
from clearing.rules.series import series_from_key
from clearing.rules.series_column import SeriesColumn
from positions.rules.netting import Lines
from positions.rules.position_columns import PositionColumns

END = "\x1f"  # a control character, so no cell can hold it
FORMAT_VERSION = 1  # stored values are never rewritten, so every earlier version has to stay readable


def _pack(*parts: bytes) -> bytes:
    sizes = struct.pack(f"<{len(parts) + 1}I", len(parts), *map(len, parts))
    return bytes([FORMAT_VERSION]) + zstandard.compress(b"".join((sizes, *parts)), 1)


def _without_version(packed: bytes) -> bytes:
    if packed.startswith(zstandard.FRAME_HEADER):  # the first release wrote format 1, with no byte to say so
        return packed
    if packed[0] != FORMAT_VERSION:
        raise Refusal(
            f"The book holds positions packed in format {packed[0]}, and this Novate reads format {FORMAT_VERSION}.",
            "Install the later version that wrote them.",
        )
    return packed[1:]


def _unpack(packed: bytes | memoryview) -> Iterator[bytes]:
    raw = zstandard.decompress(_without_version(bytes(packed)))
    (count,) = struct.unpack_from("<I", raw)
    start = 4 * (count + 1)
    for size in struct.unpack_from(f"<{count}I", raw, 4):
        yield raw[start : start + size]
        start += size


def _from_numbers(numbers: Integers | Sequence[int]) -> bytes:
    wide = np.asarray(numbers, np.int64)
    largest = int(np.abs(wide).max(initial=0))
    width = next(width for width in (1, 2, 4, 8) if largest < 1 << (8 * width - 1))
    return bytes([width]) + wide.astype(f"<i{width}").tobytes()


def _numbers(parts: Iterator[bytes]) -> Integers:
    part = next(parts)
    return np.frombuffer(part, f"<i{part[0]}", offset=1)


def _quantities(parts: Iterator[bytes]) -> Integers:
    return _numbers(parts).astype(np.int64)


def _from_texts(column: Coded[str] | Coded) -> tuple[bytes, bytes]:
    column = column.distinct()
    return END.join((*column.values, "")).encode(), _from_numbers(column.codes)


def _texts(parts: Iterator[bytes]) -> Coded[str]:
    return Coded(next(parts).decode().split(END)[:-1], _numbers(parts))


def _from_series(column: SeriesColumn) -> tuple[bytes, ...]:
    strikes = column.strikes.distinct()
    return *_from_texts(column.ladders), _from_numbers(strikes.values), _from_numbers(strikes.codes)


def _series(parts: Iterator[bytes]) -> SeriesColumn:
    return SeriesColumn(_texts(parts).map(series_from_key), Coded(_numbers(parts).tolist(), _numbers(parts)))


def pack_positions(held: PositionColumns) -> bytes:
    return _pack(
        _from_numbers(held.origins), *_from_series(held.series), *map(_from_numbers, (held.longs, held.shorts))
    )


def unpack_positions(packed: bytes | memoryview) -> PositionColumns:
    parts = _unpack(packed)
    return PositionColumns(_numbers(parts), _series(parts), _quantities(parts), _quantities(parts))


def pack_lines(lines: Lines) -> bytes:
    texts = (part for column in (lines.accounts, lines.types, lines.customers) for part in _from_texts(column))
    return _pack(*texts, *_from_series(lines.series), _from_numbers(lines.longs), _from_numbers(lines.shorts))


def unpack_lines(packed: bytes | memoryview) -> Lines:
    parts = _unpack(packed)
    return Lines(_texts(parts), _texts(parts), _texts(parts), _series(parts), _quantities(parts), _quantities(parts))
