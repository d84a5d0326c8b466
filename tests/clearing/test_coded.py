from collections import Counter
from datetime import date
from decimal import Decimal

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from clearing.rules.coded import Coded, grouped, sums, zipped
from clearing.rules.errors import Refusal
from clearing.rules.guards import SeriesGuard
from clearing.rules.market import shipped_market
from clearing.rules.series import series_of
from clearing.rules.series_column import SeriesColumn

WORDS = st.lists(st.sampled_from("abAB"), max_size=12)


@given(WORDS, WORDS)
def test_a_coded_column_behaves_as_its_list(first, second):
    column = Coded.stacked([Coded.of(first), Coded.of(second)]).map(str.lower)
    words = [word.lower() for word in first + second]
    assert list(column) == list(column.distinct()) == words
    assert sorted(column.distinct().values) == sorted(set(words))
    assert list(column.pick(column.mask("a".__eq__)).distinct().values) == ["a"] * ("a" in words)
    assert [(word, list(rows)) for word, rows in column.rows_by_value().items()] == [
        (word, [row for row, each in enumerate(words) if each == word]) for word in dict.fromkeys(words)
    ]


@given(st.lists(st.tuples(st.integers(0, 2), st.integers(0, 2), st.integers(0, 2)), min_size=1), st.booleans())
def test_rows_group_and_add_exactly_however_many_keys_there_could_be(rows, wide):
    values = range(1 << 32 if wide else 3)  # three such columns have more keys than 64 bits can number
    columns = [Coded(values, np.array(codes, np.int8)) for codes in zip(*rows, strict=True)]
    samples, groups = grouped(*columns)
    odd = 2**53 + 1  # no float holds it
    totals = sums(np.full(len(rows), odd), groups, len(samples)).tolist()
    assert list(zipped(*columns)) == rows
    assert dict(zip((rows[row] for row in samples), totals, strict=True)) == {
        row: count * odd for row, count in Counter(rows).items()
    }


def test_the_guard_doubts_exactly_the_series_that_it_would_refuse():
    future = series_of("NYBOT", "EURJPY", "2026-03")
    guard = SeriesGuard(shipped_market(), date(2026, 3, 4), {future: Decimal(180)}, lambda series: False)
    strikes = [*(Decimal(half) / 2 for half in range(1, 4_000)), Decimal("180.000000001"), Decimal(999_999)]
    every = [series_of("NYBOT", "EURJPY", month, "C", each) for month in ("2026-02", "2026-03") for each in strikes]
    every += [future, series_of("NYBOT", "EURJPY", "2025-12"), series_of("NYBOT", "EURJPY", "2026-04")]

    def is_refused(series):
        try:
            guard.check(series)
        except Refusal:
            return True
        return False

    refused = list(map(is_refused, every))
    assert guard.doubtful(SeriesColumn.of(every)).tolist() == refused
    assert set(refused) == {True, False}
