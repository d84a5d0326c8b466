"""One entry on a bank account, as `deposits` lines."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

from clearing.reading.findings import Findings
from clearing.reading.markup import Line, Node
from clearing.rules.errors import Refusal
from delivery.camt import values
from delivery.camt.naming import references_in
from delivery.camt.values import ASK_THE_BANK, CREDIT, DEBIT, Amount
from delivery.payments import DepositRow
from delivery.rules.sameness import is_key
from delivery.rules.vocabulary import Direction

# By an entry's sign, and whether it undoes an earlier one.
DIRECTIONS = {
    (CREDIT, False): Direction.CREDIT,
    (DEBIT, False): Direction.DEBIT,
    (DEBIT, True): Direction.REVERSAL,
    (CREDIT, True): Direction.CREDIT,  # a pay-out that came back
}
RETURN_CODES = {"RRTN", "RPCR", "ARET", "AREV"}  # sub-families of the bank transaction code
BOOKED, NOT_BOOKED = "BOOK", ("PDNG", "INFO", "FUTR")
OWN_IDENTIFIERS = ("Refs/AcctSvcrRef", "Refs/UETR", "Refs/TxId")

# What the standard lets each element hold. Those that are not read only describe a sum that is already booked.
IN_AN_ENTRY = (
    "NtryRef Amt CdtDbtInd RvslInd Sts BookgDt ValDt AcctSvcrRef Avlbty BkTxCd ComssnWvrInd AddtlInfInd AmtDtls Chrgs "
    "TechInptChanl Intrst CardTx NtryDtls AddtlNtryInf"
)
IN_A_TRANSACTION = (
    "Refs Amt CdtDbtInd AmtDtls Avlbty BkTxCd Chrgs Intrst RltdPties RltdAgts LclInstrm PmtTpInf Purp RltdRmtInf "
    "RmtInf RltdDts RltdPric RltdQties FinInstrmId Tax RtrInf CorpActn RltdCorpActn SfkpgAcct UndrlygAllcn CshDpst "
    "CardTx InstrCpy AddtlTxInf SplmtryData"
)
CONTENTS = {"Ntry": IN_AN_ENTRY.split(), "NtryDtls": ["Btch", "TxDtls"], "TxDtls": IN_A_TRANSACTION.split()}
ONLY_ONCE = ("Amt", "CdtDbtInd", "RvslInd", "Sts", "BookgDt", "ValDt", "AcctSvcrRef", "BkTxCd", "Refs", "Btch")


class Place(NamedTuple):
    """Where an entry stands."""

    form: str
    message: str
    account: str
    number: int


def require_known(node: Node) -> None:
    for tag, count in Counter(child.tag for child in node.children).items():
        if tag not in CONTENTS[node.tag]:
            raise Refusal(f"{node.tag} holds {tag[:40]}, which is not understood.", ASK_THE_BANK)
        if count > 1 and tag in ONLY_ONCE:
            raise Refusal(f"{node.tag} has more than one {tag}.", ASK_THE_BANK)
    for child in node.children:
        if child.tag in CONTENTS:
            require_known(child)


def status_of(entry: Node) -> str:
    """A bank's own word could mean booked, and to leave that out would lose money."""
    status = entry.at("Sts/Cd", "Sts/Prtry", "Sts")
    if status not in (BOOKED, *NOT_BOOKED):
        raise values.not_understood("Sts", status)
    return status


def lines_of(entry: Node, place: Place, warnings: Findings) -> Iterator[Line]:
    """A batch is split only if its parts add up to what was booked. Otherwise it is one line, which names nothing."""
    booked = values.required_amount(entry)
    parts = [part for details in entry.all("NtryDtls") for part in details.all("TxDtls")]
    bank_reference = _bank_reference(entry, parts)
    if not bank_reference:
        problem = "An entry has no reference of the bank's, so it is named by its message and its place there."
        warnings.add(problem, lines=[entry.line])
        # It reads as a placeholder, and so is no key: the same entry could come again in another message.
        bank_reference = f"NONREF-{place.message[:60]}/{place.number}"

    def line(node: Node, amount: Amount, details: list[Node], named: Collection[str], suffix: str = "") -> Line:
        if len(named) > 1:
            warnings.add("An entry has more than one of Novate's references, so it names none.", lines=[node.line])
        own = _identifiers(details[0]) if len(details) == 1 else []
        cells: dict[str, str] = {
            DepositRow.bank_reference: bank_reference + suffix,
            DepositRow.reference: min(named) if len(named) == 1 else "",
            DepositRow.currency: booked.currency,
            DepositRow.amount: amount.cell,
            DepositRow.value_date: values.value_date(entry),
            DepositRow.direction: DIRECTIONS[values.sign_of(entry), _undoes(entry, details)].value,
            DepositRow.account: place.account,
            DepositRow.transaction_id: _keys([bank_reference, *own]),
            DepositRow.advice: f"{place.form} {place.message[:60]} #{place.number}{suffix}",
        }
        return node.line, cells

    if not _are_all_of(entry, booked, parts):
        problem = "An entry's details do not add up to it, so it is taken whole and names nothing."
        warnings.add(problem, "Ask the bank whose money it is.", lines=[entry.line])
        yield line(entry, booked, parts, ())
    elif len(parts) < 2:
        yield line(entry, booked, parts, references_in(entry, parts))
    else:
        for number, part in enumerate(parts, 1):
            if (amount := values.required_amount(part)).number:
                yield line(part, amount, [part], references_in(part, [part]), f"/{number}")


def _identifiers(part: Node) -> list[str]:
    return [text for path in OWN_IDENTIFIERS if (text := part.at(path))]


def _keys(identifiers: list[str]) -> str:
    return " ".join(dict.fromkeys("".join(each.split()) for each in identifiers if is_key(each)))


def _bank_reference(entry: Node, parts: list[Node]) -> str:
    """NtryRef comes last, since it need be unique only within its message."""
    own = _identifiers(parts[0]) if len(parts) == 1 else []
    return entry.at("AcctSvcrRef") or next(filter(is_key, own), "") or entry.at("NtryRef")


def _undoes(entry: Node, details: list[Node]) -> bool:
    def is_return(node: Node) -> bool:
        return node.at("BkTxCd/Domn/Fmly/SubFmlyCd") in RETURN_CODES or bool(node.find("RtrInf"))

    return values.is_true(entry, "RvslInd") or is_return(entry) or (bool(details) and all(map(is_return, details)))


def _batch_totals(entry: Node) -> list[Node]:
    return [total for details in entry.all("NtryDtls") if (total := details.find("Btch/TtlAmt"))]


def _are_all_of(entry: Node, booked: Amount, parts: list[Node]) -> bool:
    """Whether the details account for the whole entry, so that their references can be believed."""
    for details in entry.all("NtryDtls"):
        stated = details.find("Btch/NbOfTxs")
        if stated and values.number_in(stated) > max(len(details.all("TxDtls")), 1):
            return False
    totals = [values.number_in(total) for total in _batch_totals(entry) if total.get("Ccy") == booked.currency]
    if len(parts) < 2 and values.sign_of(entry) == CREDIT and totals and sum(totals) < booked.number:
        return False
    sign = values.sign_of(entry)
    same_sign = all(values.sign_of(part) == sign for part in parts if part.find("CdtDbtInd"))
    amounts = [values.amount_of(part) for part in parts]
    numbers = [each.number for each in amounts if each and each.currency == booked.currency]
    if len(parts) > 1:
        return same_sign and len(numbers) == len(parts) and sum(numbers) == booked.number
    # One payment may be converted, or lose fees on its way in, or gain them on its way out. A reversal's details may
    # be those of the original.
    is_partial = sign == CREDIT and any(number < booked.number for number in numbers)
    return not is_partial and (same_sign or _undoes(entry, parts))
