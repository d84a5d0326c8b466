"""The arithmetic of exercise, the fixing and the ladder of strikes, with no book."""

import hashlib
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

import pytest

from clearing.rules.errors import BrokenInvariant
from clearing.rules.market import shipped_market
from clearing.rules.series import series_of
from options.rules.draw import assign
from options.rules.exercise import exercise, futures_from, in_the_money, mark_per_contract
from options.rules.fixing import Quote, Trade, from_market, to_tick
from options.rules.listing import inherits_strikes, nearest_strike, required_strikes, strikes_after_move
from positions.rules.holdings import Holder

DAY, CHICAGO = date(2026, 3, 6), ZoneInfo("America/Chicago")
TICK = Decimal("0.0001")


def decimals(text):
    return [Decimal(word) for word in text.split()]


def fixing_terms():
    return shipped_market().option_class(series_of("CME", "NZDUSD", "2026-03"), DAY).fixing


def at(second):
    return datetime(2026, 3, 6, 8, 59, second, tzinfo=CHICAGO)


@pytest.mark.parametrize(
    ("future", "put_call", "strike", "in_at", "out_at"),
    [
        ("NYBOT GBPUSD", "C", "1.335", "1.3351", "1.33509"),  # 16.29: by one tick
        ("NYBOT GBPUSD", "P", "1.335", "1.3349", "1.33491"),
        ("CME NZDUSD", "C", "0.585", "0.585", "0.58499"),  # 258A02.A: a call at the strike, and a put only below it
        ("CME NZDUSD", "P", "0.585", "0.58499", "0.585"),
    ],
)
def test_the_price_at_which_an_option_comes_into_the_money(future, put_call, strike, in_at, out_at):
    series = series_of(*future.split(), "2026-03", put_call, Decimal(strike))
    terms = shipped_market().option_class(series, DAY)
    assert in_the_money(series, Decimal(in_at), TICK, terms)
    assert not in_the_money(series, Decimal(out_at), TICK, terms)


@pytest.mark.parametrize(
    ("notice", "abandoned", "expires", "in_money", "by_notice_automatic_lapsed"),
    [
        (2, 0, False, True, (2, 0, 0)),
        (12, 0, False, False, (10, 0, 0)),
        (2, 3, True, True, (2, 5, 3)),
        (2, 3, True, False, (2, 0, 8)),
        (2, 10, True, True, (2, 0, 8)),  # a notice outranks an abandonment
        (0, 12, True, True, (0, 0, 10)),
    ],
)
def test_what_becomes_of_ten_long_options(notice, abandoned, expires, in_money, by_notice_automatic_lapsed):
    assert exercise(10, notice, abandoned, expires=expires, in_money=in_money) == by_notice_automatic_lapsed


@pytest.mark.parametrize("method", ["pro-rata", "random"])
@pytest.mark.parametrize("exercised", [0, 6])
def test_an_assignment_of_nothing_or_of_more_than_is_short_is_a_broken_invariant(method, exercised):
    call = series_of("CME", "PLNUSD", "2026-06", "C", Decimal("0.26"))
    with pytest.raises(BrokenInvariant, match=f"{exercised} exercised against 5 short"):
        assign(method, "7" * 64, call, {Holder("101", "house"): 5}, exercised)


def test_pro_rata_gives_the_odd_contracts_to_the_largest_remainders():
    call = series_of("NYBOT", "GBPUSD", "2026-06", "C", Decimal("1.3"))
    shorts = {Holder(member, "house"): short for member, short in (("101", 11), ("202", 6), ("303", 2), ("404", 1))}
    # The exact shares are 3.85, 2.1, 0.7 and 0.35.
    assert list(assign("pro-rata", "7" * 64, call, shorts, 7).assigned.values()) == [4, 2, 1, 0]


@pytest.mark.parametrize("secret", [digit * 64 for digit in "1234"])
def test_a_tie_for_the_last_odd_contract_goes_to_the_lowest_first_ticket_among_the_tied(secret):
    call = series_of("NYBOT", "GBPUSD", "2026-06", "C", Decimal("1.3"))
    shorts = {Holder(member, "house"): short for member, short in (("101", 2), ("202", 1), ("303", 1), ("404", 1))}
    winner = min(
        ("202", "303", "404"),
        key=lambda member: hashlib.shake_256(f"{secret}|NYBOT|GBPUSD|2026-06|C|1.3|{member}|house".encode()).digest(8),
    )
    assigned = assign("pro-rata", secret, call, shorts, 2).assigned  # shares of 0.8, and three of 0.4
    assert [holder.member for holder, count in assigned.items() if count] == ["101", winner]


@pytest.mark.parametrize(("put_call", "bought_and_sold"), [("C", (3, 2)), ("P", (2, 3))])
def test_three_exercised_and_two_assigned_open_futures_on_opposite_sides(put_call, bought_and_sold):
    series = series_of("NYBOT", "GBPUSD", "2026-06", put_call, Decimal("1.3"))
    assert futures_from(series, exercised=3, assigned=2) == bought_and_sold
    product = shipped_market().product(series, DAY)
    assert mark_per_contract(series, Decimal("1.31"), product) == 1250  # the buyer's: 125,000 × 0.01


def test_twenty_trades_give_the_fixing_and_nineteen_leave_it_to_the_quotes():
    trades = [Trade(at(1), Decimal("0.58"), 1)] * 19
    last = Trade(at(0), Decimal("0.60"), 6)
    quotes = [Quote(at(2), *decimals("0.57 0.58")), Quote(at(3), *decimals("0.58 0.60"))]
    one_sided = [Quote(at(4), Decimal("0.9"), None), Quote(at(4), None, Decimal("0.9"))]

    by_trades = from_market([*trades, last, *quotes], DAY, CHICAGO, fixing_terms())
    assert (by_trades.tier, by_trades.average) == (1, Fraction("0.5848"))  # (19 × 0.58 + 6 × 0.60) ÷ 25
    assert by_trades.trades == [last, *trades]
    by_quotes = from_market([*trades, *quotes, *one_sided], DAY, CHICAGO, fixing_terms())
    assert (by_quotes.tier, by_quotes.average) == (2, Fraction("0.5825"))  # between 0.575 and 0.59
    neither = from_market([*trades, *one_sided], DAY, CHICAGO, fixing_terms())
    assert (neither.tier, neither.average) == (None, None)


@pytest.mark.parametrize(
    ("rounding", "rounded"), [("half-up", "0.59 0.5901 0.5902"), ("half-even", "0.59 0.59 0.5902")]
)
def test_a_fixing_is_rounded_to_the_tick_as_the_rulebook_says(rounding, rounded):
    terms = fixing_terms().model_copy(update={"rounding": rounding})
    assert [to_tick(price, TICK, terms) for price in decimals("0.590049 0.59005 0.59015")] == decimals(rounded)


def test_a_price_half_way_between_two_strikes_is_nearest_to_the_higher():
    prices = decimals("183 183.24 183.25")
    assert [nearest_strike(price, Decimal("0.5")) for price in prices] == decimals("183 183 183.5")


def test_the_ladder_of_strikes_stops_above_zero():
    assert required_strikes(Decimal("1"), Decimal("0.5"), each_side=3) == decimals("0.5 1 1.5 2 2.5")


@pytest.mark.parametrize(
    ("prices", "threshold", "added"),
    [
        ("2.99 1.01", "1", ""),
        ("3", "1", "2.5 3.5"),
        ("1", "1", "0.5"),  # the next would be zero
        ("1 3", "1", "2.5 3.5 0.5"),
        ("1 3", "0", ""),  # the product has no such rule
    ],
)
def test_a_move_from_two_adds_the_next_two_unlisted_strikes_in_its_direction(prices, threshold, added):
    listed = decimals("1 1.5 3")
    found = strikes_after_move(Decimal(2), decimals(prices), Decimal(threshold), Decimal("0.5"), listed, more=2)
    assert list(found) == decimals(added)


def test_only_a_quarterly_option_does_not_inherit_strikes():
    assert [inherits_strikes(expiry) for expiry in ("2026-06", "2026-05", "2026-06-W2")] == [False, True, True]


@pytest.mark.parametrize("secret", [digit * 64 for digit in "1234"])
def test_a_tie_between_the_two_largest_shorts_for_a_single_contract_goes_by_their_tickets(secret):
    call = series_of("NYBOT", "GBPUSD", "2026-06", "C", Decimal("1.3"))
    shorts = {Holder(member, "house"): short for member, short in (("101", 3), ("202", 3), ("303", 1), ("404", 1))}
    winner = min(
        ("101", "202"),
        key=lambda member: hashlib.shake_256(f"{secret}|NYBOT|GBPUSD|2026-06|C|1.3|{member}|house".encode()).digest(8),
    )
    assert assign("pro-rata", secret, call, shorts, 1).assigned[Holder(winner, "house")] == 1
