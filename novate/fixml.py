"""FIXML out: PosRpt for positions, AsgnRpt for assignments and PosMntRpt for receipts."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from datetime import date
from xml.etree.ElementTree import Element, tostring

from clearing import fixml
from clearing.export import Row, Table
from clearing.models import Receipt
from clearing.reading import files, markup
from clearing.reading.findings import printable
from clearing.rules.errors import Refusal
from clearing.xml_writing import element

TRANSACTIONS = {"positions": "4", "instructions": "1"}


def _report(tag: str, row: Row, quantity: Element, **attributes: object) -> Iterator[Element]:
    identity = "|".join(map(str, (tag, row["business_date"], row["member"], row["origin"], row["series"])))
    name = hashlib.sha256(identity.encode()).hexdigest()[:20]
    content = (*fixml.parties(row["member"], row["origin"]), fixml.instrument(row["series"]), quantity)
    yield element(tag, *content, RptID=name, BizDt=row["business_date"], SetSesID="EOD", **attributes)


def _position(row: Row) -> Iterator[Element]:
    return _report("PosRpt", row, element("Qty", Typ="FIN", Long=row["long"], Short=row["short"]), ReqTyp="0")


def _assignment(row: Row) -> Iterator[Element]:
    said = f"Short {row['short']}" + (f"; cut-off {row['cutoff']}" if row["cutoff"] else "")
    method = "R" if row["method"] == "random" else "P"
    return _report("AsgnRpt", row, element("Qty", Typ="AS", Short=row["assigned"]), AsgnMeth=method, Txt=said)


def _requests(content: bytes) -> Iterator[markup.Node]:
    with suppress(Refusal):  # the receipt already says why the rest cannot be read
        if files.is_xml(opener := files.unpacked(content)):
            yield from markup.messages(opener, [fixml.REQUEST])


def _receipt(row: Row) -> Iterator[Element]:
    """One report for each request in a FIXML file, or one for a file in any other form."""
    if row["kind"] not in TRANSACTIONS or row["status"] == Receipt.Status.WAITING:
        return
    receipt = Receipt.objects.select_related("entry", "submission").get(entry=row["entry"])
    findings = receipt.fault_list or receipt.warning_list
    status = "2" if receipt.faults else "1" if findings or receipt.status == Receipt.Status.LATE else "0"

    def report(place: int, request: markup.Node, text: str) -> Element:
        def valid(name: str, *values: str) -> str:
            return request.get(name) if request.get(name) in values else values[0]

        day, member = receipt.received_at.date(), _member(request) or row["member"]
        with suppress(ValueError):
            day = date.fromisoformat(request.get("BizDt"))
        return element(
            "PosMntRpt",
            element("Pty", ID=member, R="4") if member else None,
            element("Instrmt", **{name: each.get(name) for each in request.all("Instrmt") for name in ("ID", "Exch")}),
            RptID=f"{row['entry']}-{place}",
            ReqID=request.get("ReqID"),
            TxnTyp=valid("TxnTyp", TRANSACTIONS[row["kind"]], "1", "2", "4"),
            Actn=valid("Actn", "1", "2", "3", "4"),
            Stat=status,
            BizDt=day,
            Txt=printable(f"{receipt.status}. {text}".strip(), 2000),
        )

    place = 0
    for place, request in enumerate(_requests(receipt.submission.original.content), 1):
        own = [each for each in findings if not each.lines or any(a <= request.line <= b for a, b in each.lines)]
        otherwise = "Another message in the file has a fault, and a file is taken whole." if receipt.faults else ""
        yield report(place, request, " ".join(map(str, own)) or otherwise)
    if not place:
        yield report(1, markup.Node("", {}, 0), " ".join(map(str, findings)))


def _member(request: markup.Node) -> str:
    with suppress(Refusal):
        return fixml.member_of(request)
    return ""


MESSAGES: dict[str, Callable[[Row], Iterator[Element]]] = {
    "positions": _position,
    "assignments": _assignment,
    "receipts": _receipt,
}


def write(table: Table, rows: Iterable[Row]) -> Iterator[bytes]:
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<FIXML xmlns="{fixml.NAMESPACE}"><Batch>\n'.encode()
    for row in rows:
        yield from (f"{tostring(message, 'unicode')}\n".encode() for message in MESSAGES[table.name](row))
    yield b"</Batch></FIXML>\n"
