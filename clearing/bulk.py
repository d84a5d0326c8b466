"""The one way in which many rows are written."""

from collections.abc import Iterable, Sequence
from typing import Any, Generic, NamedTuple, TypeVar

from django.db import connection, connections, models

Record = TypeVar("Record", bound=NamedTuple)


class Writer(Generic[Record]):
    """Writes named tuples as a model's rows. Make it at import, so that a misspelt or missing column stops start-up."""

    def __init__(self, model: type[models.Model], record: type[Record]) -> None:
        self.model, self.names = model, record._fields
        columns = model._meta.concrete_fields
        if unknown := set(self.names) - {column.attname for column in columns}:
            raise TypeError(f"{model.__name__} has no column {min(unknown)}, which {record.__name__} gives.")
        if missing := {column.attname for column in columns if _is_needed(column)} - set(self.names):
            raise TypeError(f"{model.__name__} needs {min(missing)}, which {record.__name__} lacks.")

    def insert(self, records: Iterable[Record]) -> None:
        insert(self.model, self.names, records)


def _is_needed(column: models.Field) -> bool:
    return not (column.auto_created or column.null or column.has_default())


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
