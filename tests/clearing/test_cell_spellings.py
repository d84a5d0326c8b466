from datetime import datetime

import pytest

from tests.clearing.test_reading import CELLS, CLEAN, HEADER, LINES, lines, warned, why_not, xlsx


def kiwi(*expiries, option="C,0.59", day="2026-04-28"):
    return "\n".join([HEADER, *(f"{day},101,H1,house,CME,6N,{expiry},{option},3,0" for expiry in expiries)])


@pytest.mark.parametrize(
    ("text", "expiry"),
    [("JLY26", "2026-07"), ("U6", "2026-09"), ("H0", "2030-03"), ("Z5", "2025-12"), ("20260904", "2026-09")],
)
def test_more_spellings_of_an_expiry(text, expiry):
    assert lines(kiwi(text), "expiry") == [expiry]


def test_a_year_of_one_digit_needs_a_date_in_the_file():
    file = "member,account,account_type,exchange,product,expiry,long,short,net\n101,H1,house,CME,6N,U6,1,0,yes"
    assert "not a contract month" in why_not(file, kind="statements")


def test_a_day_names_the_contract_that_ends_on_it():
    assert lines(kiwi("2026-05-08", "15-May-26", "9/4/2026"), "expiry") == ["2026-05", "2026-05-W3", "2026-09"]
    assert lines(kiwi("2026-09-14", option=","), "expiry") == ["2026-09"]
    assert "no 6N future ends on it" in why_not(kiwi("2026-09-04", option=","))
    assert 'line 2, expiry, "2026-09-14"' in why_not(kiwi("2026-09-14"))


@pytest.mark.parametrize(
    ("text", "both"), [("20260501", "2026-05 or 2026-05-W1"), ("26-Jun-26", "2026-06 or 2026-06-W4")]
)
def test_a_day_that_is_both_a_weekly_s_and_excel_s_month_is_refused(text, both):
    assert f"could mean {both}." in why_not(kiwi(text))


def test_the_other_options_in_a_file_show_whether_it_gives_days_or_months():
    assert lines(kiwi("20260501", "20260508"), "expiry") == ["2026-05-W1", "2026-05"]
    assert lines(kiwi("2026-05-01", "2026-06-01"), "expiry") == ["2026-05", "2026-06"]
    assert "could mean" in why_not(kiwi("2026-05-01", "2026-06-01", "2026-05-08"))


def test_a_weekly_that_has_ended_is_not_the_one_meant():
    assert lines(kiwi("2026-05-01", day="2026-05-04"), "expiry") == ["2026-05"]
    assert lines(kiwi("9/1/2026"), "expiry") == ["2026-09"]
    assert "could mean 2026-01 or 2026-09" in why_not(kiwi("1/9/2026", day="2026-01-05"))


def test_a_dash_for_a_direction_is_not_a_credit():
    file = "bank_reference,reference,currency,amount,value_date,direction\nB1,,USD,5,2026-06-16,-"
    assert "not a known direction" in why_not(file, kind="deposits")


def test_the_first_of_a_month_is_the_month_where_no_weekly_ends_on_it():
    assert lines(kiwi("2026-05-01").replace("CME,6N", "NYBOT,EURUSD"), "expiry") == ["2026-05"]


@pytest.mark.parametrize("nothing", ["-", "NULL", "\\N", "—"])
def test_a_sign_for_nothing_is_an_empty_cell(nothing):
    assert lines(CLEAN.replace(",,,", f",{nothing},{nothing},").replace(",0,9", f",{nothing},9")) == LINES


def test_null_is_not_a_customer_s_name():
    file = f"{HEADER},customer\n{LINES[0].replace('house', 'omnibus')},NULL"
    assert lines(file, "customer") == [""]
    assert 'customer, "NULL": This is read as an empty cell' in warned(file)


def test_a_position_that_is_not_known_is_not_zero():
    assert lines(CLEAN.replace(",,,", ",N/A,NaN,")) == LINES
    assert "not a number" in why_not(CLEAN.replace(",0,9", ",N/A,9"))


def test_a_date_may_have_a_time_of_day_but_no_zone():
    stamp = datetime.fromisoformat("2026-02-24 17:30")
    workbook = xlsx([CELLS[0], *([stamp, *row[1:]] for row in CELLS[1:])])
    for file in (workbook, CLEAN.replace("2026-02-24", "2/24/2026 5:30 PM")):
        assert lines(file) == LINES
        assert "business_date: The time of day is not used" in warned(file)
    assert "not a date" in why_not(CLEAN.replace("2026-02-24", "2026-02-24T23:30:00-05:00"))
