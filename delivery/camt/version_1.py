"""How version 1 read camt.054. Its books replay by this, so it must not change, even where it is wrong."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from clearing.reading.markup import Line, Node, XmlForm
from clearing.reading.numbers import readings
from clearing.reading.sheet import Sheet
from delivery.payments import DepositRow
from delivery.references import PATTERN
from delivery.rules.vocabulary import Direction

# By an entry's sign, and whether the bank marks it as a reversal.
DIRECTIONS = {
    ("CRDT", False): Direction.CREDIT,
    ("DBIT", False): Direction.DEBIT,
    ("DBIT", True): Direction.REVERSAL,
    ("CRDT", True): Direction.CREDIT,  # a pay-out that came back
}


class _Amount(NamedTuple):
    currency: str
    text: str

    @property
    def number(self) -> Decimal | None:
        return readings(self.text).get(".")


def _lines(nodes: Iterator[Node], sheet: Sheet) -> Iterator[Line]:
    message = ""
    account = ""
    place = 0
    for node in nodes:
        if node.tag == "GrpHdr":
            message = node.at("MsgId")
        elif node.tag == "Acct":
            account = node.at("Id/IBAN", "Id/Othr/Id")
        elif _status(node) != "BOOK":
            problem = f"An entry with status {_status(node)} is not booked, and is left out."
            sheet.warnings.add(problem, lines=[node.line])
        else:
            place += 1
            bank_reference = node.at("AcctSvcrRef", "NtryRef") or f"{message}/{place}"
            yield from _entry(node, bank_reference, account)


def _status(entry: Node) -> str:
    return entry.at("Sts/Cd", "Sts")


def _amount(node: Node) -> _Amount:
    amount = node.find("Amt") or node.find("AmtDtls/TxAmt/Amt")
    if amount is None:
        return _Amount("", "")
    return _Amount(amount.get("Ccy"), amount.text.strip())


def _direction(entry: Node) -> str:
    """A sign that is not known is passed on, for the reader to refuse."""
    sign = entry.at("CdtDbtInd")
    is_reversal = entry.at("RvslInd") in ("true", "1")
    return str(DIRECTIONS.get((sign, is_reversal), sign or "not given"))


def _reference(node: Node) -> str:
    """Banks pass it on in any of several fields, sometimes with spaces. Two different ones name nothing."""
    found = set(re.findall(PATTERN, node.words().upper().replace(" ", "")))
    return found.pop() if len(found) == 1 else ""


def _entry(entry: Node, bank_reference: str, account: str) -> Iterator[Line]:
    """A batch is split only if its parts add up to what was booked. Otherwise it is one line, which names nothing."""
    shared: dict[str, str] = {
        DepositRow.direction: _direction(entry),
        DepositRow.value_date: entry.at("ValDt/Dt", "ValDt/DtTm", "BookgDt/Dt", "BookgDt/DtTm")[:10],
        DepositRow.account: account,
        DepositRow.currency: _amount(entry).currency,
    }

    def line(node: Node, bank_reference: str, reference: str) -> Line:
        own: dict[str, str] = {
            DepositRow.bank_reference: bank_reference,
            DepositRow.reference: reference,
            DepositRow.amount: _amount(node).text,
        }
        return node.line, shared | own

    parts = [part for details in entry.all("NtryDtls") for part in details.all("TxDtls")]
    if len(parts) < 2:
        yield line(entry, bank_reference, _reference(entry))
    elif _add_up_to(entry, parts):
        for place, part in enumerate(parts, 1):
            yield line(part, f"{bank_reference}/{place}", _reference(part))
    else:
        yield line(entry, bank_reference, "")


def _add_up_to(entry: Node, parts: list[Node]) -> bool:
    booked = _amount(entry)
    sign = entry.at("CdtDbtInd")
    same_currency = all(_amount(part).currency == booked.currency for part in parts)
    same_sign = all(part.at("CdtDbtInd") in ("", sign) for part in parts)
    total = sum(_amount(part).number or Decimal(0) for part in parts)
    return same_currency and same_sign and total == booked.number


CAMT_054 = XmlForm("booked camt.054 entries", ("GrpHdr", "Acct", "Ntry"), _lines, one_document=True)
