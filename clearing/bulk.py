"""The one way in which many rows are written."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connection, connections, models


def insert(model: type[models.Model], names: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Adds rows without making model instances. Columns that are not named get their defaults. JSON comes as text."""
    fields = {field.attname: field for field in model._meta.concrete_fields}
    rest = [field for name, field in fields.items() if name not in names and not field.primary_key]
    defaults = tuple(field.get_default() for field in rest)
    every = [*(fields[name] for name in names), *rest]
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(quote(str(field.column)) for field in every)})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in ((*row, *defaults) for row in rows) if defaults else rows:
                    copy.write_row(row)
        elif whole := [(*row, *defaults) for row in rows]:
            columns = [
                _for_sqlite(field, column) for field, column in zip(every, zip(*whole, strict=True), strict=True)
            ]
            marks = ", ".join(["%s"] * len(every))
            cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", list(zip(*columns, strict=True)))


def _for_sqlite(field: models.Field, values: Sequence[Any]) -> Iterable[Any]:
    if isinstance(field, models.IntegerField | models.BooleanField | models.JSONField):
        return values
    database = connections["default"]
    prepared = {value: field.get_db_prep_save(value, database) for value in set(values)}
    return map(prepared.__getitem__, values)
