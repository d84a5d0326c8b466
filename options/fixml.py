"""Instructions from FIXML's PosMntReq."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from clearing import fixml
from clearing.fixml import version_1
from clearing.reading.markup import Node
from clearing.reading.sheet import Sheet
from clearing.rules.errors import Refusal
from options.rules.amendments import Precondition

ACTIONS = {"1": "exercise", "2": "abandon"}
QUANTITY_TYPES = {"exercise": ("TQ", "EX", "REQ"), "abandon": ("TQ", "UNEX")}
REPLACES, CANCELS = ("2",), ("3", "4")  # by Actn
DELTA_PLUS, DELTA_MINUS, FINAL = "1", "2", "3"  # by AdjTyp


def _instruction(message: Node) -> dict[str, str]:
    """ReqID is the reference, so requests add up and a resend counts once. A replace or cancel names the original."""
    own, original, adjustment = message.get("ReqID"), message.get("OrigReqRefID"), message.get("AdjTyp")
    amends = bool(original) or message.get("Actn") in REPLACES + CANCELS
    if message.get("RptRefID") and not original:
        raise Refusal("Novate does not find a request by RptRefID.", "Give its ReqID in OrigReqRefID.")
    # A new request under a reference of its own adds to the others, which is what a delta plus asks.
    if adjustment == DELTA_MINUS or (adjustment == DELTA_PLUS and (amends or not own)):
        remedy = 'Replace the request: give Actn="2", its ReqID in OrigReqRefID, and the whole quantity.'
        raise Refusal(f'AdjTyp="{adjustment}" changes a request by a difference, which is not taken.', remedy)
    action = ACTIONS[message.get("TxnTyp")]
    return {
        "member": fixml.member_of(message),
        "origin": fixml.origin_of(message),
        "action": action,
        "quantity": "0" if message.get("Actn") in CANCELS else _quantity(message, action),
        "reference": original or own,
        "new_reference": own if original else "",
        "precondition": Precondition.STANDS if amends else Precondition.ALONE if adjustment == FINAL else "",
    }


def _quantity(message: Node, action: str) -> str:
    for other, types in QUANTITY_TYPES.items():
        for each in types:
            if each not in QUANTITY_TYPES[action] and message.all("Qty", Typ=each):
                raise Refusal(f'Qty Typ="{each}" is a quantity to {other}, but TxnTyp says {action}.', 'Give Typ="TQ".')
    return fixml.quantity_of(message, QUANTITY_TYPES[action]).get("Long")


@dataclass
class _Shorts:
    """Only a long can exercise or abandon. A Short with no Long is more likely a slip than a wish to cancel."""

    sheet: Sheet
    lines: list[int] = field(default_factory=list)

    def add(self, message: Node, cells: Mapping[str, str]) -> None:
        if message.get("Actn") in CANCELS:
            return
        if fixml.quantity_of(message, QUANTITY_TYPES[cells["action"]]).get("Short").strip("0."):
            if not cells["quantity"].strip("0."):
                raise Refusal(f"Qty gives Short, but only a long can {cells['action']}.", "Give the contracts in Long.")
            self.lines.append(message.line)

    def finish(self) -> None:
        if self.lines:
            self.sheet.warnings.add("Short is not used: an instruction is for the contracts in Long.", lines=self.lines)


def _instruction_in_version_1(message: Node) -> dict[str, str]:
    return {
        "member": fixml.member_of(message),
        "origin": version_1.origin_of(message),
        "action": ACTIONS[message.get("TxnTyp")],
        "quantity": "0" if message.get("Actn") in CANCELS else version_1.quantity_of(message).get("Long"),
        "reference": message.get("OrigReqRefID") or message.get("ReqID"),
    }


INSTRUCTIONS = fixml.form(
    "instructions", _instruction, new_check=_Shorts, version_1=version_1.form("instructions", _instruction_in_version_1)
)
