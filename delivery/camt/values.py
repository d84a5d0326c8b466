"""Single values in a bank's message. Each function raises Refusal for one that it does not understand."""

import re
from decimal import Decimal
from typing import NamedTuple

from clearing.reading.markup import Node
from clearing.reading.numbers import readings
from clearing.reading.sheet import TYPED
from clearing.rules.errors import Refusal

ASK_THE_BANK = "Ask the bank what it means, or enter the movements as a table."
CREDIT, DEBIT = "CRDT", "DBIT"


class Amount(NamedTuple):
    currency: str
    number: Decimal

    @property
    def cell(self) -> str:
        return f"{TYPED}{self.number:f}"


def not_understood(name: str, text: str) -> Refusal:
    return Refusal(f'{name} "{text[:35]}" is not understood.' if text else f"{name} is missing or empty.", ASK_THE_BANK)


def number_in(node: Node) -> Decimal:
    """XML's decimal mark is a point, so 25.000 is 25. Any other spelling is taken if it has only one meaning."""
    text = node.text.strip()
    if re.fullmatch(r"\+?([0-9]+\.?[0-9]*|\.[0-9]+)", text):
        meanings = {Decimal(text)} & set(readings(TYPED + text).values())  # none, if a cell would round it
    else:
        meanings = set(readings(text).values())
    if len(meanings) != 1 or min(meanings) < 0 or node.children:
        raise not_understood(node.tag, text)
    return meanings.pop()


def amount_of(node: Node) -> Amount | None:
    amount = node.find("Amt") or node.find("AmtDtls/TxAmt/Amt")
    return Amount(amount.get("Ccy"), number_in(amount)) if amount else None


def required_amount(node: Node) -> Amount:
    if (amount := amount_of(node)) is None:
        raise not_understood("Amt", "")
    return amount


def sign_of(node: Node) -> str:
    if (sign := node.at("CdtDbtInd")) not in (CREDIT, DEBIT):
        raise not_understood("CdtDbtInd", sign)
    return sign


def signed(number: Decimal, node: Node) -> Decimal:
    return number if sign_of(node) == CREDIT else -number


def is_true(node: Node, tag: str) -> bool:
    text = node.at(tag) if node.find(tag) else "false"
    if text not in ("true", "1", "false", "0"):
        raise not_understood(tag, text)
    return text in ("true", "1")


def value_date(entry: Node) -> str:
    """The day as the bank wrote it, whatever the zone. The booking date stands in only where there is no other."""
    given = entry.find("ValDt")
    dated = given if given and given.words() else entry.find("BookgDt")
    if dated is None or not (text := dated.at("Dt", "DtTm")):
        raise not_understood("ValDt", dated.words() if dated else "")
    day = re.fullmatch(r"([0-9]{4}-[0-9]{2}-[0-9]{2})([TZ +-].*)?", text)
    return day[1] if day else text
