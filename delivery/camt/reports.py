"""Walking a bank's file: its messages, each account's report in them, and that report's entries."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from clearing.reading.markup import Line, Node, XmlForm
from clearing.reading.sheet import Sheet
from clearing.rules.errors import Refusal
from delivery.camt import entries, totals, values, version_1
from delivery.rules.sameness import ADVICE, STATEMENT

FORMS = {"BkToCstmrDbtCdtNtfctn": ADVICE, "BkToCstmrStmt": STATEMENT, "BkToCstmrAcctRpt": "camt.052"}
REPORTS = ("Ntfctn", "Stmt", "Rpt")
ENVELOPES = ("Document", "BizMsgEnvlp", "Envelope", "Body")
PAGINATION = ("NtfctnPgntn", "StmtPgntn", "RptPgntn")
# Intrst only describes interest, which is booked as an entry.
READ_WHOLE = ("GrpHdr", "Acct", "Bal", "TxsSummry", "Ntry", "CpyDplctInd", "Intrst", "SplmtryData", *PAGINATION)
REMARKS = ("AddtlNtfctnInf", "AddtlStmtInf", "AddtlRptInf")
DESCRIBING = ("Id", "ElctrncSeqNb", "RptgSeq", "LglSeqNb", "CreDtTm", "FrToDt", "RptgSrc", "RltdAcct")
IN_A_MESSAGE = (*REPORTS, *READ_WHOLE, *REMARKS, *DESCRIBING)
OF_MONEY = ("Amt", "CdtDbtInd", "RvslInd", "Sts", "NtryDtls", "TxDtls")


@dataclass
class _Report:
    """What a message says of one account."""

    account: str = ""
    is_one_of_pages: bool = False
    is_sound: bool = True
    summaries: list[Node] = field(default_factory=list)
    balances: list[Node] = field(default_factory=list)
    counted: list[totals.Counted] = field(default_factory=list)


class _Walk:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.form = ADVICE
        self.message = ""
        self.number = 0
        self.is_one_of_pages = False
        self.report = _Report()

    def lines(self, nodes: Iterable[Node]) -> Iterator[Line]:
        above = ""
        for node in _opened(nodes):
            if above == "Document" and node.tag not in (*FORMS, *ENVELOPES, *REPORTS, *READ_WHOLE, "AppHdr"):
                problem = f"The XML holds {node.tag[:40]}, which is not a camt.052, camt.053 or camt.054."
                raise Refusal(problem, "Send only the bank's advices, statements and reports.")
            above = node.tag
            try:
                if node.tag == "Ntry":
                    yield from self._entry(node)
                else:
                    self._note(node)
            except Refusal as refusal:
                self.report.is_sound = False
                self.sheet.faults.add_refusal(refusal, [node.line])
        self._end_report()

    def _note(self, node: Node) -> None:
        if node.tag in FORMS:
            self._end_report()
            self.form, self.message, self.number, self.is_one_of_pages = FORMS[node.tag], "", 0, False
        elif node.tag in REPORTS:
            self._end_report()
        elif node.tag == "GrpHdr":
            self.message, self.number = node.at("MsgId"), 0
            self.is_one_of_pages = self._is_one_of_pages(node.find("MsgPgntn"))
            self._quote(node.find("AddtlInf"))
        elif node.tag in PAGINATION:
            self.report.is_one_of_pages = self._is_one_of_pages(node)
        elif node.tag == "Acct":
            if self.report.counted and not self.report.account:
                raise Refusal("Acct comes after the entries that it may be about.", values.ASK_THE_BANK)
            self.report.account = node.at("Id/IBAN", "Id/Othr/Id")
            if not self.report.account:
                self.sheet.warnings.add("Acct gives no account number, so none is checked.", lines=[node.line])
        elif node.tag == "Bal":
            self.report.balances.append(node)
        elif node.tag == "TxsSummry":
            self.report.summaries.append(node)
        elif node.tag == "CpyDplctInd":
            problem = f"The bank marks this as a copy or a duplicate ({node.text.strip()[:35]})."
            self.sheet.warnings.add(problem, "A movement that is already entered counts once.", lines=[node.line])
        elif node.tag in OF_MONEY:
            raise Refusal(f"{node.tag} stands outside any entry (Ntry), and is not understood.", values.ASK_THE_BANK)
        elif node.tag in REMARKS:
            self._quote(node)
        elif node.within in (*FORMS, *REPORTS) and node.tag not in IN_A_MESSAGE:
            raise Refusal(f"{node.within} holds {node.tag[:40]}, which is not understood.", values.ASK_THE_BANK)

    def _quote(self, remark: Node | None) -> None:
        if remark and remark.words():
            problem = "The bank adds this remark, which is not read."
            self.sheet.warnings.add(problem, lines=[remark.line], value=remark.words())

    def _is_one_of_pages(self, pages: Node | None) -> bool:
        if pages is None:
            return False
        is_last = values.is_true(pages, "LastPgInd")
        if not is_last:
            problem = f"This is page {pages.at('PgNb')[:5]} of the bank's message, and more follow."
            self.sheet.warnings.add(problem, "See that every page is entered.", lines=[pages.line])
        return not is_last or pages.at("PgNb").lstrip("0") not in ("", "1")

    def _entry(self, entry: Node) -> list[Line]:
        entries.require_known(entry)
        status, amount = entries.status_of(entry), values.required_amount(entry)
        self.report.counted.append(totals.Counted(amount, values.sign_of(entry), status == entries.BOOKED))
        if status != entries.BOOKED:
            why = f"An entry with status {status} is not booked"
        elif not amount.number:
            why = "An entry is for nothing"
        else:
            self.number += 1
            place = entries.Place(self.form, self.message, self.report.account, self.number)
            return list(entries.lines_of(entry, place, self.sheet.warnings))
        self.sheet.warnings.add(f"{why}, and is left out.", lines=[entry.line])
        return []

    def _end_report(self) -> None:
        """One page's totals may cover the other pages, and those of a report within the day its earlier reports."""
        report, self.report = self.report, _Report()
        if (
            not report.is_sound
            or report.is_one_of_pages
            or self.is_one_of_pages
            or self.form not in (ADVICE, STATEMENT)
        ):
            return
        for node in report.summaries + report.balances[:1]:
            try:
                if node.tag == "Bal":
                    problem = totals.balances_disagree(report.balances, report.counted)
                else:
                    problem = totals.summary_disagrees(node, report.counted)
                if problem:
                    raise Refusal(problem, "An entry may be missing or changed. Get the file from the bank again.")
            except Refusal as refusal:
                self.sheet.faults.add_refusal(refusal, [node.line])


def _opened(nodes: Iterable[Node]) -> Iterator[Node]:
    """A network may put a message in envelopes of its own, whose names cannot be known."""
    for node in nodes:
        yield node
        if node.tag not in READ_WHOLE:
            yield from _opened(node.children)


def _lines(nodes: Iterator[Node], sheet: Sheet) -> Iterator[Line]:
    return _Walk(sheet).lines(nodes)


CAMT_054 = XmlForm(
    "booked camt.054 entries",
    READ_WHOLE,
    _lines,
    may_be_empty=True,
    roots=(*FORMS, "Ntry"),
    wrappers=(*ENVELOPES, *FORMS, *REPORTS),
    version_1=version_1.CAMT_054,
)
