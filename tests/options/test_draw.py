import hashlib
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from math import comb

from hypothesis import given
from hypothesis import strategies as st

from clearing.rules.series import series_of
from options.rules.draw import assign, tickets_up_to

SERIES = series_of("CME", "PLNUSD", "2026-06", "C", Decimal("0.260"))
HOLDERS = st.tuples(st.sampled_from(["069", "101", "202", "303"]), st.sampled_from(["house", "customer"]))


@st.composite
def draws(draw):
    shorts = draw(st.dictionaries(HOLDERS, st.integers(1, 400), min_size=1))
    return draw(st.binary(min_size=32, max_size=32)).hex(), shorts, draw(st.integers(1, sum(shorts.values())))


def by_the_book(secret, shorts):
    """Every ticket in order, worked out the slow way."""
    found = []
    for (member, origin), short in shorts.items():
        stream = hashlib.shake_256(f"{secret}|CME|PLNUSD|2026-06|C|0.26|{member}|{origin}".encode()).digest(8 * short)
        found += [(int.from_bytes(stream[at : at + 8]), (member, origin)) for at in range(0, len(stream), 8)]
    return sorted(found)


@given(draws(), st.sampled_from(["random", "pro-rata"]))
def test_assigned_equals_exercised_and_never_exceeds_a_short(case, method):
    secret, shorts, exercised = case
    assigned = assign(method, secret, SERIES, shorts, exercised).assigned
    assert sum(assigned.values()) == exercised
    assert all(0 <= assigned[holder] <= short for holder, short in shorts.items())


@given(draws())
def test_pro_rata_stays_within_one_contract_of_the_exact_share(case):
    secret, shorts, exercised = case
    assigned = assign("pro-rata", secret, SERIES, shorts, exercised).assigned
    assert all(abs(assigned[h] - Fraction(short * exercised, sum(shorts.values()))) < 1 for h, short in shorts.items())


def test_equal_remainders_go_to_the_lower_first_ticket():
    shorts = {("101", "house"): 1, ("202", "house"): 1, ("303", "house"): 1}
    for secret in map(str, range(10)):
        assert assign("pro-rata", secret, SERIES, shorts, 1).assigned[by_the_book(secret, shorts)[0][1]] == 1


@given(draws())
def test_the_lowest_tickets_are_assigned_and_each_holder_can_check_alone(case):
    secret, shorts, exercised = case
    result, lowest = assign("random", secret, SERIES, shorts, exercised), by_the_book(secret, shorts)[:exercised]
    assert +Counter(result.assigned) == Counter(holder for _, holder in lowest)
    assert result.cutoff == ("" if exercised == sum(shorts.values()) else f"{lowest[-1][0]:016x}")
    for holder, short in shorts.items() if result.cutoff else ():
        assert tickets_up_to(result.cutoff, secret, SERIES, holder, short) == result.assigned[holder]


def test_the_draw_s_frequencies_fit_the_hypergeometric_distribution():
    shorts, trials = {("101", "house"): 6, ("202", "house"): 9, ("303", "customer"): 5}, 6000
    seen = Counter(assign("random", f"{n:064x}", SERIES, shorts, 8).assigned["101", "house"] for n in range(trials))
    expected = {k: Fraction(trials * comb(6, k) * comb(14, 8 - k), comb(20, 8)) for k in range(7)}
    # 22.46 is the 99.9th percentile of chi-squared with six degrees of freedom.
    assert sum((seen[k] - count) ** 2 / count for k, count in expected.items()) < Fraction("22.46")
