"""The database must find, sort and add up exactly what Python does. Figures worked by hand are in tests/web."""

from dataclasses import replace
from decimal import Decimal

import pytest

from clearing import export
from clearing.export import TABLES, Query, Table, Totals
from clearing.models import Posting
from clearing.perusing import matching, sorting, totals
from clearing.perusing.selection import Patience, Selection
from clearing.perusing.sorting import Sort
from clearing.rules.errors import Refusal
from tests.busy_book import BusyBook, undone_afterwards

STORED = [name for name, table in sorted(TABLES.items()) if matching.stored_fields(table)]
AWKWARD = ("", "nybot", "C", "2026", "2026-06", "180.0", "018", "%", "_", "1e2", "yes", "-0")


@pytest.fixture(scope="module")
def book(django_db_setup, django_db_blocker):
    with undone_afterwards(django_db_blocker):
        yield BusyBook()


@pytest.fixture(autouse=True)
def _with_the_book(book, db):
    pass


def keys(table, rows):
    return [table.key(row) for row in rows]


def agree(table, query):
    """Whether the database could be asked at all."""
    records = matching.records(table, query)
    if records is not None:
        assert keys(table, records.order_by(*table.order).values(*table.order)) == keys(
            table, export.rows(table, query)
        )
    return records is not None


@pytest.mark.parametrize("name", STORED)
def test_sql_finds_the_rows_that_the_table_gives(name):
    table = TABLES[name]
    rows = list(export.rows(table, Query()))
    asked = {pair for row in rows[:1] + rows[-1:] for pair in zip(table.columns, table.texts(row), strict=True)}
    asked |= {(column, text) for column in table.columns for text in AWKWARD if name in ("transfers", "breaks")}
    queries = [
        Query(filters={column: text}) for column, text in asked if text.isprintable() and column != "business_date"
    ]
    queries += [Query(search=text) for text in ("101", "180", "0.27", "eurjpy 2026-09", "HOUSE", "202", "18")]
    queries += [Query("101")] if table.owners else []
    assert agree(table, Query())
    assert sum(agree(table, query) for query in queries)


@pytest.mark.parametrize("name", STORED)
def test_sql_sorts_and_adds_as_python_does(name):
    table = TABLES[name]
    for viewer in (None, "202") if len(table.owners) > 1 else (None,):
        query = Query(viewer, backwards=name == "payments")
        rows, selection = list(export.rows(table, query)), Selection(table, query)
        assert selection.sums == totals.of_rows(table, viewer, rows)
        for sort in (Sort(field, down) for field in table.fields for down in (False, True)):
            assert list(selection.sorted_by(sort)) == sorting.in_python(rows, sort), sort


def post(*amounts):
    sample = Posting.objects.values().first() | {"id": None, "member": "EXACT", "currency": "USD"}
    Posting.objects.bulk_create(Posting(**sample | {"amount": Decimal(amount)}) for amount in amounts)
    return Selection(TABLES["postings"], Query(filters={"member": "EXACT"}))


def test_amounts_that_a_float_cannot_tell_apart_sort_and_add_exactly():
    rising = ["-10", "-9.5", "-9.25", "-0.5", "0", "0.1", "0.2", "9", "10", "900000000000000.01", "900000000000000.02"]
    selection = post(*rising[::-1])
    assert selection.records is not None
    assert [row["amount"] for row in selection.sorted_by(Sort("amount"))] == list(map(Decimal, rising))
    assert list(selection.sums.lines.values()) == [{"amount": Decimal("1799999999999990.08")}]


def test_codes_that_count_up_and_worded_values_sort_as_people_expect():
    rows = [{"trade_id": text, "kind": text} for text in ("T10", "", "T9", "100", "99")]
    assert [row["kind"] for row in sorting.in_python(rows, Sort("trade_id"))] == ["99", "100", "T9", "T10", ""]
    assert [row["kind"] for row in sorting.in_python(rows, Sort("trade_id", True))] == ["T10", "T9", "100", "99", ""]
    found = Selection(TABLES["payments"], Query()).sorted_by(Sort("status", ranks=["unmatched", "matched"]))
    assert next(found)["bank_reference"] == "STRAY"


def test_too_many_rows_have_no_order_and_no_totals_but_can_still_be_paged():
    table, query = TABLES["positions"], Query(filters={"business_date": "2026-06-12"})
    rows = list(export.rows(table, query))
    short, enough = (Selection(table, query, Patience(most, 10_000)) for most in (len(rows) - 1, len(rows)))
    assert (short.sums, short.sorted_by(Sort("long"))) == (None, None)
    assert short.first(len(rows) + 1) == rows
    assert enough.sums.rows == len(list(enough.sorted_by(Sort("long")))) == len(rows)


def test_a_member_cannot_add_up_a_table_that_is_for_staff():
    with pytest.raises(Refusal, match="no table called"):
        Selection(TABLES["settlement-funds"], Query("101"))


def test_a_misspelt_total_stops_start_up():
    trades: Table = TABLES["trades"]
    with pytest.raises(TypeError, match="quantitty"):
        replace(trades, totals=Totals("quantitty"))
    with pytest.raises(TypeError, match="currency"):
        replace(trades, totals=Totals(money="price"))
