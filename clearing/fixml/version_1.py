"""FIXML as version 1 read it, passing over what it did not know. Only the replay of its books comes here."""

from collections.abc import Callable, Iterator, Mapping

from clearing.fixml.fields import ORIGINS, PRICES, REQUEST, RIGHTS, only, require_kind
from clearing.reading.markup import Line, Node, XmlForm
from clearing.reading.sheet import Sheet
from clearing.rules.errors import Refusal


def form(kind: str, cells_of: Callable[[Node], Mapping[str, str] | None]) -> XmlForm:
    def lines(messages: Iterator[Node], sheet: Sheet) -> Iterator[Line]:
        for message in messages:
            try:
                require_kind(message, kind)
                if (cells := cells_of(message)) is not None:
                    yield message.line, {"business_date": message.get("BizDt"), **_series(message), **cells}
            except Refusal as refusal:
                sheet.faults.add_refusal(refusal, [message.line])

    return XmlForm(f"FIXML {kind}", (REQUEST, PRICES), lines, one_document=True)


def _series(message: Node) -> dict[str, str]:
    if (instrument := only(message, "Instrmt")) is None:
        raise Refusal("The message has no Instrmt.", "Add it.")
    right = instrument.get("PutCall")
    if instrument.get("SecTyp") in ("OOF", "OPT") and not right:
        raise Refusal("An option needs PutCall.", "Give 0 for a put or 1 for a call.", column="put_call")
    names = {"exchange": "Exch", "product": "ID", "expiry": "MMY", "strike": "StrkPx"}
    return {column: instrument.get(name) for column, name in names.items()} | {"put_call": RIGHTS.get(right, right)}


def origin_of(message: Node) -> str:
    for parties in (message.all("Pty", R="24"), message.all("Pty")):
        if codes := {sub.get("ID") for party in parties for sub in party.all("Sub", Typ="26")}:
            if len(codes) > 1 or not codes <= ORIGINS.keys():
                break
            return ORIGINS[codes.pop()]
    raise Refusal(
        "The message does not say whose position it is.", 'Give one Sub Typ="26": ID 1 for customer, or 2 for house.'
    )


def quantity_of(message: Node) -> Node:
    if (quantity := only(message, "Qty", Typ="TQ")) is None:
        raise Refusal('The message has no Qty Typ="TQ".', "Add it.")
    return quantity


def _price(message: Node) -> dict[str, str] | None:
    settlement = only(message, "Full", Typ="6")
    return {"price": settlement.get("Px")} if settlement else None


SETTLEMENT_PRICES = form("prices", _price)
