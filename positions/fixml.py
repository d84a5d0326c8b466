"""Position reports from FIXML's PosMntReq."""

from clearing import fixml
from clearing.fixml import version_1
from clearing.reading.markup import Node
from clearing.rules.errors import Refusal
from positions.overlaps import Overlaps
from positions.rules.holdings import HOUSE
from positions.rules.netting import CUSTOMER_TOTAL, HOUSE_TOTAL, OMNIBUS

ACCOUNT_TYPES = ("O", "M", "H", "S")  # in Sub Typ="41": omnibus, member, hedger and speculator
SEND_IT_WHOLE = "Send the whole position: a file replaces the earlier report."


def _position(message: Node) -> dict[str, str]:
    _require_no_adjustment(message)
    if message.get("Actn") == "2" or message.get("OrigReqRefID") or message.get("RptRefID"):
        problem = 'This replaces one earlier message, by Actn="2", OrigReqRefID or RptRefID.'
        raise Refusal(problem, f'{SEND_IT_WHOLE} Give each message Actn="1".')
    origin = fixml.origin_of(message)
    if not message.all("Qty", Typ="TQ"):  # FIN alone is what a report out gives: the position after exercise
        raise Refusal('The message has no Qty Typ="TQ".', "Add it.")
    return _cells(message, fixml.quantity_of(message, ("TQ", "FIN")), _account(_account_party(message), origin))


def _position_in_version_1(message: Node) -> dict[str, str]:
    _require_no_adjustment(message)
    origin, quantity = version_1.origin_of(message), version_1.quantity_of(message)
    return _cells(message, quantity, _account(fixml.only(message, "Pty", R="24"), origin))


def _require_no_adjustment(message: Node) -> None:
    if message.get("AdjTyp") in ("1", "2") or message.get("Actn") in ("3", "4"):
        raise Refusal("This adjusts or cancels an earlier message.", SEND_IT_WHOLE)


def _cells(message: Node, quantity: Node, account: dict[str, str]) -> dict[str, str]:
    cells = {"member": fixml.member_of(message), "long": quantity.get("Long"), "short": quantity.get("Short")} | account
    is_gross = cells["account"] == HOUSE_TOTAL or (cells["account_type"] == OMNIBUS and not cells.get("customer"))
    return cells | {"derive_short": "yes" if is_gross and cells["long"] and not cells["short"] else ""}


def _account_party(message: Node) -> Node | None:
    """The account as one party, wherever the message names it and whichever party marks it as omnibus."""
    marks = [sub for party in message.all("Pty") for sub in party.all("Sub") if sub.get("Typ") in ("41", "42")]
    for mark in marks:
        if mark.get("Typ") == "41" and mark.get("ID") not in ACCOUNT_TYPES:
            problem = f'Sub Typ="41" with ID="{mark.get("ID")[:20]}" is not taken.'
            raise Refusal(problem, f"Novate takes {', '.join(ACCOUNT_TYPES)} here; O marks an omnibus account.")
    name = _account_name(message)
    if name is None and any(mark.get("Typ") == "42" for mark in marks):
        raise Refusal('Sub Typ="42" names an omnibus account, but the message names no customer.', 'Add Pty R="24".')
    distinct = {(mark.get("Typ"), mark.get("ID")): mark for mark in marks}
    return None if name is None else Node("Pty", {"ID": name}, message.line, children=list(distinct.values()))


def _account_name(message: Node) -> str | None:
    """A position account holds customer accounts, so it counts only without one. The member's own is its total."""
    named = message.get("Acct")
    if customer := fixml.only(message, "Pty", R="24"):
        if named and named != customer.get("ID"):
            raise Refusal('Acct and Pty R="24" name different accounts.', "Keep one.", column="account")
        return customer.get("ID")
    if named:
        return named
    held_in = fixml.only(message, "Pty", R="38")
    return held_in.get("ID") if held_in and held_in.get("ID") != fixml.member_of(message) else None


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


POSITIONS = fixml.form(
    "positions", _position, new_check=Overlaps, version_1=version_1.form("positions", _position_in_version_1)
)
