"""Holding a bank's own totals and balances against its entries."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from clearing.reading.markup import Node
from delivery.camt import values
from delivery.camt.values import CREDIT, DEBIT, Amount

OPENING, CLOSING = ("OPBD", "PRCD"), ("CLBD",)
SUMMARIES = {"TtlNtries": (CREDIT, DEBIT), "TtlCdtNtries": (CREDIT,), "TtlDbtNtries": (DEBIT,)}


class Counted(NamedTuple):
    amount: Amount
    sign: str
    is_booked: bool


def _net(entries: Sequence[Counted]) -> Decimal:
    return sum((each.amount.number if each.sign == CREDIT else -each.amount.number for each in entries), Decimal(0))


def summary_disagrees(summary: Node, entries: Sequence[Counted]) -> str:
    """How, or empty if it agrees. Banks differ on whether to count what is not yet booked."""
    of_booked = next(_differences(summary, [each for each in entries if each.is_booked]), "")
    return of_booked and next(_differences(summary, entries), "")


def _differences(summary: Node, entries: Sequence[Counted]) -> Iterator[str]:
    for tag, signs in SUMMARIES.items():
        chosen = [each for each in entries if each.sign in signs]
        found = {
            "NbOfNtries": Decimal(len(chosen)),
            "Sum": sum((each.amount.number for each in chosen), Decimal(0)),
            "TtlNetNtry/Amt": abs(_net(chosen)),
            "TtlNetNtryAmt": abs(_net(chosen)),  # its name in the early versions
        }
        for name, figure in found.items():
            if (stated := summary.find(f"{tag}/{name}")) and values.number_in(stated) != figure:
                yield f"TxsSummry gives {tag}/{name} as {stated.text.strip()}, but the entries come to {figure:f}."
        side = summary.at(f"{tag}/TtlNetNtry/CdtDbtInd", f"{tag}/CdtDbtInd")
        if side and (net := _net(chosen)) and side != (CREDIT if net > 0 else DEBIT):
            yield f"TxsSummry gives the net of {tag} as {side[:35]}, but the entries come to {net:f}."


def balances_disagree(balances: Sequence[Node], entries: Sequence[Counted]) -> str:
    """How, or empty. It can be told only where a currency has one opening and one closing booked balance."""

    def figures(codes: tuple[str, ...], currency: str) -> set[Decimal]:
        named = [(each, values.required_amount(each)) for each in balances if each.at("Tp/CdOrPrtry/Cd") in codes]
        return {values.signed(amount.number, each) for each, amount in named if amount.currency == currency}

    for currency in sorted({amount.get("Ccy") for each in balances for amount in each.all("Amt")}):
        opening, closing = figures(OPENING, currency), figures(CLOSING, currency)
        if len(opening) == len(closing) == 1:
            moved = closing.pop() - opening.pop()
            net = _net([each for each in entries if each.is_booked and each.amount.currency == currency])
            if moved != net:
                return f"The balances (Bal) move by {currency[:3]} {moved:f}, but the booked entries come to {net:f}."
    return ""
