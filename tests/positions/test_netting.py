from decimal import Decimal

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from clearing.rules.coded import Coded
from clearing.rules.series import series_of
from clearing.rules.series_column import SeriesColumn
from positions.packing import pack_lines, pack_positions, unpack_lines, unpack_positions
from positions.rules.netting import ORIGIN_OF, Lines, net_accounts, net_report

A, B = series_of("X", "Y", "2026-03"), series_of("X", "Y", "2026-06", "C", Decimal("999999.000000001"))
ACCOUNTS = [("(house total)", "house")]
ACCOUNTS += [("H1", "house"), ("H2", "house"), ("C1", "customer"), ("C2", "customer"), ("O1", "omnibus")]
LINES = st.lists(
    st.builds(
        lambda account, *rest: (*account, *rest),
        st.sampled_from(ACCOUNTS),
        st.sampled_from(["", "K1", "K2"]),
        st.sampled_from([A, B]),
        st.integers(0, 50) | st.sampled_from([127, 128, 32_768, 20_000_000]),
        st.integers(0, 50),
    ),
    max_size=20,
)


def by_column(lines):
    *names, series, longs, shorts = ([line[place] for line in lines] for place in range(6))
    return Lines(*map(Coded.of, names), SeriesColumn.of(series), np.array(longs, int), np.array(shorts, int))


def test_accounts_net_alone_and_an_omnibus_only_by_named_customer():
    lines = [
        ("H1", "house", "", A, 25, 5),
        ("H2", "house", "", A, 0, 3),
        ("C1", "customer", "", A, 70, 10),
        ("O1", "omnibus", "", A, 30, 20),
        ("O1", "omnibus", "K7", A, 12, 0),
        ("O1", "omnibus", "K7", A, 0, 22),
        ("O2", "omnibus", "K7", A, 1, 0),
    ]
    assert net_report(by_column(lines)).holdings() == {
        "house": {A: (20, 3)},
        "customer": {A: (91, 30)},
    }


@given(LINES)
def test_netting_keeps_every_net_position_and_never_adds_contracts(lines):
    holdings = (netted := net_report(by_column(lines))).holdings()
    for origin in ("house", "customer"):
        for series in (A, B):
            own = [line for line in lines if (ORIGIN_OF[line[1]], line[3]) == (origin, series)]
            long, short = holdings[origin].get(series, (0, 0))
            assert long - short == sum(line[4] - line[5] for line in own)
            assert 0 <= long <= sum(line[4] for line in own)
            assert long == sum(each.netted[0] for each in net_accounts(own))
    assert unpack_positions(pack_positions(netted)).holdings() == holdings
    assert list(unpack_lines(pack_lines(by_column(lines))).among(np.ones(len(lines), bool))) == lines
