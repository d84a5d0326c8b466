"""Reading a bank's debit and credit notification, ISO 20022 camt.054, as `deposits` lines."""

import re
from collections.abc import Iterator
from decimal import Decimal

from clearing.reading.markup import Line, Node, XmlForm
from clearing.reading.numbers import readings
from clearing.reading.sheet import Sheet
from delivery.references import PATTERN

DIRECTIONS = {("CRDT", False): "credit", ("DBIT", False): "debit", ("DBIT", True): "reversal", ("CRDT", True): "credit"}


def _lines(nodes: Iterator[Node], sheet: Sheet) -> Iterator[Line]:
    message, account, place = "", "", 0
    for node in nodes:
        if node.tag == "GrpHdr":
            message = node.at("MsgId")
        elif node.tag == "Acct":
            account = node.at("Id/IBAN", "Id/Othr/Id")
        elif (status := node.at("Sts/Cd", "Sts")) != "BOOK":
            sheet.warnings.add(f"An entry with status {status} is not booked, and is left out.", lines=[node.line])
        else:
            place += 1
            yield from _entry(node, node.at("AcctSvcrRef", "NtryRef") or f"{message}/{place}", account)


def _amount(node: Node) -> tuple[str, str]:
    amount = node.find("Amt") or node.find("AmtDtls/TxAmt/Amt")
    return (amount.get("Ccy"), amount.text.strip()) if amount else ("", "")


def _reference(node: Node) -> str:
    """Banks pass it on in any of several fields, sometimes with spaces. Two different ones name nothing."""
    found = set(re.findall(PATTERN, node.words().upper().replace(" ", "")))
    return found.pop() if len(found) == 1 else ""


def _entry(entry: Node, bank_reference: str, account: str) -> Iterator[Line]:
    """A batch is split only if its parts add up to what was booked."""
    sign, (currency, amount) = entry.at("CdtDbtInd"), _amount(entry)
    shared = {
        "direction": DIRECTIONS.get((sign, entry.at("RvslInd") in ("true", "1")), sign or "not given"),
        "value_date": entry.at("ValDt/Dt", "ValDt/DtTm", "BookgDt/Dt", "BookgDt/DtTm")[:10],
        "account": account,
        "currency": currency,
    }
    parts = [part for details in entry.all("NtryDtls") for part in details.all("TxDtls")]
    alike = all(_amount(part)[0] == currency and part.at("CdtDbtInd") in ("", sign) for part in parts)
    total = sum(readings(_amount(part)[1]).get(".", Decimal(0)) for part in parts)
    if len(parts) < 2 or not alike or total != readings(amount).get("."):
        reference = _reference(entry) if len(parts) < 2 else ""
        yield entry.line, shared | {"bank_reference": bank_reference, "reference": reference, "amount": amount}
        return
    for place, part in enumerate(parts, 1):
        own = {"bank_reference": f"{bank_reference}/{place}", "reference": _reference(part), "amount": _amount(part)[1]}
        yield part.line, shared | own


CAMT_054 = XmlForm("booked camt.054 entries", ("GrpHdr", "Acct", "Ntry"), _lines)
