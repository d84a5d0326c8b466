"""Instructions from FIXML's PosMntReq."""

from clearing import fixml
from clearing.reading.markup import Node

ACTIONS = {"1": "exercise", "2": "abandon"}


def _instruction(message: Node) -> dict[str, str]:
    """ReqID is the reference, so requests add up and a resend counts once. A replace or cancel names the original."""
    cancels = message.get("Actn") in ("3", "4")
    return {
        "member": fixml.member_of(message),
        "origin": fixml.origin_of(message),
        "action": ACTIONS[message.get("TxnTyp")],
        "quantity": "0" if cancels else fixml.quantity_of(message).get("Long"),
        "reference": message.get("OrigReqRefID") or message.get("ReqID"),
    }


INSTRUCTIONS = fixml.form("instructions", _instruction)
