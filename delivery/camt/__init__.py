"""Reading a bank's advices (ISO 20022 camt.054) and statements (camt.053) as `deposits` lines."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from clearing.reading.markup import Line, Node, XmlForm
from clearing.reading.numbers import readings
from clearing.reading.sheet import TYPED, Sheet
from delivery.payments import DepositRow
from delivery.references import PATTERN
from delivery.rules.sameness import ADVICE, STATEMENT, is_key
from delivery.rules.vocabulary import Direction

# By an entry's sign, and whether it undoes an earlier one.
DIRECTIONS = {
    ("CRDT", False): Direction.CREDIT,
    ("DBIT", False): Direction.DEBIT,
    ("DBIT", True): Direction.REVERSAL,
    ("CRDT", True): Direction.CREDIT,  # a pay-out that came back
}
RETURN_CODES = {"RRTN", "RPCR", "ARET", "AREV"}  # sub-families of the bank transaction code
# Where a payer's own words are passed on. They are believed before anything else in the entry.
PAYER_S_FIELDS = ("Refs/EndToEndId", "RmtInf")
OWN_IDENTIFIERS = ("Refs/AcctSvcrRef", "Refs/UETR", "Refs/TxId")


class _Amount(NamedTuple):
    currency: str
    text: str

    @property
    def number(self) -> Decimal | None:
        return readings(self.text).get(".")

    @property
    def cell(self) -> str:
        """XML's decimal mark is always a point, so 25.000 is 25."""
        return TYPED + self.text if re.fullmatch(r"[0-9]+(\.[0-9]*)?", self.text) else self.text


class _Place(NamedTuple):
    """Where an entry stands."""

    form: str
    message: str
    account: str
    number: int


def _lines(nodes: Iterator[Node], sheet: Sheet) -> Iterator[Line]:
    place = _Place(ADVICE, message="", account="", number=0)
    for node in nodes:
        if node.tag == "GrpHdr":
            place = _Place(ADVICE, node.at("MsgId"), account="", number=0)
        elif node.tag == "Acct":
            place = place._replace(account=node.at("Id/IBAN", "Id/Othr/Id"))
        elif node.tag == "Bal":  # only a statement gives balances
            place = place._replace(form=STATEMENT)
        elif why := _why_left_out(node):
            sheet.warnings.add(f"{why}, and is left out.", lines=[node.line])
        else:
            place = place._replace(number=place.number + 1)
            yield from _entry(node, place, sheet)


def _why_left_out(entry: Node) -> str:
    status = entry.at("Sts/Cd", "Sts/Prtry", "Sts")
    if status != "BOOK":
        return f"An entry with status {status[:35]} is not booked"
    return "An entry is for nothing" if _amount(entry).number == 0 else ""


def _amount(node: Node) -> _Amount:
    amount = node.find("Amt") or node.find("AmtDtls/TxAmt/Amt")
    if amount is None:
        return _Amount("", "")
    return _Amount(amount.get("Ccy"), amount.text.strip())


def _direction(entry: Node, parts: list[Node]) -> str:
    """A sign that is not known is passed on, for the reader to refuse."""
    sign = entry.at("CdtDbtInd")
    codes = {node.at("BkTxCd/Domn/Fmly/SubFmlyCd") for node in (entry, *parts)}
    is_return = bool(codes & RETURN_CODES) or any(part.find("RtrInf") for part in parts)
    undoes = is_return or entry.at("RvslInd") in ("true", "1")
    return str(DIRECTIONS.get((sign, undoes), sign or "not given"))


def _texts(node: Node) -> Iterator[str]:
    """Field by field, since two that are joined can look like a reference. A text may run on over repeated fields."""
    yield node.text
    yield "".join(child.text for child in node.all("Ustrd"))
    for child in node.children:
        yield from _texts(child)


def _named_in(nodes: list[Node]) -> set[str]:
    """A reference that a bank has broken up with spaces counts only where there is no whole one."""
    texts = [text.upper() for node in nodes for text in _texts(node)]
    whole = {found for text in texts for found in re.findall(PATTERN, text)}
    return whole or {found for text in texts for found in re.findall(PATTERN, re.sub(r"\s", "", text))}


def _reference(node: Node, parts: list[Node]) -> str:
    """Two different ones name nothing."""
    from_payer = [field for part in parts for path in PAYER_S_FIELDS if (field := part.find(path))]
    found = _named_in(from_payer) or _named_in([node])
    return found.pop() if len(found) == 1 else ""


def _identifiers(node: Node, paths: tuple[str, ...]) -> list[str]:
    return [text.replace(" ", "") for path in paths if (text := node.at(path))]


def _entry(entry: Node, place: _Place, sheet: Sheet) -> Iterator[Line]:
    """A batch is split only if its parts add up to what was booked. Otherwise it is one line, which names nothing."""
    parts = [part for details in entry.all("NtryDtls") for part in details.all("TxDtls")]
    of_entry = _identifiers(entry, ("AcctSvcrRef", "NtryRef"))
    of_only_part = _identifiers(parts[0], OWN_IDENTIFIERS) if len(parts) == 1 else []
    bank_reference = entry.at("AcctSvcrRef", "NtryRef") or next(filter(is_key, of_only_part), "")
    if not bank_reference:
        problem = "An entry has no reference of the bank's, so it is named by its message and its place there."
        sheet.warnings.add(problem, lines=[entry.line])
    advice = f"{place.form} {place.message[:60]} #{place.number}"

    def line(node: Node, details: list[Node], reference: str, suffix: str = "") -> Line:
        own = [each for part in details if len(details) == 1 for each in _identifiers(part, OWN_IDENTIFIERS)]
        cells: dict[str, str] = {
            DepositRow.bank_reference: (bank_reference or f"{place.message}/{place.number}") + suffix,
            DepositRow.reference: reference,
            DepositRow.currency: _amount(entry).currency,
            DepositRow.amount: _amount(node).cell,
            DepositRow.value_date: entry.at("ValDt/Dt", "ValDt/DtTm", "BookgDt/Dt", "BookgDt/DtTm")[:10],
            DepositRow.direction: _direction(entry, details),
            DepositRow.account: place.account,
            DepositRow.transaction_id: " ".join(dict.fromkeys(filter(is_key, of_entry + own))),
            DepositRow.advice: advice + suffix,
        }
        return node.line, cells

    if len(parts) < 2:
        yield line(entry, parts, _reference(entry, parts))
    elif _add_up_to(entry, parts):
        for number, part in enumerate(parts, 1):
            if _amount(part).number:
                yield line(part, [part], _reference(part, [part]), f"/{number}")
    else:
        yield line(entry, parts, "")


def _add_up_to(entry: Node, parts: list[Node]) -> bool:
    booked = _amount(entry)
    sign = entry.at("CdtDbtInd")
    same_currency = all(_amount(part).currency == booked.currency for part in parts)
    same_sign = all(part.at("CdtDbtInd") in ("", sign) for part in parts)
    numbers = [_amount(part).number for part in parts]
    return same_currency and same_sign and None not in numbers and sum(filter(None, numbers)) == booked.number


CAMT_054 = XmlForm("booked camt.054 entries", ("GrpHdr", "Acct", "Bal", "Ntry"), _lines)
