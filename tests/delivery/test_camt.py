"""What is read from a bank's camt messages: rows, warnings and refusals."""

import gzip
import random
import re
from decimal import Decimal

import pytest
from lxml import etree

from clearing.intake import KINDS
from clearing.reading.columns import Context
from clearing.reading.rows import understand
from clearing.rules.market import shipped_market
from delivery.rules.sameness import is_key
from tests.clearing.test_reading import lines, read
from tests.delivery.scenes import IBAN
from tests.desk import warnings
from tests.schemas import assert_valid

OURS, OTHER, PAYOUT = "NVO0123456789ABC", "NVOFEDCBA9876543", "NVP00112233AABBC"
UETR = "0f8e7d6c-1a2b-4c3d-9e4f-5a6b7c8d9e0f"
ROOTS = {54: ("BkToCstmrDbtCdtNtfctn", "Ntfctn"), 53: ("BkToCstmrStmt", "Stmt"), 52: ("BkToCstmrAcctRpt", "Rpt")}
REVERSED = "<RvslInd>true</RvslInd>"


def xml(path, content=""):
    """`A/B` around the content, or nothing if there is none."""
    for tag in reversed(path.split("/")):
        content = content and f"<{tag}>{content}</{tag}>"
    return content


def euros(amount):
    return f'<Amt Ccy="EUR">{amount}</Amt>' if amount else ""


def part(reference=OURS, amount="", bank="", uetr="", more=""):
    refs = xml("AcctSvcrRef", bank) + xml("EndToEndId", reference) + xml("UETR", uetr)
    return xml("TxDtls", xml("Refs", refs) + euros(amount) + more)


def entry(amount="700", details=None, bank="B-100", sign="CRDT", status="BOOK", first="", flag="", code="", more=""):
    coded = xml("BkTxCd/Domn", f"<Cd>PMNT</Cd><Fmly><Cd>RCDT</Cd><SubFmlyCd>{code}</SubFmlyCd></Fmly>")
    return (
        f"\n<Ntry>{first}{euros(amount)}<CdtDbtInd>{sign}</CdtDbtInd>{flag}{xml('Sts/Cd', status)}"
        f"<ValDt><Dt>2026-06-16</Dt></ValDt>{xml('AcctSvcrRef', bank)}{coded if code else '<BkTxCd/>'}"
        f"{xml('NtryDtls', part() if details is None else details)}{more}</Ntry>"
    )


def camt(*content, form=54, message="MSG7", header=""):
    root, report = ROOTS[form]
    group = f"<GrpHdr><MsgId>{message}</MsgId><CreDtTm>2026-06-15T16:00:00Z</CreDtTm>{header}</GrpHdr>"
    body = xml(report, f"<Id>R</Id>{xml('Acct/Id/IBAN', IBAN)}{''.join(content)}")
    return f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.0{form}.001.08">{xml(root, group + body)}</Document>'


def balance(code, amount, sign="CRDT"):
    return xml("Bal", xml("Tp/CdOrPrtry/Cd", code) + euros(amount) + xml("CdtDbtInd", sign))


def rows(content, columns="bank_reference,reference,amount,direction"):
    return lines(content, columns, kind="deposits")


def warned(content):
    return "\n".join(map(str, read(content, "deposits").warnings))


def why_not(content):
    return "\n".join(map(str, read(content, "deposits").faults))


PLAIN = [f"B-100,{OURS},700,credit"]
RICH = camt(
    xml("TxsSummry/TtlNtries", "<NbOfNtries>3</NbOfNtries><Sum>1005</Sum>"),
    entry(details=part(amount="400", uetr=UETR) + part(OTHER, "300", "T-2")),
    entry("300", part(OTHER, more=xml("RtrInf/Rsn/Cd", "AC04")), "B-101", "DBIT", flag=REVERSED, code="RRTN"),
    entry("5", status="PDNG"),
)


def test_these_tests_messages_fit_the_schema():
    assert_valid(etree.fromstring(RICH), "iso20022/camt.054.001.08.xsd")


@pytest.mark.parametrize("form", ROOTS)
def test_an_advice_and_a_statement_give_a_payment_the_bank_s_reference_from_its_details(form):
    file = camt(entry(bank="", details=part(bank="TX-55", uetr=UETR), first="<NtryRef>1</NtryRef>"), form=form)
    columns = "bank_reference,currency,value_date,account,transaction_id,advice"
    assert rows(file, columns) == [f"TX-55,EUR,2026-06-16,{IBAN},TX-55 {UETR},camt.0{form} MSG7 #1"]
    assert warned(file) == ""


def test_a_name_made_from_the_message_comes_with_a_warning_and_is_no_key():
    file = camt(entry(bank=""), entry(bank=""))
    assert rows(file, "bank_reference,transaction_id") == ["NONREF-MSG7/1,", "NONREF-MSG7/2,"]
    assert not is_key("NONREF-MSG7/1")
    assert "no reference of the bank's" in warned(file)


def test_an_entry_s_number_is_no_key_beside_the_bank_s_reference():
    assert rows(camt(entry(first="<NtryRef>SAME-EVERY-DAY</NtryRef>")), "transaction_id") == ["B-100"]


@pytest.mark.parametrize(("placeholder", "second"), [("NONREF", "700"), ("NOTPROVIDED", "90")])
def test_two_payers_under_a_placeholder_are_two_rows_without_a_key(placeholder, second):
    file = camt(entry(bank=placeholder), entry(second, part(OTHER), placeholder))
    assert rows(file, "reference,amount,transaction_id") == [f"{OURS},700,", f"{OTHER},{second},"]


@pytest.mark.parametrize(
    "mark", [{"flag": REVERSED}, {"code": "RRTN"}, {"details": part(more=xml("RtrInf/Rsn/Cd", "FOCR"))}]
)
def test_a_deposit_that_is_sent_back_is_a_reversal_however_it_is_marked(mark):
    assert rows(camt(entry(sign="DBIT", **mark))) == [f"B-100,{OURS},700,reversal"]


def test_a_pay_out_that_comes_back_is_a_credit_under_its_reference():
    file = camt(entry(details=part(PAYOUT), sign="DBIT"), entry(details=part(PAYOUT), bank="B-101", flag=REVERSED))
    assert rows(file) == [f"B-100,{PAYOUT},700,debit", f"B-101,{PAYOUT},700,credit"]


def words(*texts):
    return xml("RmtInf", "".join(xml("Ustrd", text) for text in texts))


@pytest.mark.parametrize(
    ("details", "elsewhere"),
    [
        (part(more=words("INV A 2026000000123")), ""),
        (part(more=words("INVA2026000000123")), ""),
        (part(more=words("Demo NV", "BE00123456789012")), ""),
        (part(), OTHER),
        (part("", more=words("INV A 2026000000123")), f"/RFB/{OURS}"),
        (part("NOTPROVIDED", more=words(f"for {OURS[:7]}", OURS[7:])), ""),
        (part(f"{OURS[:8].lower()} {OURS[8:]}"), ""),
        (part(f"REF{OURS}X"), ""),
        ("", OURS),
    ],
)
def test_the_reference_is_found_among_words_that_look_like_another(details, elsewhere):
    assert rows(camt(entry(details=details, more=xml("AddtlNtryInf", elsewhere)))) == PLAIN


def test_two_references_name_nothing():
    file = camt(entry(details=part(more=words(OTHER))))
    assert rows(file) == ["B-100,,700,credit"]
    assert "more than one of Novate's references" in warned(file)


@pytest.mark.parametrize(
    ("written", "amount"), [("25.000", "25"), ("1.250", "1.25"), ("+.5", "0.5"), (" 7. ", "7"), ("700,50", "700.5")]
)
def test_a_decimal_point_is_never_a_thousands_separator(written, amount):
    assert rows(camt(entry(written), entry("1.000", bank="B-101")), "amount") == [amount, "1"]


def test_an_entry_for_nothing_is_left_out_with_a_warning():
    file = camt(entry("0.00", bank="B-99"), entry())
    assert rows(file) == PLAIN
    assert warned(file).startswith("line 2: An entry is for nothing")


@pytest.mark.parametrize("content", ["", entry(status="PDNG"), entry(status="INFO"), entry("0")])
def test_a_file_with_nothing_booked_is_no_fault(content, bank):
    assert rows(camt(content)) == []
    receipt = bank.send_file("deposits", camt(content).encode())
    assert (receipt.status, bank.table("payments")) == ("accepted", [])
    assert ("is left out" in warnings(receipt)) == bool(content)


@pytest.mark.parametrize(
    "around",
    [
        '<?xml version="1.0"?><AppHdr><BizMsgIdr>MSG7</BizMsgIdr></AppHdr>\n{}',
        "<BizMsgEnvlp><AppHdr/>{}</BizMsgEnvlp>",
        '<DataPDU v="2"><Header><Sender>X</Sender></Header><Payload><Part>{}</Part></Payload><Seal>1</Seal></DataPDU>',
    ],
)
def test_a_message_is_read_after_a_header_or_in_any_envelope(around):
    assert rows(around.format(camt(entry()))) == PLAIN


def test_each_document_and_report_has_its_own_form_and_account():
    second = camt(entry(bank="B-101"), message="MSG8").replace(xml("Acct/Id/IBAN", IBAN), "")
    file = gzip.compress((camt(entry(), form=53) + second).encode())
    assert rows(file, "account,advice") == [f"{IBAN},camt.053 MSG7 #1", ",camt.054 MSG8 #1"]


def test_a_batch_that_adds_up_is_split():
    assert rows(RICH) == [f"B-100/1,{OURS},400,credit", f"B-100/2,{OTHER},300,credit", f"B-101,{OTHER},300,reversal"]


@pytest.mark.parametrize(
    "details",
    [
        part(amount="400") + part(OTHER, "299"),
        part(amount="700") + part(OTHER),
        part(amount="400") + part(OTHER, "300", more=xml("CdtDbtInd", "DBIT")),
        part(amount="400") + part(OTHER, "300").replace("EUR", "USD"),
        xml("Btch/NbOfTxs", "2") + part(),
        part(amount="400"),
        part(more=xml("CdtDbtInd", "DBIT")),
    ],
)
def test_an_entry_whose_details_are_not_all_of_it_is_nobody_s(details):
    assert rows(camt(entry(details=details))) == ["B-100,,700,credit"]
    assert "details do not add up" in warned(camt(entry(details=details)))


@pytest.mark.parametrize("details", [part(amount="715"), part(amount="600").replace("EUR", "GBP")])
def test_what_was_booked_counts_after_fees_or_conversion(details):
    assert rows(camt(entry(details=details))) == PLAIN


@pytest.mark.parametrize(
    "dates",
    [
        xml("ValDt/DtTm", "2026-06-17T00:30:00+09:00"),
        xml("BookgDt/Dt", "2026-06-16") + xml("ValDt/Dt", "2026-06-17-05:00"),
        xml("BookgDt/Dt", "2026-06-17"),
    ],
)
def test_the_value_date_is_the_bank_s_own_day(dates):
    assert rows(camt(entry().replace(xml("ValDt/Dt", "2026-06-16"), dates)), "value_date") == ["2026-06-17"]


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (entry(status="DONE"), 'Sts "DONE"'),
        (entry(status=""), "Sts is missing"),
        (entry(sign="CR"), 'CdtDbtInd "CR"'),
        (entry(flag="<RvslInd>Y</RvslInd>"), 'RvslInd "Y"'),
        (entry("1,250"), 'Amt "1,250"'),
        (entry("-700"), 'Amt "-700"'),
        (entry("700.0000000000000001"), 'Amt "700.0'),
        (entry(""), "Amt is missing"),
        (entry(first=euros("1")), "more than one Amt"),
        (entry(more="<Cancelled>true</Cancelled>"), "Ntry holds Cancelled"),
        (entry(details=part(more=REVERSED)), "TxDtls holds RvslInd"),
        (entry().replace(xml("Dt", "2026-06-16"), "2026-06-17"), 'ValDt "2026-06-17"'),
        (entry().replace("2026-06-16", "2026-06-161"), "2026-06-161"),
        (entry().replace("Ntry>", "Entry>"), "Amt stands outside any entry"),
        ("\n<Cancelled>true</Cancelled>", "Ntfctn holds Cancelled"),
    ],
)
def test_what_is_not_understood_is_refused_by_name_and_line(content, name):
    refusal = why_not(camt(entry(bank="B-99"), content))
    assert refusal.startswith("line 3")
    assert name in refusal


@pytest.mark.parametrize("before", ["", camt(entry())])
def test_another_message_is_refused_by_name(before):
    assert "holds PmtRtr" in why_not(before + xml("Document/PmtRtr/GrpHdr/MsgId", "1"))


def test_xml_that_is_not_a_bank_s_is_not_taken_for_an_empty_advice():
    assert "holds PosRpt" in why_not("<FIXML><PosRpt/></FIXML>")


@pytest.mark.parametrize(
    ("path", "right", "wrong"),
    [
        ("TtlNtries/NbOfNtries", "2", "4"),
        ("TtlNtries/NbOfNtries", "3", "1"),
        ("TtlCdtNtries/Sum", "700.00", "1400"),
        ("TtlDbtNtries/Sum", "25.000", "0"),
        ("TtlNtries/TtlNetNtry/Amt", "675", "725"),
        ("TtlNtries/TtlNetNtry/CdtDbtInd", "CRDT", "DBIT"),
    ],
)
def test_a_summary_has_to_agree_with_the_entries(path, right, wrong):
    entries = entry(), entry("25", bank="B-101", sign="DBIT"), entry("9", status="PDNG")
    assert len(rows(camt(xml(f"TxsSummry/{path}", right), *entries))) == 2
    assert "TxsSummry gives" in why_not(camt(xml(f"TxsSummry/{path}", wrong), *entries))


def test_a_statement_s_balances_have_to_move_by_what_is_booked():
    def statement(closing):
        balances = balance("OPBD", "100", "DBIT"), balance("CLBD", closing), balance("CLAV", "1")
        return camt(*balances, entry(), entry("9", status="PDNG"), form=53)

    assert rows(statement("600")) == PLAIN
    assert "move by EUR 900, but the booked entries come to 700" in why_not(statement("800"))


@pytest.mark.parametrize(("page", "is_last"), [(1, "false"), (2, "true")])
def test_one_page_is_not_held_to_the_totals_of_all(page, is_last):
    pages = xml("MsgPgntn", f"<PgNb>{page}</PgNb><LastPgInd>{is_last}</LastPgInd>")
    file = camt(xml("TxsSummry/TtlNtries/NbOfNtries", "40"), entry(), header=pages)
    assert rows(file) == PLAIN
    assert ("more follow" in warned(file)) == (page == 1)


def test_a_copy_is_read_and_said_to_be_one():
    file = camt(xml("CpyDplctInd", "DUPL"), entry())
    assert rows(file) == PLAIN
    assert "duplicate (DUPL)" in warned(file)


def test_a_version_1_book_reads_a_message_as_it_did():
    file = camt(entry(bank="", sign="DBIT", code="RRTN"), entry(status="DONE")).encode()
    then = understand(KINDS["deposits"].read(file, version_1=True), Context(shipped_market()))
    assert list(then.zip("bank_reference", "direction")) == [("MSG7/1", "debit")]


ODD = ["", " ", "0", "-1", "1e999", "NaN", "9" * 60, "1,250", "٣", "true", "DBIT", "2026-02-30", OTHER, "é" * 400]


def damaged(dice, content):
    """Half are still well formed, so that they get past the parser."""
    root = etree.fromstring(content)
    for _ in range(dice.randint(1, 3)):
        nodes = list(root.iter())
        node, other = dice.choice(nodes[1:] or nodes), dice.choice(nodes)
        match dice.randrange(5):
            case 0:
                node.text = dice.choice(ODD)
            case 1:
                node.tag = other.tag
            case 2:
                other.append(etree.fromstring(etree.tostring(node)))
            case 3 if node is not root:
                node.getparent().remove(node)
            case _:
                node.set("Ccy", dice.choice(ODD))
    data = etree.tostring(root)
    at = dice.randrange(len(data))
    return dice.choice([data, data, data[:at], data[:at] + dice.randbytes(1) + data[at + 1 :]])


def test_a_damaged_file_gives_only_rows_or_refusals():
    dice, outcomes = random.Random(54), set()
    statement = camt(balance("OPBD", "1"), balance("CLBD", "701"), entry(details=part(more=words(OURS))), form=53)
    for _ in range(1000):
        content = damaged(dice, dice.choice([RICH, statement]))
        found = read(content, "deposits")
        outcomes.add(bool(found.faults))
        if not found.faults:
            written = set(re.findall(rb'Ccy="[^"]*">([0-9.]+)<', content))
            assert {row.amount for row in found} <= {Decimal(each.decode()) for each in written}, content
    assert outcomes == {True, False}


def test_an_unknown_element_beside_the_reports_is_refused_by_name():
    assert "BkToCstmrDbtCdtNtfctn holds Recall" in why_not(camt(entry()).replace("</GrpHdr>", "</GrpHdr><Recall/>"))


def test_what_only_describes_a_report_draws_no_warning():
    dates = xml("FrToDt/FrDtTm", "2026-06-16T00:00:00Z")
    file = camt(xml("ElctrncSeqNb", "7"), dates, xml("RptgSrc/Cd", "ACCT"), xml("RltdAcct/Id/IBAN", "X"), entry())
    assert (rows(file), warned(file)) == (PLAIN, "")


def test_the_bank_s_remark_on_a_whole_message_is_quoted():
    for file in (
        camt(entry(), xml("AddtlNtfctnInf", "Replaces MSG6")),
        camt(entry(), header=xml("AddtlInf", "Replaces MSG6")),
    ):
        assert rows(file) == PLAIN
        assert '"Replaces MSG6": The bank adds this remark' in warned(file)


@pytest.mark.parametrize(("total", "reference"), [("700", OURS), ("710", OURS), ("300", "")])
def test_a_credit_for_more_than_its_batch_s_total_is_not_all_one_payer_s(total, reference):
    file = camt(entry(details=f'<Btch><TtlAmt Ccy="EUR">{total}</TtlAmt></Btch>{part()}'))
    assert rows(file, "reference,amount") == [f"{reference},700"]
