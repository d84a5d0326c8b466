"""The ledger balances, and the database keeps its past."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import IntegrityError, connection, transaction

from clearing import book, postings
from clearing.models import Posting
from clearing.rules.errors import BrokenInvariant

DAY = date(2026, 3, 5)


def post(*amounts):
    lines = [postings.Line(DAY, "101", "house", each[:3], "adjustment", Decimal(each[3:])) for each in amounts]
    postings.post(book.this_moment(), "NYBOT", DAY, lines)


def assert_protected(table):
    sneaky = (
        f"TRUNCATE {table} CASCADE"
        if connection.vendor == "postgresql"
        else f"REPLACE INTO {table} SELECT * FROM {table}"
    )
    for statement in (f"UPDATE {table} SET amount = '1'", f"DELETE FROM {table}", sneaky):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE" if connection.vendor == "postgresql" else "SELECT 1")
            cursor.execute(statement)


def test_postings_have_to_sum_to_zero_in_each_currency(desk):
    with pytest.raises(BrokenInvariant, match=r"EUR -5\.00 and USD 5\.00 over"):
        post("USD5", "EUR-5")
    assert not Posting.objects.exists()


def test_no_fraction_of_a_minor_unit_is_posted(desk):
    with pytest.raises(BrokenInvariant, match="minor unit"):
        post("JPY0.5", "JPY-0.5")


def test_the_database_refuses_to_change_a_posting(desk):
    post("USD5", "USD-5")
    assert_protected("clearing_posting")
    assert sorted(Posting.objects.values_list("amount", flat=True)) == [-5, 5]
