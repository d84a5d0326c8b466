"""The arithmetic of one member's day, in one series."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from clearing.rules.series import series_of
from positions.rules.carrying import Standing, covers_nothing, turned_over
from positions.rules.position_columns import PositionColumns

FUTURE = series_of("NYBOT", "EURJPY", "2026-06")


def columns(long, short):
    return PositionColumns.of({"customer": {FUTURE: (long, short)}, "house": {}}).summed()


def pair(positions):
    return next(((row.long, row.short) for row in positions.rows()), (0, 0))


def standing(opening, traded, reported=None, by_trades=True):
    return Standing(
        member="101",
        by_trades=by_trades,
        opening=columns(*opening),
        traded=columns(*traded),
        reported=columns(*(reported or (0, 0))),
        is_reported=covers_nothing if reported is None else FUTURE.__eq__,
    )


@pytest.mark.parametrize(
    ("opening", "traded", "reported", "held"),
    [
        ((10, 0), (40, 0), None, (50, 0)),
        ((10, 0), (0, 14), None, (0, 4)),
        ((100, 60), (10, 0), None, (110, 60)),  # yesterday's split of 60 stays
        ((100, 60), (0, 50), None, (60, 70)),
        ((100, 60), (10, 0), (70, 20), (70, 20)),  # the same net of 50, and the member's split
        ((10, 0), (0, 0), (17, 0), (10, 0)),
        ((10, 0), (0, 0), (17, 3), (13, 3)),  # the smaller of 17 - 10 and 3 - 0
        ((10, 0), (0, 0), (12, 9), (12, 2)),
        ((10, 0), (0, 0), (4, 9), (10, 0)),
        ((0, 10), (0, 0), (0, 0), (0, 10)),
    ],
)
def test_with_a_feed_the_house_has_the_net_and_a_report_gives_only_the_split(opening, traded, reported, held):
    assert pair(standing(opening, traded, reported).held) == held


def test_without_a_feed_a_report_decides():
    assert pair(standing((10, 0), (0, 0), (4, 9), by_trades=False).held) == (4, 9)


@pytest.mark.parametrize(
    ("traded", "reported", "growth"),
    [((0, 0), (600, 500), (500, 500)), ((30, 30), (130, 30), (0, 0)), ((30, 30), (131, 31), (1, 1))],
)
def test_a_long_grows_only_by_buying_and_a_short_by_selling(traded, reported, growth):
    assert pair(standing((100, 0), traded, reported).unexplained_growth) == growth


@pytest.mark.parametrize(
    ("given_", "kept"), [((-4, 0), (0, 4)), ((-4, 3), (0, 7)), ((5, -2), (7, 0)), ((5, 2), (5, 2))]
)
def test_a_side_below_zero_becomes_the_other_side(given_, kept):
    assert pair(turned_over(columns(*given_))) == kept


PAIRS = st.tuples(st.integers(0, 30), st.integers(0, 30))


@given(PAIRS, PAIRS, st.none() | PAIRS)
def test_no_report_can_change_a_net_that_the_trades_decide(opening, traded, reported):
    long, short = pair(standing(opening, traded, reported).held)
    assert long - short == opening[0] - opening[1] + traded[0] - traded[1]
    assert min(long, short) >= 0
