"""The forms in which a table can be written. Each streams."""

import json
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import IO
from xml.etree import ElementTree

from django.conf import settings

from clearing.export import Row, Table, as_json, csv_chunks
from clearing.rules.errors import Refusal, suggest
from delivery.messages import cls_message, payout_message

Writer = Callable[[Table, Iterable[Row]], Iterator[bytes]]


@dataclass(frozen=True)
class Format:
    suffix: str
    content_type: str
    write: Writer
    tables: tuple[str, ...] = ()  # none for every table


def _csv(table: Table, rows: Iterable[Row]) -> Iterator[bytes]:
    return map(str.encode, csv_chunks(table, rows))


def _json(table: Table, rows: Iterable[Row]) -> Iterator[bytes]:
    yield b"["
    for place, row in enumerate(rows):
        yield (("," if place else "") + "\n" + json.dumps(as_json(table, row), ensure_ascii=False)).encode()
    yield b"\n]\n"


def _spooled(fill: Callable[[IO[bytes]], None]) -> Iterator[bytes]:
    with tempfile.TemporaryFile() as file:
        fill(file)
        file.seek(0)
        while block := file.read(1 << 16):
            yield block


def _messages(build: Callable[[Row], ElementTree.Element]) -> Writer:
    """An ISO 20022 message is a document of its own, so several come in a zip file."""

    def fill(file: IO[bytes], table: Table, rows: Iterable[Row]) -> None:
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as bundle:
            for row in rows:
                ElementTree.indent(message := build(row))
                bundle.writestr(
                    f"{row['reference']}-{row['side']}.xml",
                    ElementTree.tostring(message, "UTF-8", xml_declaration=True),
                )

    return lambda table, rows: _spooled(lambda file: fill(file, table, rows))


def _payout(row: Row) -> ElementTree.Element:
    return payout_message(row, settings.NOVATE_HOUSE_NAME, settings.NOVATE_HOUSE_BIC)


FORMATS = {
    "csv": Format("csv", "text/csv; charset=utf-8", _csv),
    "json": Format("json", "application/json", _json),
    "pacs.009": Format("zip", "application/zip", _messages(_payout), ("payouts",)),
    "fxtr.014": Format("zip", "application/zip", _messages(cls_message), ("cls-instructions",)),
}


def formats_for(table: Table) -> list[str]:
    return [name for name, form in FORMATS.items() if not form.tables or table.name in form.tables]


def format_named(name: str, table: Table) -> Format:
    if name not in formats_for(table):
        raise Refusal(f"{table.name} does not come as {name[:20]}.", suggest(name, formats_for(table)))
    return FORMATS[name]
