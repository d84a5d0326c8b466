import pytest

from tests.clearing.test_reading import CLEAN, HEADER, LINES, lines, warned, why_not

FIRST, SECOND = LINES


def file(*rows):
    return "\n".join([HEADER, *rows]) + "\n"


@pytest.mark.parametrize(
    "rows",
    [
        (FIRST, SECOND, 'Total,,,,,,,,,"1,250",14'),
        ("Total,,,,,,,,,1250,14", FIRST, SECOND),
        (FIRST, ",,007 Total,,,,,,,1250,5", SECOND, ",,Söhne Total,,,,,,,0,9", ",,Grand Total,,,,,,,1250,14"),
        (FIRST, "2026-02-24,069,007,,Subtotal,,,,,1250,5", SECOND),
        (FIRST, "Total,,,,,,,,,1250,5", HEADER, SECOND, "Total,,,,,,,,,0,9"),
        (FIRST, SECOND, "TRAILER,2"),
        (FIRST, SECOND, "EOF,2026-02-24 17:30"),
        (FIRST, SECOND, "T,000002,1264"),
        (FIRST, SECOND, "Total records: 2"),
        (FIRST, SECOND, "(2 rows affected)"),
        (FIRST, SECOND, "*** End of report ***"),
    ],
)
def test_totals_and_trailers_that_agree_are_left_out_and_named(rows):
    assert lines(file(*rows)) == LINES
    assert "is left out" in warned(file(*rows))
    assert "disagrees" not in warned(file(*rows))


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ("Total,,,,,,,,,1280,14", "line 4, long: This total of 1280 disagrees with the lines, which add up to 1250."),
        (",,Grand Total,,,,,,,1250,0", "line 4, short: This total of 0 disagrees with the lines, which add up to 14."),
        ("TRAILER,7", "line 4: This trailer disagrees with the number of lines above it, which is 2."),
        ("1 row selected", "trailer disagrees"),
    ],
)
def test_a_total_or_trailer_that_disagrees_is_a_fault(last, words):
    assert words in why_not(CLEAN + last)


def test_what_may_not_be_a_plain_sum_is_only_warned_of():
    assert lines(CLEAN + ",,Total NYBOT,,,,,,,1250,5") == LINES
    assert "total of 5 disagrees" in warned(CLEAN + ",,Total NYBOT,,,,,,,1250,5")
    assert "only if it counts the header" in warned(CLEAN + "TRAILER,4")
    deposits = "bank_reference,reference,currency,amount,value_date\nB1,,USD,5.10,2026-06-16\nTotal,,,7.10,"
    assert lines(deposits, "amount", kind="deposits") == ["5.1"]
    assert "total of 7.1 disagrees" in warned(deposits, kind="deposits")


def test_a_total_may_have_decimals_where_no_line_does():
    deposits = "bank_reference,reference,currency,amount,value_date\nB1,,USD,5,2026-06-16\nTotal,,,5.00,"
    assert warned(deposits, kind="deposits") == "line 3: This looks like a row of totals, and is left out."


def test_an_account_called_total_is_data():
    named = CLEAN.replace("007", "Total SA")
    assert lines(named, "account") == ["Total SA", "Söhne"]
    assert "line 2, product" in why_not(named.replace("EURJPY", ""))


def held(account, long):
    return f"2026-02-24,069,{account},house,NYBOT,EURJPY,2026-03,,,{long},0"


@pytest.mark.parametrize(("label", "long"), [("TOTAL", 7), ("Grand Total", 7), ("House subtotal", 7), ("H2 Total", 4)])
def test_a_total_with_every_cell_filled_in_is_not_counted_as_an_account(label, long):
    refusal = why_not(file(held("H1", 3), SECOND, held("H2", 4), held(label, long)))
    assert refusal.startswith(f'line 5, account, "{label}": This is the total of other lines')


def test_an_account_that_ends_in_total_and_is_no_sum_is_read_with_a_warning():
    report = file(held("H1", 3), held("Total", 5))
    assert lines(report, "account,long") == ["H1,3", "Total,5"]
    assert "and not as a total" in warned(report)


def test_a_report_that_was_written_out_twice_is_refused():
    assert why_not(CLEAN + CLEAN).startswith("line 4: The lines under this header are the same")
    assert lines(file(HEADER, FIRST, HEADER, SECOND, FIRST, HEADER)) == [FIRST, SECOND, FIRST]
