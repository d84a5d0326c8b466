"""Books keep packed values for good, so the bytes are pinned here."""

from decimal import Decimal

import numpy as np
import pytest
import zstandard

from clearing.rules.coded import Coded
from clearing.rules.errors import Refusal
from clearing.rules.series import series_of
from clearing.rules.series_column import SeriesColumn
from positions.packing import pack_lines, pack_positions, unpack_lines, unpack_positions
from positions.rules.netting import Lines
from positions.rules.position_columns import PositionColumns

FUTURE = series_of("NYBOT", "EURJPY", "2026-03")
CALL = series_of("NYBOT", "EURJPY", "2026-03", "C", Decimal("180.5"))
HOLDINGS = {"house": {FUTURE: (7, 0), CALL: (0, 300)}, "customer": {CALL: (70_000, 2)}}
LINES = [("H1", "house", "", FUTURE, 7, 0), ("O1", "omnibus", "Zoë", CALL, 70_000, 300)]

# As the first release packed them, with no version.
FIRST_POSITIONS = bytes.fromhex(
    "28b52ffd208ef50200c2c4111d8047e93330433843662ea2237c0c4c420bb1eb07759f6ef4ea4f0491294dfe94ca10eade912271d8b8b7b5"
    "5c12216452695c3a7c0300c1106141f0bc407bfff51fccf9d5bf02080010c00c97e3b65c8a5ef03071e241becbca11"
)
FIRST_LINES = bytes.fromhex(
    "28b52ffd20b905040042871a25604fd201308c1c2e4992409b107217c85835e3ec073039546cc9af4099bfe2cd76e231640a553ce04aa09f"
    "20e8fd132d745de845c77019496cb8858372545a16ca2523494c05b12abd281a3d0df622966d3c9feb2107cb5ea717a70aa7c93ff80dd2a3"
    "21fec0dffe43080080144018771180931ae004b8038e9d5bbe"
)
# Format 1.
POSITIONS_1 = bytes.fromhex(
    "0128b52ffd208ef50200c2c4111d8047e93330433843662ea2237c0c4c420bb1eb07759f6ef4ea4f0491294dfe94ca10eade912271d8b8b7"
    "b55c12216452695c3a7c0300c1106141f0bc407bfff51fccf9d5bf02080010c00c97e3b65c8a5ef03071e241becbca11"
)
LINES_1 = bytes.fromhex(
    "0128b52ffd20b905040042871a25604fd201308c1c2e4992409b107217c85835e3ec073039546cc9af4099bfe2cd76e231640a553ce04aa0"
    "9f20e8fd132d745de845c77019496cb8858372545a16ca2523494c05b12abd281a3d0df622966d3c9feb2107cb5ea717a70aa7c93ff80dd2"
    "a321fec0dffe43080080144018771180931ae004b8038e9d5bbe"
)


@pytest.mark.parametrize("packed", [FIRST_POSITIONS, POSITIONS_1], ids=["no version", "format 1"])
@pytest.mark.parametrize("from_the_database", [bytes, memoryview])
def test_stored_positions_are_read(packed, from_the_database):
    assert unpack_positions(from_the_database(packed)).holdings() == HOLDINGS


@pytest.mark.parametrize("packed", [FIRST_LINES, LINES_1], ids=["no version", "format 1"])
def test_stored_lines_are_read(packed):
    assert list(unpack_lines(packed).among(np.ones(2, bool))) == LINES


def test_new_values_are_written_in_format_1():
    *names, series, longs, shorts = zip(*LINES, strict=True)
    lines = Lines(*map(Coded.of, names), SeriesColumn.of(series), np.array(longs), np.array(shorts))
    for written, pinned in (pack_positions(PositionColumns.of(HOLDINGS)), POSITIONS_1), (pack_lines(lines), LINES_1):
        assert written[0] == 1
        # Another version of zstd may compress the same content to other bytes.
        assert zstandard.decompress(written[1:]) == zstandard.decompress(pinned[1:])


@pytest.mark.parametrize(
    ("unpack", "packed"), [(unpack_positions, POSITIONS_1), (unpack_lines, LINES_1)], ids=["positions", "lines"]
)
def test_a_later_format_is_refused_and_not_misread(unpack, packed):
    with pytest.raises(Refusal, match=r"packed in format 2, and this Novate reads format 1\. Install the later"):
        unpack(b"\x02" + packed[1:])
