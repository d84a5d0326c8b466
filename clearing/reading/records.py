"""A kind's row as a type, so that mypy checks each use of a column, and start-up checks the type against the kind.

With `limit: Field[int]` in `LimitRow`, `row.limit` is a row's value, and `LimitRow.limit` names the whole column.
"""

from collections.abc import Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import TYPE_CHECKING, Generic, TypeVar, get_args, get_origin, get_type_hints, overload

from clearing.reading.columns import EMPTY_IS_TEXT, Column, names_a_series
from clearing.rules.series import Series

Value = TypeVar("Value")
TYPE_OF_FORM: dict[str, type] = {
    **dict.fromkeys(EMPTY_IS_TEXT, str),
    **dict.fromkeys(("number", "signed", "money", "signed_money"), Decimal),
    "date": date,
    "instant": datetime,
    "deadline": date,  # or a datetime, which is one
    "quantity": int,
    "signed_quantity": int,
}


class Field(str, Generic[Value]):
    """A column's name, with the type of its values."""

    if TYPE_CHECKING:

        @overload
        def __get__(self, row: None, owner: type) -> "Field[Value]": ...
        @overload
        def __get__(self, row: object, owner: type) -> Value: ...
        def __get__(self, row: object, owner: type) -> "Field[Value] | Value": ...


class Derived(Field[Value]):
    """A column that is not in the file, because the kind's handler works it out."""


class FileRow:
    line: int  # in the file

    def __init_subclass__(cls) -> None:
        for name in cls.__annotations__:
            setattr(cls, name, Field(name))


class DatedRow(FileRow):
    business_date: Field[date]
    exchange: Field[str]


class SeriesRow(FileRow):
    """It names a series: an option if its kind has put_call and strike, and they are filled in; otherwise a future."""

    exchange: Field[str]
    product: Field[str]
    expiry: Field[str]
    series: Field[Series]


class ReasonedRow(FileRow):
    reason: Field[str]


def require_fit(row: type[FileRow], columns: Sequence[Column]) -> None:
    """Raises TypeError for a field that is not one of the columns, or is not of the type that the column is read as."""
    types: dict[str, object] = {column.name: _type_read(column) for column in columns}
    if names_a_series(columns):
        types["series"] = Series
    for name, hint in get_type_hints(row).items():
        if get_origin(hint) is not Field:
            continue
        if name not in types:
            raise TypeError(f"{row.__name__}.{name} is not one of the columns: {', '.join(types)}.")
        if get_args(hint) != (types[name],):
            raise TypeError(f"{row.__name__}.{name} is read as {types[name]}, not as {get_args(hint)[0]}.")


def _type_read(column: Column) -> object:
    if column.may_be_empty and column.default is None:
        return TYPE_OF_FORM[column.form] | None
    return TYPE_OF_FORM[column.form]
