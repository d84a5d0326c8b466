"""The forms in which a table can be written."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from clearing.export import Row, Table, as_json, csv_chunks


@dataclass(frozen=True)
class Format:
    content_type: str
    write: Callable[[Table, Iterable[Row]], Iterator[str]]


def _json(table: Table, rows: Iterable[Row]) -> Iterator[str]:
    yield "["
    for place, row in enumerate(rows):
        yield ("," if place else "") + "\n" + json.dumps(as_json(table, row), ensure_ascii=False)
    yield "\n]\n"


FORMATS = {"csv": Format("text/csv; charset=utf-8", csv_chunks), "json": Format("application/json", _json)}
