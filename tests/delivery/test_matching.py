from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing.rules.errors import BrokenInvariant
from clearing.rules.series import series_of
from delivery.rules.matching import match
from delivery.rules.netting import DeliveryPosition, net_statement
from tests.positions.test_netting import ACCOUNTS, LINES

MEMBERS = st.sampled_from("ABCDEFG")


@settings(max_examples=600)
@given(st.lists(st.tuples(MEMBERS, MEMBERS, st.integers(1, 9)), max_size=14))
def test_matching_conserves_amounts_with_few_pairings_and_no_needless_self_match(trades):
    longs, shorts = Counter(), Counter()
    for buyer, seller, lots in trades:
        longs[buyer] += lots
        shorts[seller] += lots
    pairings = match(longs, shorts)
    assert sum((Counter({buyer: lots}) for buyer, _, lots in pairings), Counter()) == longs
    assert sum((Counter({seller: lots}) for _, seller, lots in pairings), Counter()) == shorts
    assert all(lots > 0 for *_, lots in pairings)
    assert len(pairings) <= max(len(longs) + len(shorts) - 1, 0)
    unavoidable = max(max((longs + shorts).values(), default=0) - longs.total(), 0)
    assert sum(lots for buyer, seller, lots in pairings if buyer == seller) == unavoidable


def test_amounts_that_close_exactly_are_paired_first():
    assert match({"A": 10, "B": 7, "C": 5}, {"X": 7, "Y": 6, "Z": 4, "V": 3, "W": 2}) == [
        ("A", "Y", 6), ("A", "Z", 4), ("B", "X", 7), ("C", "V", 3), ("C", "W", 2),
    ]  # fmt: skip


def test_netting_goes_within_accounts_then_between_customers_then_against_the_firm():
    big, small = series_of("X", "BIG", "2026-06"), series_of("X", "SMALL", "2026-06")
    lines = [
        ("H1", "house", "", big, 0, 5),
        ("H2", "house", "", small, 1, 0),
        ("C1", "customer", "", big, 9, 0),
        ("C1", "customer", "", small, 0, 2),
        ("C2", "customer", "", big, 0, 2),
        ("C3", "customer", "", big, 0, 1),
    ]
    assert net_statement(lines, {"H1", "H2", "C1", "C2"}, {"BIG": 2, "SMALL": 1}) == DeliveryPosition(3, 2, 3, 4, 9)


@given(LINES, st.sets(st.sampled_from([name for name, _ in ACCOUNTS])))
def test_delivery_netting_keeps_the_net_position(lines, netting):
    position = net_statement(lines, netting, {"Y": 1000})
    assert position.long_amount - position.short_amount == 1000 * sum(line[4] - line[5] for line in lines)
    assert min(position.long_amount, position.short_amount) >= 0


def test_unequal_sides_are_never_matched():
    with pytest.raises(BrokenInvariant):
        match({"A": 2}, {"X": 3})


@pytest.mark.parametrize(
    ("firm", "position", "netted"),
    [((0, 0), (4, 0, 0, 1, 0), 1), ((3, 0), (7, 0, 0, 1, 0), 1), ((0, 3), (1, 0, 0, 1, 3), 4)],
)
def test_customers_four_long_net_against_the_firm_only_if_it_is_short(firm, position, netted):
    future = series_of("X", "Y", "2026-06")
    customers = {"C1": (4, 0), "C2": (1, 0), "C3": (0, 1)}
    lines = [
        ("H", "house", "", future, *firm),
        *((name, "customer", "", future, *own) for name, own in customers.items()),
    ]
    found = net_statement(lines, {"H", *customers}, {"Y": 1})
    assert (found, found.netted) == (DeliveryPosition(*position), netted)


def test_members_with_equal_amounts_are_paired_with_each_other():
    assert match({"A": 1, "B": 2, "C": 1}, {"A": 1, "Y": 2, "X": 1}) == [("A", "X", 1), ("B", "Y", 2), ("C", "A", 1)]


def test_one_member_that_equals_two_others_saves_a_pairing():
    assert len(match({"A": 3, "B": 5, "C": 6}, {"Y": 1, "X": 7, "D": 4, "A": 2})) == 5  # 6 = 4 + 2
