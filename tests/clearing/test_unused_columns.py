import pytest

from tests.clearing.test_layouts import signed
from tests.clearing.test_reading import CELLS, CLEAN, HEADER, LINES, lines, warned, why_not, xlsx
from tests.desk import header

REFERENCE = "NVO0123456789ABC"
DEPOSITS = "Bank Reference,Reference,Currency,Amount,Value Date"


def report(title, *cells):
    return "\n".join([f"{HEADER},{title}", *map(",".join, zip(LINES, cells, strict=True))])


def deposits(title, *cells, reference=REFERENCE):
    return "\n".join([f"{DEPOSITS},{title}", *(f"B{n},{reference},USD,5,2026-06-16,{c}" for n, c in enumerate(cells))])


@pytest.mark.parametrize("title", ["Direction", "Debit/Credit", "DR/CR", "CdtDbtInd"])
def test_a_debit_or_credit_column_is_the_direction(title):
    file = deposits(title, "D", "CR", "dbit", "C")
    assert lines(file, "direction", kind="deposits") == ["debit", "credit", "debit", "credit"]


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Mark", ("C", "D")),
        ("Entry Type", ("wire", "DR")),
        ("Narrative", ("wire", "Debit")),
        ("Debit Amount", ("0.00", "5.00")),
        ("Reversal", ("N", "Y")),
        ("Status", ("Booked", "Pending")),
        ("Sign", ("+", "-")),
        ("", ("", "DBIT")),
        ("direction,D/C", ("debit,D", "credit,D")),
        ("direction,Sign", ("debit,-", "credit,-")),
        ("Type", ("Incoming wire", "Outgoing wire")),
        ("Type", ("Deposit", "Withdrawal")),
        ("Transaction Type", ("Credit Transfer", "Debit Transfer")),
        ("Soll/Haben", ("H", "S")),
        ("In/Out", ("In", "O")),
        ("Debit (USD)", ("-", "5.00")),
        ("Status", ("Not reversed", "Not booked")),
        ("Status", ("Completed", "Pending approval")),
        ("Status", ("Posted", "On hold")),
        ("Booked", ("Y", "N")),
    ],
)
def test_an_unused_column_that_says_a_movement_is_no_credit_is_refused_by_name(title, cells):
    (fault,) = why_not(deposits(title, *cells), kind="deposits").splitlines()
    assert fault.startswith("line 3")
    assert f"The column {title.split(',')[-1] or 6} is not used" in fault


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Action", "D"),
        ("RecordStatus", " rejected"),
        ("Note", "VOID"),
        ("Deleted?", "true"),
        ("Status", "Cancelled by user"),
        ("Msg Type", "CXL"),
        ("Figure Type", "Preliminary"),
        ("Active", "N"),
        ("Test Flag", "Y"),
        ("Record Type", "D"),
        ("Sign", "-"),
    ],
)
def test_an_unused_column_that_undoes_a_line_is_refused_by_name(title, cell):
    assert why_not(report(title, "", cell)).startswith(f'line 3, "{cell.strip()}": The column {title} is not used')


def test_a_word_that_undoes_a_line_is_found_among_many_others():
    file = "\n".join([f"{HEADER},Note", *(f"{LINES[0]},n{n}" for n in range(500)), f"{LINES[0]},Cancelled"])
    assert why_not(file).startswith('line 502, "Cancelled"')


@pytest.mark.parametrize(
    ("title", "cells", "words"),
    [
        ("Status", ("Open", "Q"), "looks like a status or an action. It holds: Open, Q."),
        ("Side", ("B", "S"), "looks like a direction or a sign"),
        ("Net Qty", ("1245", "-9"), "looks like a quantity"),
        ("Desk", ("D", "X"), "The column Desk is not used."),
    ],
)
def test_any_other_unused_column_is_named_with_what_it_looks_like(title, cells, words):
    assert lines(report(title, *cells)) == LINES
    assert words in warned(report(title, *cells))


def test_a_list_of_cancellations_may_say_cancelled():
    file = "business_date,exchange,trade_id,reason,Status\n2026-06-15,CME,T1,in error,Cancelled"
    assert lines(file, "trade_id", kind="trade-cancellations") == ["T1"]


@pytest.mark.parametrize(
    ("text", "read_as"),
    [
        (f"/RFB/{REFERENCE}", REFERENCE),
        (f"paid {REFERENCE.lower()} /ROC/{REFERENCE}", REFERENCE),
        (f"{REFERENCE}D", f"{REFERENCE}D"),
        (f"{REFERENCE} NVO0123456789ABD", f"{REFERENCE} NVO0123456789ABD"),
    ],
)
def test_one_reference_is_found_among_a_bank_s_words(text, read_as):
    assert lines(deposits("Status", "Booked", reference=text), "reference", kind="deposits") == [read_as]


def test_an_account_s_number_wins_over_its_name():
    file = report("Account Name", "Alder", "Birch").replace(",account,", ",Account Number,")
    assert lines(file) == LINES
    assert "Account Name is not used" in warned(file)
    assert lines(CLEAN.replace(",account,", ",Account Name,")) == LINES


def test_origin_stands_in_for_the_account_s_type_only_where_there_is_none():
    assert lines(CLEAN.replace("account_type", "origin")) == LINES
    assert "origin is read as account_type" in warned(CLEAN.replace("account_type", "origin"))
    assert lines(report("origin", "customer", "house").replace("account_type", "Type")) == LINES


def test_lines_above_the_header_are_quoted():
    assert warned("sep=,\nIn thousands,,\n\n" + CLEAN) == (
        'line 2, "In thousands": This is above the header, and is not read.'
    )


@pytest.mark.parametrize("kind", ["positions", "deposits", "prices", "trades", "instructions"])
def test_only_an_empty_report_is_told_to_send_zeros(kind):
    assert "header but no rows" in why_not(header(kind), kind=kind)
    assert ("line of zeros" in why_not(header(kind), kind=kind)) == (kind == "positions")


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Record Type", ("D", "D")),
        ("Hedge Indicator", ("-", "H")),
        ("Order Type", ("Good till cancelled", "Immediate or cancel")),
        ("Status", ("Pending delivery", "Not cancelled")),
        ("Settled", ("Y", "N")),
        ("Orig Ref", ("A1", "A2")),
    ],
)
def test_a_column_that_only_resembles_bad_news_does_not_refuse_a_report(title, cells):
    assert lines(report(title, *cells)) == LINES


def test_money_that_came_back_may_say_so_beside_its_direction():
    assert lines(deposits("direction,Type", "credit,Returned wire"), "direction", kind="deposits") == ["credit"]


@pytest.mark.parametrize(
    ("title", "cells"),
    [("Buy Sell Indicator", ("B", "2")), ("IsShort", ("N", "Y")), ("Side,Sign", ("long,+", "long,-"))],
)
def test_a_quantity_is_not_taken_as_long_against_another_column(title, cells):
    (fault,) = why_not(signed(*(f"3,{cell}" for cell in cells), more=f",{title}")).splitlines()
    assert fault.startswith("line 3")
    assert "seems to give this line's side" in fault


@pytest.mark.parametrize("title", ["Orig Ref", "OrigReqRefID", "Previous Reference", "Replaces"])
def test_an_instruction_that_names_the_one_it_replaces_is_not_added_to_it(title):
    notice = "2026-06-15,101,house,NYBOT,GBPUSD,2026-09,C,1.335,exercise"
    rows = (f"{notice},10,N1,", f"{notice},9,N1,N1", f"{notice},4,N2,N1")
    (fault,) = why_not(
        "\n".join([f"{header('instructions')},reference,{title}", *rows]), kind="instructions"
    ).splitlines()
    assert fault.startswith(f'line 4, "N1": The column {title} is not used, but says that this line replaces another.')


def test_a_note_beside_a_workbook_s_table_may_not_undo_a_line():
    assert why_not(xlsx([*CELLS[:2], [*CELLS[2], "", "Cancelled"]])).startswith('line 3, "Cancelled": A note')
