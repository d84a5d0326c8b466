"""Where tables get their rows: from a queryset in batches, or from a generator after a cursor."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models

from clearing.export import BadCursor, Query, Row, Table

# Columns that mean the same in a table and in any records that it is worked out from.
NARROWING = {
    "business_date",
    "exchange",
    "product",
    "expiry",
    "member",
    "origin",
    "kind",
    "status",
    "state",
    "reference",
}


def in_order(table: Table, query: Query, found: Iterable[Row]) -> Iterator[Row]:
    """For a source that is not a queryset: drops the rows up to the cursor."""
    after = None if query.after is None else list(query.after)
    for row in found:
        try:
            if after is None or table.key(row) > after:
                after = None
                yield row
        except TypeError:
            raise BadCursor from None


def after_cursor(source: Callable[[Table, Query], Iterator[Row]]) -> Callable[[Table, Query], Iterator[Row]]:
    """For a source that yields its rows in order."""
    return lambda table, query: in_order(table, query, source(table, query))


def computed(build: Callable[[Query], Iterable[Row]]) -> Callable[[Table, Query], Iterator[Row]]:
    """A source for a table small enough to sort in memory."""
    return lambda table, query: in_order(table, query, sorted(build(query), key=table.key))


def narrowed(table: Table, query: Query, records: models.QuerySet[Any]) -> models.QuerySet[Any]:
    """Hands the database as much of the query as the records have columns for."""
    fields = _fields(records)
    if query.viewer is not None and table.owners and set(table.owners) <= fields.keys():
        records = records.filter(models.Q(*((name, query.viewer) for name in table.owners), _connector="OR"))
    for name, value in query.filters.items():
        if name in NARROWING and name in fields:
            records = records.filter(**{name: value})
        elif name == "entry" and name in fields and value.isdecimal() and len(value) < 16:
            records = records.filter(entry=int(value))
        elif name in ("exchange", "product", "expiry") and "series" in fields:
            records = records.filter(series__contains=value)
    return records


def _fields(records: models.QuerySet[Any]) -> dict[str, Any]:
    own = {each.name: each for each in records.model._meta.concrete_fields}
    return own | {name: annotation.output_field for name, annotation in records.query.annotations.items()}


def stored(
    records: Callable[[], models.QuerySet[Any]], shape: Callable[[Row], object] | None = None, also: Sequence[str] = ()
) -> Callable[[Table, Query], Iterator[Row]]:
    """A source that streams a queryset in batches, each starting after the last key. `shape` adds to each row."""

    def source(table: Table, query: Query) -> Iterator[Row]:
        found = narrowed(table, query, records())
        fields = _fields(found)
        names = [name for name in dict.fromkeys((*table.fields, *table.order, *also)) if name in fields]
        texts = [name for name in table.fields if isinstance(fields.get(name), models.TextField)]
        for word in query.words if not shape and query.search.isascii() else ():
            found = found.filter(models.Q(*((f"{name}__icontains", word) for name in texts), _connector="OR"))
        ordered = found.order_by(*(f"-{name}" if query.backwards else name for name in table.order)).values(*names)
        after, size = query.after, 128
        while True:
            try:
                batch = list(
                    (ordered.filter(_beyond(table.order, after, query.backwards)) if after else ordered)[:size]
                )
            except (ValidationError, ValueError, TypeError):
                raise BadCursor from None
            after = table.key(batch[-1]) if batch else None
            for row in batch:
                if shape:
                    shape(row)
                yield row
            if len(batch) < size:
                return
            size = min(size * 8, 16_384)

    return source


def _beyond(order: Sequence[str], key: Sequence[Any], backwards: bool) -> models.Q:
    past = "lt" if backwards else "gt"
    steps = (
        models.Q(*zip(order[:place], key, strict=False), (f"{order[place]}__{past}", key[place]))
        for place in range(len(order))
    )
    return models.Q((f"{order[0]}__{past}e", key[0])) & models.Q(*steps, _connector="OR")
