"""Position reports from FIXML's PosMntReq."""

from clearing import fixml
from clearing.reading.markup import Node
from clearing.rules.errors import Refusal
from positions.rules.holdings import HOUSE
from positions.rules.netting import CUSTOMER_TOTAL, HOUSE_TOTAL, OMNIBUS


def _position(message: Node) -> dict[str, str]:
    if message.get("AdjTyp") in ("1", "2") or message.get("Actn") in ("3", "4"):
        raise Refusal(
            "This adjusts or cancels an earlier message.",
            "Send the whole position: a file replaces the earlier report.",
        )
    origin, quantity = fixml.origin_of(message), fixml.quantity_of(message)
    cells = {"member": fixml.member_of(message), "long": quantity.get("Long"), "short": quantity.get("Short")}
    cells |= _account(fixml.only(message, "Pty", R="24"), origin)
    is_gross = cells["account"] == HOUSE_TOTAL or (cells["account_type"] == OMNIBUS and not cells.get("customer"))
    return cells | {"derive_short": "yes" if is_gross and cells["long"] and not cells["short"] else ""}


def _account(party: Node | None, origin: str) -> dict[str, str]:
    if party is None:
        return (
            {"account": HOUSE_TOTAL, "account_type": HOUSE}
            if origin == HOUSE
            else {"account": CUSTOMER_TOTAL, "account_type": OMNIBUS}
        )
    carrier = fixml.only(party, "Sub", Typ="42")
    if not carrier and not party.all("Sub", Typ="41", ID="O"):
        return {"account": party.get("ID"), "account_type": origin}
    if origin == HOUSE:
        raise Refusal(
            "An omnibus account is a customer account, and this one is marked house.", "Correct one of the two."
        )
    return {
        "account": (carrier or party).get("ID"),
        "account_type": OMNIBUS,
        "customer": party.get("ID") if carrier else "",
    }


POSITIONS = fixml.form("positions", _position)
