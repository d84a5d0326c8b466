from datetime import date

import pytest

from clearing.reading.pasted_prices import place
from clearing.rules.errors import Refusal
from clearing.rules.market import shipped_market
from clearing.rules.series import series_of

JUNE, SEPTEMBER, SMALL, ICE = FUTURES = [
    series_of(*label.split())
    for label in ("NYBOT EURUSD 2026-06", "NYBOT EURUSD 2026-09", "NYBOT EURUSD-S 2026-06", "IFUS EURUSD 2026-09")
]


def paste(text, start=None):
    return place(text, FUTURES, shipped_market(), date(2026, 3, 6), start)


@pytest.mark.parametrize(
    "text",
    [
        "NYBOT EURUSD 2026-06\t1.1625",
        "EURUSD\tJun-26\t1.1625",
        "eur/usd\tM6\t1.1625\r\n",
        "EURUSD\t202606\t1.1625",
        "EURUSD\t01/06/2026\t1.1625",
        "EURUSD\tJune\t2026\t1.1625",
        "EURUSD Jun 26 1.1625",
        "EURUSD;2026-06;1.1625",
        "2026-03-06,NYBOT,EURUSD,2026-06,1.1625",
        "Date\tProduct\tMonth\tSettle\tChange\n46087\tEURUSD\tJun-26\t1.1625\t-0.2%",
        "1.1625\tEURUSD\t2026-06",
        "Contract\tMonth\tOpen\tSettle\tVolume\nEURUSD\tJUN26\t1.1500\t1.1625\t340",
        "EURUSD\tJun-26\t1.1625\n\nEURUSD\tJun-26\t1.1625",
    ],
)
def test_a_line_goes_to_the_future_that_it_names(text):
    assert paste(text) == ({JUNE: "1.1625"}, [])


def test_a_small_contract_and_an_exchange_are_told_apart():
    assert paste("EURUSD-S\tJun-26\t1.1\nIFUS\tEURUSD\tSep-26\t1.2").prices == {SMALL: "1.1", ICE: "1.2"}


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("EURUSD\tSep-26\t1.2", "could be IFUS EURUSD 2026-09 or NYBOT EURUSD 2026-09"),
        ("EURUSD\tJun-26\t1.15\t1.16", "more than one figure"),
        ("EURUSD\tJun-26\t#N/A", "no price"),
        ("EURUSD\t1.16", "names no contract"),
        ("CME\tEURUSD\tJun-26\t1.16", "names no contract"),
        ("2026-03-05\tEURUSD\tJun-26\t1.16", "dated 2026-03-05"),
        ("2026-06-01\tEURUSD\tDec-26\t1.16", "dated 2026-06-01"),
        ("2026-02-26\tEURUSD\tJun-26\t1.16", "dated 2026-02-26"),
        ("2026-03-05 15:00\tEURUSD\tJun-26\t1.16", "dated 2026-03-05"),
        ("5-Mar\tEURUSD\tJun-26\t1.16", "neither a month nor a date"),
        ("EURUSD\tJun-26\tDec-26\t1.16", "more than one month"),
        ("Date\tProduct\tMonth\tSettle\n20260305\tEURUSD\tJun-26\t1.16", "dated 20260305"),
        ("Date\tProduct\tMonth\tSettle\n46086\tEURUSD\tJun-26\t1.16", "dated 46086"),
        ("Date\tProduct\tSettle\n2026-06-01\tEURUSD\t1.16", "dated 2026-06-01"),
        ("Product  Contract month  Settle  Prior\nEURUSD  Jun-26  1.16  1.15", "4 cells under 5 titles"),
        ("product,month,price\nEURUSD,Jun-26,1,16", "4 cells under 3 titles"),
        ("NYBOT EURUSD 2026-06 C 1.2\t0.004", "an option's price"),
        ("Product\tMonth\tStrike\tPrice\nEURUSD\tJun-26\t1.2\t0.004", "an option's price"),
        ("EURUSD\tJun-26\t1.16\nEURUSD\t2026-06\t1.17", "more than one price: 1.16 and 1.17"),
    ],
)
def test_a_line_in_doubt_is_left_out_with_its_reason(text, why):
    prices, (left_out,) = paste(text)
    assert prices == {}
    assert why in left_out


def test_bare_figures_go_in_order_and_an_empty_cell_keeps_its_place():
    assert paste("Price\n1.1\n\n1,3\n1.4").prices == {JUNE: "1.1", SMALL: "1,3", ICE: "1.4"}
    assert paste("1.2\n1.3", start=1).prices == {SEPTEMBER: "1.2", SMALL: "1.3"}


@pytest.mark.parametrize(("text", "start"), [("1.1\n1.2\n1.3", None), ("1.1\n1.2\n1.3", 2), ("1\n" * 5, 0)])
def test_bare_figures_that_may_not_line_up_fill_nothing(text, start):
    with pytest.raises(Refusal, match="may not line up"):
        paste(text, start)
