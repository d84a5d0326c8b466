"""Positions are stored packed, one value for each member and day, because a row for each would be most of the work."""

import re
import struct
from collections.abc import Container, Iterator, Sequence
from itertools import chain, compress, count
from typing import Any

import zstandard

from clearing.rules.series import Series, series_from_key
from positions.rules.holdings import ORIGINS, Holdings, Positions
from positions.rules.netting import Line

SEPARATOR = "\x1f"  # a control character, so no cell can hold it


def _pack(parts: Sequence[bytes]) -> bytes:
    sizes = struct.pack(f"<{len(parts) + 1}I", len(parts), *map(len, parts))
    return zstandard.compress(b"".join((sizes, *parts)), 1)


def _unpack(packed: bytes | memoryview) -> Iterator[bytes]:
    raw = zstandard.decompress(bytes(packed))
    (count,) = struct.unpack_from("<I", raw)
    start = 4 * (count + 1)
    for size in struct.unpack_from(f"<{count}I", raw, 4):
        yield raw[start : start + size]
        start += size


def _from_numbers(numbers: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(numbers)}q", *numbers)


def _numbers(raw: bytes) -> tuple[int, ...]:
    return struct.unpack(f"<{len(raw) // 8}q", raw)


def pack_positions(*each: Positions) -> bytes:
    pairs = ((SEPARATOR.join(p).encode(), _from_numbers(list(chain.from_iterable(p.values())))) for p in each)
    return _pack(list(chain.from_iterable(pairs)))


def unpack_positions(packed: bytes | memoryview) -> list[Positions]:
    parts, each = _unpack(packed), []
    for keys, quantities in zip(parts, parts, strict=True):
        numbers = iter(_numbers(quantities))
        series = map(series_from_key, keys.decode().split(SEPARATOR) if keys else ())
        each.append(dict(zip(series, zip(numbers, numbers, strict=True), strict=True)))
    return each


def series_in(packed: bytes | memoryview) -> Iterator[Series]:
    """The series of packed positions, one at a time, for a question that the first few may answer."""
    for keys in list(_unpack(packed))[::2]:
        yield from (series_from_key(key[0].decode()) for key in re.finditer(f"[^{SEPARATOR}]+".encode(), keys))


def pack_holdings(holdings: Holdings) -> bytes:
    return pack_positions(*(holdings[origin] for origin in ORIGINS))


def unpack_holdings(packed: bytes | memoryview) -> Holdings:
    return dict(zip(ORIGINS, unpack_positions(packed), strict=True))


def pack_lines(columns: Sequence[Sequence[Any]]) -> bytes:
    """A report's lines by column. Each series is written once, and its lines give its number."""
    *texts, series, longs, shorts = columns
    numbered = dict(zip(dict.fromkeys(series), count()))
    numbers = list(map(numbered.__getitem__, series))
    joined = (SEPARATOR.join(column).encode() for column in (*texts, numbered))
    return _pack([*joined, *map(_from_numbers, (numbers, longs, shorts))])


class PackedLines:
    """What `pack_lines` wrote. Only the lines that are asked for are put together."""

    def __init__(self, packed: bytes | memoryview) -> None:
        parts = list(_unpack(packed))
        *self._texts, keys = (text.decode().split(SEPARATOR) for text in parts[:4])
        self.series = list(map(series_from_key, keys))
        self._numbers, self._longs, self._shorts = map(_numbers, parts[4:])

    def of(self, wanted: Container[Series]) -> Iterator[Line]:
        chosen = [each in wanted for each in self.series]
        (accounts, types, customers), longs, shorts = self._texts, self._longs, self._shorts
        for at in compress(count(), map(chosen.__getitem__, self._numbers)):
            yield accounts[at], types[at], customers[at], self.series[self._numbers[at]], longs[at], shorts[at]
