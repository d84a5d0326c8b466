"""FIXML 5.0 SP2: what its messages share. It is read leniently, with or without its namespace."""

from collections.abc import Callable, Iterator, Mapping
from xml.etree.ElementTree import Element

from clearing.reading.markup import Line, Node, XmlForm
from clearing.reading.sheet import Sheet
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from clearing.xml_writing import element

NAMESPACE = "http://www.fixprotocol.org/FIXML-5-0-SP2"
REQUEST, PRICES = "PosMntReq", "MktDataFull"
KIND_OF = {
    (REQUEST, "4"): "positions",
    (REQUEST, "1"): "instructions",
    (REQUEST, "2"): "instructions",
    (PRICES, ""): "prices",
}
ORIGINS = {"1": "customer", "2": "house"}
RIGHTS = {"0": "P", "1": "C"}


def form(kind: str, cells_of: Callable[[Node], Mapping[str, str] | None]) -> XmlForm:
    """A message of another kind is a fault: leaving it out would lose it without a word."""

    def lines(messages: Iterator[Node], sheet: Sheet) -> Iterator[Line]:
        for message in messages:
            try:
                if (its := KIND_OF.get((message.tag, message.get("TxnTyp")))) != kind:
                    remedy = f"Send it in a file of kind {its}." if its else "Use TxnTyp 1, 2 or 4."
                    raise Refusal(f'{message.tag} with TxnTyp="{message.get("TxnTyp")}" is not {kind}.', remedy)
                if (cells := cells_of(message)) is not None:
                    yield message.line, {"business_date": message.get("BizDt"), **_series(message), **cells}
            except Refusal as refusal:
                sheet.faults.add_refusal(refusal, [message.line])

    return XmlForm(f"FIXML {kind}", (REQUEST, PRICES), lines)


def only(message: Node, tag: str, **attributes: str) -> Node | None:
    found = message.all(tag, **attributes)
    if len(found) > 1:
        described = "".join(f' {name}="{value}"' for name, value in attributes.items())
        raise Refusal(f"The message has more than one {tag}{described}.", "Keep one.")
    return found[0] if found else None


def _series(message: Node) -> dict[str, str]:
    if (instrument := only(message, "Instrmt")) is None:
        raise Refusal("The message has no Instrmt.", "Add it.")
    right = instrument.get("PutCall")
    if instrument.get("SecTyp") in ("OOF", "OPT") and not right:
        raise Refusal("An option needs PutCall.", "Give 0 for a put or 1 for a call.", column="put_call")
    names = {"exchange": "Exch", "product": "ID", "expiry": "MMY", "strike": "StrkPx"}
    return {column: instrument.get(name) for column, name in names.items()} | {"put_call": RIGHTS.get(right, right)}


def member_of(message: Node) -> str:
    party = only(message, "Pty", R="4") or only(message, "Pty", R="1")
    return party.get("ID") if party else ""


def origin_of(message: Node) -> str:
    """From the account if it says, and otherwise from any party."""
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


def instrument(series: Series) -> Element:
    right = {name: code for code, name in RIGHTS.items()}.get(series.put_call)
    month = series.expiry.replace("-", "").lower()
    sort = "OOF" if series.is_option else "FUT"
    return element(
        "Instrmt",
        ID=series.product,
        Src="H",
        SecTyp=sort,
        MMY=month,
        StrkPx=series.cells.strike,
        PutCall=right,
        Exch=series.exchange,
    )


def parties(member: str, origin: str) -> list[Element]:
    code = {name: code for code, name in ORIGINS.items()}[origin]
    return [element("Pty", ID=member, R="4"), element("Pty", element("Sub", ID=code, Typ="26"), ID=member, R="1")]
