"""Positions are stored packed, one value for each member and day, because a row for each would be most of the work."""

import re
import struct
from collections.abc import Iterator, Sequence
from itertools import chain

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


def pack_lines(texts: Sequence[Sequence[str]], numbers: Sequence[Sequence[int]]) -> bytes:
    """A report's lines by column: account, account type, customer and series; then long and short."""
    return _pack([*(SEPARATOR.join(column).encode() for column in texts), *map(_from_numbers, numbers)])


def unpack_lines(packed: bytes | memoryview) -> Iterator[Line]:
    *texts, longs, shorts = _unpack(packed)
    accounts, types, customers, keys = (text.decode().split(SEPARATOR) for text in texts)
    return zip(accounts, types, customers, map(series_from_key, keys), _numbers(longs), _numbers(shorts), strict=True)
