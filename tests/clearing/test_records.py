"""A misspelt or mistyped column stops start-up, and does not wait for the first real row."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

import pytest

from clearing import bulk
from clearing.intake import KINDS, Intake, Kind
from clearing.models import LastPrice
from clearing.reading.columns import BUSINESS_DATE, EXCHANGE, Column
from clearing.reading.records import DatedRow, Field
from clearing.rules.series import Series

COLUMNS = (BUSINESS_DATE, EXCHANGE, Column("limit", "number", optional=True))


def kind_with(**fields):
    row = type("LimitRow", (DatedRow,), {"__annotations__": fields})

    def take(intake: Intake[row]):
        pass

    return Kind("limits", "Set a limit", COLUMNS, take)


def test_a_row_type_names_its_columns():
    row = kind_with(limit=Field[Decimal | None]).row_type
    assert (row.limit, row.business_date) == ("limit", "business_date")


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"limmit": Field[Decimal | None]}, "LimitRow.limmit is not one of the columns"),
        ({"series": Field[Series]}, "LimitRow.series is not one of the columns"),
        ({"limit": Field[int | None]}, "LimitRow.limit is read as decimal.Decimal"),
        ({"limit": Field[Decimal]}, r"LimitRow.limit is read as decimal.Decimal \| None"),
    ],
)
def test_a_row_type_that_does_not_fit_its_kind_is_refused(fields, complaint):
    with pytest.raises(TypeError, match=complaint):
        kind_with(**fields)


def test_a_writer_refuses_a_column_that_the_model_lacks():
    class Misspelt(NamedTuple):
        series: Series
        business_date: date
        prise: Decimal

    with pytest.raises(TypeError, match="LastPrice has no column prise"):
        bulk.Writer(LastPrice, Misspelt)


def test_a_writer_refuses_to_leave_out_a_column_that_has_no_default():
    class Undated(NamedTuple):
        series: Series
        price: Decimal

    with pytest.raises(TypeError, match="LastPrice needs business_date"):
        bulk.Writer(LastPrice, Undated)


def test_every_kind_with_columns_has_a_row_type():
    assert [kind.name for kind in KINDS.values() if kind.columns and not kind.row_type] == []
