"""The forms in which a table can be written. Each streams."""

import json
import tempfile
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import IO, Any, NamedTuple, TypedDict
from xml.etree import ElementTree

from django.conf import settings

from clearing import book
from clearing.export import Row, Table, as_json, csv_chunks
from clearing.reading.rows import as_text
from clearing.rules.errors import Refusal, suggest
from delivery.messages import OrderRow, PayoutRow, cls_message, payment_message, payout_message, require_sender
from delivery.models.payments import BankOrder
from delivery.tables import CLS_INSTRUCTIONS, PAYOUTS
from ledger.tables import PAY_ORDERS
from novate import fixml

SHEET_ROWS = 1_000_000
DEMO_HOUSE_BIC = "DEMHUS00"  # a location that ends in 0 marks a BIC for tests, which no live payment can use

Writer = Callable[[Table, Iterable[Row]], Iterator[bytes]]


@dataclass(frozen=True)
class Format:
    """A form of download, and the tables that come in it."""

    suffix: str
    content_type: str
    write: Writer
    tables: tuple[str, ...] = ()  # none for every table


def _csv(table: Table, rows: Iterable[Row]) -> Iterator[bytes]:
    return map(str.encode, csv_chunks(table, rows))


def _json(table: Table, rows: Iterable[Row]) -> Iterator[bytes]:
    yield b"["
    for place, row in enumerate(rows):
        separator = ",\n" if place else "\n"
        yield (separator + json.dumps(as_json(table, row), ensure_ascii=False)).encode()
    yield b"\n]\n"


def _spooled(fill: Callable[[IO[bytes]], None]) -> Iterator[bytes]:
    with tempfile.TemporaryFile() as file:
        fill(file)
        file.seek(0)
        while block := file.read(1 << 16):
            yield block


class _Side(TypedDict):
    reference: str
    side: str


def _file_name(row: _Side) -> str:
    return f"{row['reference']}-{row['side']}.xml"


def _order_name(row: OrderRow) -> str:
    return f"{row['reference']}.xml"


class _Message(NamedTuple):
    """How one table's rows become messages."""

    table: Table
    build: Callable[[Any], ElementTree.Element]
    name: Callable[[Any], str] = _file_name


def _messages(*kinds: _Message) -> Format:
    """An ISO 20022 message is a document of its own, so several come in a zip file."""
    readers = {each.table.name: (each.table.reader(each.build), each.table.reader(each.name)) for each in kinds}

    def fill(file: IO[bytes], table: Table, rows: Iterable[Row]) -> None:
        message_of, name_of = readers[table.name]
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as bundle:
            for row in rows:
                message = message_of(row)
                ElementTree.indent(message)
                bundle.writestr(name_of(row), ElementTree.tostring(message, "UTF-8", xml_declaration=True))

    def write(table: Table, rows: Iterable[Row]) -> Iterator[bytes]:
        return _spooled(lambda file: fill(file, table, rows))

    return Format("zip", "application/zip", write, tables=tuple(readers))


def _fill_workbook(file: IO[bytes], table: Table, rows: Iterable[Row]) -> None:
    """Text is always written as text, so nothing becomes a formula. So is a number too long for a spreadsheet."""
    import xlsxwriter

    with xlsxwriter.Workbook(file, {"constant_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True})
        day = workbook.add_format({"num_format": "yyyy-mm-dd"})

        def new_sheet() -> Any:
            sheet = workbook.add_worksheet()
            sheet.set_column(0, len(table.columns) - 1, 15)
            sheet.freeze_panes(1, 0)
            sheet.write_row(0, 0, table.columns, bold)
            return sheet

        sheet = new_sheet()
        for count, row in enumerate(rows):
            if count and count % SHEET_ROWS == 0:
                sheet = new_sheet()
            line = 1 + count % SHEET_ROWS
            for place, (name, value) in enumerate(zip(table.columns, table.values(row), strict=True)):
                text = as_text(value)
                is_number = type(value) in (int, Decimal) or (name == "strike" and text != "")
                if is_number and len(text) <= 15:
                    sheet.write_number(line, place, Decimal(text))
                elif type(value) is date:
                    sheet.write_datetime(line, place, value, day)
                elif text.startswith("<r>"):  # XlsxWriter would take it for markup
                    sheet.write_string(line, place, f"'{text}")
                elif text:
                    sheet.write_string(line, place, text)


def _xlsx(table: Table, rows: Iterable[Row]) -> Iterator[bytes]:
    return _spooled(lambda file: _fill_workbook(file, table, rows))


def _house_bic() -> str:
    return settings.NOVATE_HOUSE_BIC or (DEMO_HOUSE_BIC if book.the_book().demo else "")


def _payout(row: PayoutRow) -> ElementTree.Element:
    return payout_message(row, settings.NOVATE_HOUSE_NAME, _house_bic(), settings.NOVATE_SWIFT_SERVICE)


class _PayOrder(OrderRow):
    business_date: date
    exchange: str
    origin: str


def _pay_order(row: _PayOrder) -> ElementTree.Element:
    purpose = f"{row['exchange']} {row['origin']} settlement of {row['business_date']}"
    return payment_message(row, purpose, _house_bic(), settings.NOVATE_SWIFT_SERVICE)


_ORDERS = _messages(_Message(PAYOUTS, _payout), _Message(PAY_ORDERS, _pay_order, _order_name))


def _standing_orders(table: Table, rows: Iterable[Row]) -> Iterator[bytes]:
    """Not a generator, so that a refusal comes before a download has begun."""
    require_sender(_house_bic())
    return _ORDERS.write(table, (row for row in rows if row["status"] in BankOrder.STANDING))


FORMATS = {
    "csv": Format("csv", "text/csv; charset=utf-8", _csv),
    "json": Format("json", "application/json", _json),
    "xlsx": Format("xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet", _xlsx),
    "fixml": Format("xml", "application/xml", fixml.write, tables=tuple(fixml.MESSAGES)),
    "pacs.009": replace(_ORDERS, write=_standing_orders),
    "fxtr.014": _messages(_Message(CLS_INSTRUCTIONS, cls_message)),
}


def formats_for(table: Table) -> list[str]:
    return [name for name, form in FORMATS.items() if not form.tables or table.name in form.tables]


def format_named(name: str, table: Table) -> Format:
    if name not in formats_for(table):
        raise Refusal(f"{table.name} does not come as {name[:20]}.", suggest(name, formats_for(table)))
    return FORMATS[name]
