"""Columns that behave the same on SQLite and on PostgreSQL."""

from decimal import Decimal
from enum import Enum
from typing import TYPE_CHECKING, Any

from django.db import models

from clearing.rules.amounts import plain
from clearing.rules.series import Series, series_from_key

if TYPE_CHECKING:
    _Text = models.TextField[str, str]
    _Series = models.TextField[str, Series]
    _Exact = models.Field[Any, Any]
else:
    _Text = _Series = models.TextField
    _Exact = models.Field


def _bytewise(connection: Any) -> dict[str, Any]:
    return {"type": "text", "check": None, "collation": "C" if connection.vendor == "postgresql" else None}


class CodeField(_Text):
    """Text that sorts by its bytes, whatever the server's locale, so that tables come out in one order."""

    def db_parameters(self, connection: Any) -> dict[str, Any]:
        return _bytewise(connection)


class SeriesField(_Series):
    """A series' key, or empty."""

    def db_parameters(self, connection: Any) -> dict[str, Any]:
        return _bytewise(connection)

    def from_db_value(self, value: str | None, *_: object) -> str | None:
        return value and series_from_key(value)

    def get_prep_value(self, value: Any) -> Any:
        return value and str(value)


class ExactField(_Exact):
    """A price or an amount of money. SQLite would keep a decimal column as a float, so there it is text.

    Never add up or order by one in SQL, except through `clearing.perusing`.
    """

    def db_type(self, connection: Any) -> str:
        return "numeric" if connection.vendor == "postgresql" else "text"

    def from_db_value(self, value: str | Decimal | None, *_: object) -> Decimal | None:
        return None if value is None else Decimal(value)

    def get_prep_value(self, value: Decimal | int | None) -> str | None:
        return None if value is None else plain(value)


def choices_of(states: type[Enum]) -> list[tuple[str, str]]:
    return [(state.value, state.value) for state in states]


def one_of(column: str, states: type[Enum], name: str) -> models.CheckConstraint:
    """The database refuses any other value, however the row is written."""
    return models.CheckConstraint(condition=models.Q((f"{column}__in", [state.value for state in states])), name=name)
