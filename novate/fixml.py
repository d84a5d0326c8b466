"""FIXML out: PosRpt for positions, AsgnRpt for assignments and PosMntRpt for receipts."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date
from typing import TypedDict
from xml.etree.ElementTree import Element, tostring

from clearing import fixml
from clearing.export import Row, Table
from clearing.models import Receipt
from clearing.reading import files, markup
from clearing.reading.findings import Finding, printable
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from clearing.tables import RECEIPTS
from clearing.xml_writing import element
from options.tables import ASSIGNMENTS
from positions.sources import PositionRow
from positions.tables import POSITIONS

TRANSACTIONS = {"positions": "4", "instructions": "1"}


class _Holding(TypedDict):
    business_date: date
    member: str
    origin: str
    series: Series


class _AssignmentRow(_Holding):
    short: int
    assigned: int
    method: str
    cutoff: str


class _ReceiptRow(TypedDict):
    entry: int
    kind: str
    status: str
    member: str


def _report(tag: str, row: _Holding, quantity: Element, **attributes: object) -> Iterator[Element]:
    identity = "|".join(map(str, (tag, row["business_date"], row["member"], row["origin"], row["series"])))
    name = hashlib.sha256(identity.encode()).hexdigest()[:20]
    content = (*fixml.parties(row["member"], row["origin"]), fixml.instrument(row["series"]), quantity)
    yield element(tag, *content, RptID=name, BizDt=row["business_date"], SetSesID="EOD", **attributes)


def _position(row: PositionRow) -> Iterator[Element]:
    quantity = element("Qty", Typ="FIN", Long=row["long"], Short=row["short"])
    return _report("PosRpt", row, quantity, ReqTyp="0")


def _assignment(row: _AssignmentRow) -> Iterator[Element]:
    said = f"Short {row['short']}"
    if row["cutoff"]:
        said += f"; cut-off {row['cutoff']}"
    method = "R" if row["method"] == "random" else "P"
    quantity = element("Qty", Typ="AS", Short=row["assigned"])
    return _report("AsgnRpt", row, quantity, AsgnMeth=method, Txt=said)


def _requests(content: bytes) -> Iterator[markup.Node]:
    with suppress(Refusal):  # the receipt already says why the rest cannot be read
        opener = files.unpacked(content)
        if files.is_xml(opener):
            yield from markup.messages(opener, [fixml.REQUEST])


def _receipt(row: _ReceiptRow) -> Iterator[Element]:
    """One report for each request in a FIXML file, or one for a file in any other form."""
    if row["kind"] not in TRANSACTIONS or row["status"] == Receipt.Status.WAITING:
        return
    receipt = Receipt.objects.select_related("entry", "submission").get(entry=row["entry"])
    findings = receipt.fault_list or receipt.warning_list
    status = _status(receipt)

    def report(place: int, request: markup.Node, text: str) -> Element:
        member = _member(request) or row["member"]
        instrument = {name: each.get(name) for each in request.all("Instrmt") for name in ("ID", "Exch")}
        return element(
            "PosMntRpt",
            element("Pty", ID=member, R="4") if member else None,
            element("Instrmt", **instrument),
            RptID=f"{row['entry']}-{place}",
            ReqID=request.get("ReqID"),
            TxnTyp=_echo(request, "TxnTyp", valid=("1", "2", "4"), otherwise=TRANSACTIONS[row["kind"]]),
            Actn=_echo(request, "Actn", valid=("1", "2", "3", "4"), otherwise="1"),
            Stat=status,
            BizDt=_business_date(request) or receipt.received_at.date(),
            Txt=printable(f"{receipt.status}. {text}".strip(), 2000),
        )

    place = 0
    for place, request in enumerate(_requests(receipt.submission.original.content), 1):
        text = " ".join(str(each) for each in findings if _concerns(each, request))
        if receipt.faults and not text:
            text = "Another message in the file has a fault, and a file is taken whole."
        yield report(place, request, text)
    if not place:
        yield report(1, markup.Node("", {}, 0), " ".join(map(str, findings)))


def _status(receipt: Receipt) -> str:
    """FIX's PosMaintStatus."""
    if receipt.faults:
        return "2"  # rejected
    if receipt.warnings or receipt.status == Receipt.Status.LATE:
        return "1"  # accepted with warnings
    return "0"  # accepted


def _concerns(finding: Finding, request: markup.Node) -> bool:
    """A finding that names no lines is about the whole file."""
    return not finding.lines or any(first <= request.line <= last for first, last in finding.lines)


def _echo(request: markup.Node, name: str, *, valid: tuple[str, ...], otherwise: str) -> str:
    """The request's own value, unless it would make the answer invalid too."""
    return request.get(name) if request.get(name) in valid else otherwise


def _business_date(request: markup.Node) -> date | None:
    with suppress(ValueError):
        return date.fromisoformat(request.get("BizDt"))
    return None


def _member(request: markup.Node) -> str:
    with suppress(Refusal):
        return fixml.member_of(request)
    return ""


MESSAGES: dict[str, Callable[[Row], Iterator[Element]]] = {
    POSITIONS.name: POSITIONS.reader(_position),
    ASSIGNMENTS.name: ASSIGNMENTS.reader(_assignment),
    RECEIPTS.name: RECEIPTS.reader(_receipt),
}


def write(table: Table, rows: Iterable[Row]) -> Iterator[bytes]:
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<FIXML xmlns="{fixml.NAMESPACE}"><Batch>\n'.encode()
    for row in rows:
        for message in MESSAGES[table.name](row):
            yield f"{tostring(message, 'unicode')}\n".encode()
    yield b"</Batch></FIXML>\n"
