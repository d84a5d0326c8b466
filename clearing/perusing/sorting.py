"""One order, in SQL and in Python: numbers as numbers, empty cells last, and ties in the table's own order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from string import digits
from typing import Any

from django.db import connection, models
from django.db.models import Case, F, Func, Q, Value, When
from django.db.models.functions import Collate, Length, Lower

from clearing import sources
from clearing.export import Row, Table
from clearing.models.fields import ExactField, SeriesField

# Codes that are often counted up, so that T9 comes before T10, and member 99 before 101.
COUNTED = {"trade_id", "transfer_id", "member", "from_member", "to_member", "long_member", "short_member"}
COUNTED |= {"other_member", "opposite", "payee"}


@dataclass(frozen=True)
class Sort:
    field: str
    descending: bool = False
    ranks: Sequence[str] = ()  # a coded column's values in the order of their words; any other follows them


def in_python(rows: Iterable[Row], sort: Sort) -> list[Row]:
    filled: list[Row] = []
    empty: list[Row] = []
    for row in rows:
        (empty if row[sort.field] in (None, "") else filled).append(row)
    keys = {value: _key(sort, value) for value in {row[sort.field] for row in filled}}
    filled.sort(key=lambda row: keys[row[sort.field]], reverse=sort.descending)
    return filled + empty


def _key(sort: Sort, value: Any) -> Any:
    if type(value) is date:  # some columns mix dates with dates as text
        return value.isoformat()
    if not isinstance(value, str) or sort.field == "series":
        return value
    if sort.ranks:
        return sort.ranks.index(value) if value in sort.ranks else len(sort.ranks), value
    if sort.field in COUNTED:
        return value.rstrip(digits), len(value), value
    return value.lower()


def in_sql(table: Table, records: models.QuerySet[Any], sort: Sort, *, backwards: bool = False) -> models.QuerySet[Any]:
    field = sources.fields_of(records)[sort.field]
    keys = [key.desc() if sort.descending else key.asc() for key in _keys(sort, field)]
    is_empty = Q((f"{sort.field}__isnull", True))
    if isinstance(field, models.TextField):
        is_empty |= Q((sort.field, ""))
    ties = [f"-{name}" if backwards else name for name in table.order]
    return records.order_by(Case(When(is_empty, then=1), default=0), *keys, *ties)


def _keys(sort: Sort, field: Any) -> list[Any]:
    column = F(sort.field)
    if isinstance(field, ExactField) and connection.vendor == "sqlite":
        return [_Whole(column), _Fraction(column)]
    if not isinstance(field, models.TextField) or isinstance(field, SeriesField):
        return [column]
    if sort.ranks:
        places = (When(Q((sort.field, value)), then=place) for place, value in enumerate(sort.ranks))
        return [Case(*places, default=len(sort.ranks)), _bytewise(column)]
    if sort.field in COUNTED:
        stem = Func(column, Value(digits), function="RTRIM", output_field=models.TextField())
        return [_bytewise(stem), Length(column), _bytewise(column)]
    return [_bytewise(Lower(column))]


def _bytewise(text: Any) -> Any:
    return Collate(text, "C") if connection.vendor == "postgresql" else text


class _Whole(Func):
    """SQLite keeps a decimal as text. Its two parts are compared as integers, since a float would round it."""

    template = "CAST(%(expressions)s AS INTEGER)"
    output_field = models.BigIntegerField()


class _Fraction(Func):
    output_field = models.BigIntegerField()

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> Any:
        text, values = compiler.compile(self.get_source_expressions()[0])
        places = f"SUBSTR(SUBSTR({text}, INSTR({text} || '.', '.') + 1) || '{'0' * 18}', 1, 18)"
        return f"CAST({places} AS INTEGER) * (1 - 2 * (SUBSTR({text}, 1, 1) = '-'))", [*values] * 3
