"""The forms in which a table can be written."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from clearing.export import Row, Table, as_json, csv_chunks
from clearing.rules.errors import Refusal, suggest


@dataclass(frozen=True)
class Format:
    suffix: str
    content_type: str
    write: Callable[[Table, Iterable[Row]], Iterator[str]]


def _json(table: Table, rows: Iterable[Row]) -> Iterator[str]:
    yield "["
    for place, row in enumerate(rows):
        yield ("," if place else "") + "\n" + json.dumps(as_json(table, row), ensure_ascii=False)
    yield "\n]\n"


FORMATS = {
    "csv": Format("csv", "text/csv; charset=utf-8", csv_chunks),
    "json": Format("json", "application/json", _json),
}


def formats_for(table: Table) -> list[str]:
    return list(FORMATS)


def format_named(name: str, table: Table) -> Format:
    if name not in formats_for(table):
        raise Refusal(f"{table.name} does not come as {name[:20]}.", suggest(name, formats_for(table)))
    return FORMATS[name]
