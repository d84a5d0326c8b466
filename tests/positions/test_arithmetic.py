"""The arithmetic of positions, limits and trade prices, with no book."""

from datetime import date
from decimal import Decimal

import pytest

from clearing.rules.amounts import MAX_PRICE
from clearing.rules.errors import Refusal
from clearing.rules.market import shipped_market
from clearing.rules.series import series_of
from positions.rules.holdings import Position, add_to, combined, differences, net
from positions.rules.limits import exposure, level_passed
from positions.rules.margin import by_account
from positions.rules.netting import AccountPosition, Line, offsets, purchases_and_sales
from positions.rules.scopes import ReportDay
from positions.rules.trades import after_trading, check_future_price, check_premium
from tests.desk import ny

DAY = date(2026, 3, 5)
MARCH, JUNE = series_of("NYBOT", "EURJPY", "2026-03"), series_of("NYBOT", "EURJPY", "2026-06")
CALL, PUT = (series_of("NYBOT", "EURJPY", "2026-03", right, Decimal(180)) for right in "CP")


def house(positions):
    return {"customer": {}, "house": {series: Position(*sides) for series, sides in positions.items()}}


def test_holdings_add_up_gross_and_a_flat_position_drops_out():
    total = combined([house({MARCH: (5, 2), JUNE: (1, 0)}), house({MARCH: (1, 2)})])
    assert total == house({MARCH: (6, 4), JUNE: (1, 0)})
    assert net(total["house"][MARCH]) == 2
    add_to(total["house"], {JUNE: Position(1, 0)}, sign=-1)
    assert total == house({MARCH: (6, 4)})


def test_the_differences_between_holdings_are_what_changed_came_or_went():
    old, new = house({MARCH: (5, 0), JUNE: (1, 0), CALL: (2, 2)}), house({MARCH: (6, 0), PUT: (0, 3), CALL: (2, 2)})
    assert {each.series: (each.old, each.new) for each in differences(old, new)} == {
        MARCH: ((5, 0), (6, 0)),
        JUNE: ((1, 0), (0, 0)),
        PUT: ((0, 0), (0, 3)),
    }


@pytest.mark.parametrize(("net_bought", "after"), [(1, (5, 2)), (4, (6, 0)), (0, (5, 3)), (-1, (4, 3)), (-7, (0, 5))])
def test_trading_from_five_long_and_three_short_closes_what_it_can_and_opens_the_rest(net_bought, after):
    assert after_trading(Position(5, 3), net_bought) == after


def test_exposure_is_net_futures_in_all_months_and_each_option_that_adds_to_that_side():
    options = [(CALL, 1, 2), (PUT, 4, 8)] * 2  # they could buy 2 × (1 + 8) and sell 2 × (2 + 4)
    assert exposure([(MARCH, 100, 10), (JUNE, 0, 40), *options]) == ("long", 50 + 18)
    assert exposure([(MARCH, 10, 100), (JUNE, 40, 0), *options]) == ("short", 50 + 12)
    assert exposure([(CALL, 3, 0), (PUT, 3, 0)]) == ("long", 3)


def test_a_position_is_reportable_at_its_level_and_over_the_others_only_beyond_them():
    assert [level_passed(position, 10, 50, 100) for position in (9, 10, 50, 51, 100, 101)] == [
        None,
        ("reportable", 10),
        ("reportable", 10),
        ("over-accountability", 50),
        ("over-accountability", 50),
        ("over-limit", 100),
    ]
    assert [level_passed(position, 0, None, None) for position in (0, 1)] == [None, ("reportable", 0)]


def test_an_expired_option_needs_no_margin_but_its_month_s_future_and_a_later_option_do():
    later = series_of("NYBOT", "EURJPY", "2026-06", "C", Decimal(180))
    reported = [AccountPosition("A", "house", each, Position(2, 0), Position(2, 0)) for each in (MARCH, CALL, later)]
    assert list(by_account({}, reported, expired={("NYBOT", "EURJPY", "2026-03")})) == [
        (MARCH, "(unallocated)", -2, 0),
        (MARCH, "A", 2, 0),
        (later, "(unallocated)", -2, 0),
        (later, "A", 2, 0),
    ]
    assert list(by_account({later: Position(2, 0)}, reported[2:], expired=())) == [(later, "A", 2, 0)]


@pytest.mark.parametrize(("account_type", "cancelled"), [("customer", [3]), ("omnibus", [])])
def test_naming_two_customers_keeps_lines_apart_only_in_an_omnibus_account(account_type, cancelled):
    lines = [Line("A", account_type, "K1", JUNE, 5, 0), Line("A", account_type, "K2", JUNE, 0, 3)]
    assert [offset.contracts for offset in offsets(lines)] == cancelled


def test_purchases_and_sales_add_up_by_origin_where_a_line_gives_either():
    lines = [
        ("house", JUNE, None, None),
        ("customer", MARCH, 4, None),
        ("omnibus", MARCH, None, 3),
        ("house", MARCH, 0, 0),
    ]
    assert purchases_and_sales(lines) == {"customer": {MARCH: (4, 3)}, "house": {MARCH: (0, 0)}}


@pytest.mark.parametrize(
    ("exchange", "day", "scopes", "march", "evening"),
    [
        ("NYBOT", 11, "options futures", "futures", "19:00"),
        ("NYBOT", 12, "options expiring futures", "futures", "19:00"),  # another product's eve
        ("NYBOT", 13, "options expiring futures", "expiring", "19:00"),  # the eve of Monday the 16th
        ("IFUS", 13, "futures", "futures", "19:30"),
    ],
)
def test_only_nybot_s_expiring_month_is_reported_apart_and_only_on_its_eve(exchange, day, scopes, march, evening):
    report_day = ReportDay(shipped_market(), exchange, date(2026, 3, day))
    assert report_day.scopes == scopes.split()
    months = [series_of(exchange, "EURJPY", month) for month in ("2026-03", "2026-06")]
    assert [report_day.scope_of(month) for month in months] == [march, "futures"]
    assert report_day.evening == ny(f"2026-03-{day} {evening}")


@pytest.mark.parametrize(
    ("price", "sort", "volatility", "column"),
    [
        (180, "cabinet", None, "type"),
        (180, "outright", Decimal(9), "volatility"),
        (0, "outright", None, "price"),
        (MAX_PRICE + 1, "outright", None, "price"),
    ],
)
def test_a_future_trades_only_at_a_price_above_zero_and_within_the_limit(price, sort, volatility, column):
    product = shipped_market().product(JUNE, DAY)
    check_future_price(product, Decimal(MAX_PRICE), "outright", None)
    with pytest.raises(Refusal) as refusal:
        check_future_price(product, Decimal(price), sort, volatility)
    assert refusal.value.column == column


@pytest.mark.parametrize(
    ("price", "sort", "fault"),
    [
        ("0", "outright", "cannot be a trade's price"),
        ("0.00003", "outright", "half tick"),
        ("1", "cabinet", "no cabinet"),
    ],
)
def test_a_premium_at_cme_is_at_least_half_a_tick_and_never_a_cabinet_price(price, sort, fault):
    market, call = shipped_market(), series_of("CME", "NZDUSD", "2026-06", "C", Decimal("0.59"))
    with pytest.raises(Refusal, match=fault):
        check_premium(market.product(call, DAY), market.option(call, DAY), Decimal(price), sort, None)
