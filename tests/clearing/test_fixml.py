"""Whatever a FIXML file says is understood, known to be harmless, or refused by name."""

import pytest

from tests.clearing.test_reading import lines, read, warned, why_not
from tests.fixml import CALL, DAY, FUTURE, account, batch, notice, position, price

PLAIN = position(account("C1"))
REPORT = f'<PosRpt RptID="R1" BizDt="{DAY}"><Instrmt {FUTURE}/><Qty Typ="FIN" Long="7"/></PosRpt>'
OPTION = 'Exch="NYBOT" ID="GBPUSD" MMY="202606"'
SERIES = "exchange,product,expiry,put_call,strike"
TODAY, YESTERDAY = 'Typ="6" Px="116.61"', 'Typ="6" Px="116.5" Dt="2026-03-04" OpenClsSettlFlag="4"'


@pytest.mark.parametrize(
    ("given", "series"),
    [
        (f'{OPTION} CFI="OCAFPS" StrkPx="1.3"', "NYBOT,GBPUSD,2026-06,C,1.3"),
        (f'{OPTION} CFI="OPAFPS" Strk="1.3"', "NYBOT,GBPUSD,2026-06,P,1.3"),
        (f'{CALL} CFI="OXXXXX"', "NYBOT,GBPUSD,2026-06,C,1.3"),
        ('Exch="XCME" ID="6N" MMY="202606" CFI="FFCPSX"', "CME,NZDUSD,2026-06,,"),
        ('Exch="NYBOT" ID="EURUSD" MMY="20260600"', "NYBOT,EURUSD,2026-06,,"),
    ],
)
def test_spellings_of_a_series(given, series):
    assert lines(batch(position(series=given)), SERIES) == [series]


@pytest.mark.parametrize(("letter", "origin"), [("C", "customer"), ("H", "house")])
def test_an_origin_may_be_a_letter(letter, origin):
    assert lines(batch(position(account("A"), origin=f'<Sub ID="{letter}" Typ="26"/>')), "account_type") == [origin]


REFUSED = {
    "holds PosRpt": batch(REPORT),
    "line 3: The file holds PosRpt": batch(PLAIN, REPORT),
    "line 1: The file holds PosRpt": REPORT,
    "holds BkToCstmrStmt": "<Document><BkToCstmrStmt/></Document>",
    "holds Hdr": batch(PLAIN, f"<Hdr>{PLAIN}</Hdr>"),
    "holds Cancels": batch(f"<Cancels>{PLAIN}</Cancels>"),
    "holds Export": f'<Export action="undo">{PLAIN}</Export>',
    'TotMsg="2" disagrees with the number of messages, which is 1': batch(PLAIN, said='TotMsg="2"'),
    'TotMsg="1" disagrees with the number of messages, which is 0': batch(said='TotMsg="1"') + batch(PLAIN),
    'ProcMode="0"': batch(PLAIN, said='ProcMode="0"'),
    "what Test means in Batch": batch(PLAIN, said='Test="Y"'),
    "what ThresholdAmt means in PosMntReq": batch(position(said='ThresholdAmt="1"')),
    "what Leg means in PosMntReq": batch(position("<Leg/>")),
    "what SubTyp means in Instrmt": batch(position(series=f'{FUTURE} SubTyp="W"')),
    "what CvrdQty means in Qty": batch(PLAIN.replace("<Qty", '<Qty CvrdQty="3"')),
    "Qty holds text": batch(PLAIN.replace('Short="0"/>', ">5</Qty>")),
    'Actn="9"': batch(position(said='Actn="9"')),
    'AdjTyp="7"': batch(position(said='AdjTyp="7"')),
    'SetSesID="ITD"': batch(position(said='SetSesID="ITD"')),
    'AcctTyp="2" disagrees': batch(position(said='AcctTyp="2"')),
    'Pty with R="40"': batch(position(account("202", role=40))),
    'Sub with Typ="43"': batch(position(account("C1", '<Sub ID="X" Typ="43"/>'))),
    'Qty with Typ="PA"': batch(position('<Qty Typ="PA" Long="1"/>')),
    'Qty Typ="TQ" and Qty Typ="FIN" disagree': batch(position('<Qty Typ="FIN" Long="1"/>')),
    "QtyDt in Qty is not the day": batch(PLAIN.replace("<Qty", '<Qty QtyDt="2026-03-04"')),
    'SecTyp="FWD"': batch(position(series=f'{FUTURE} SecTyp="FWD"')),
    'StrkMult="100"': batch(position(series=f'{CALL} StrkMult="100"')),
    'CFI="ESXXXX" is neither': batch(position(series=f'{FUTURE} CFI="ESXXXX"')),
    'CFI="OPAFPS" and PutCall="1" disagree': batch(position(series=f'{CALL} CFI="OPAFPS"')),
    'SecTyp="FUT" and PutCall="1" disagree': batch(position(series=CALL.replace("OOF", "FUT"))),
    "needs PutCall": batch(position(series=f'{FUTURE} CFI="OXXXXX"')),
    "needs its strike": batch(position(series=f'{FUTURE} CFI="OCAFPS"')),
    "StrkPx and Strk disagree": batch(position(series=f'{CALL} Strk="1.4"')),
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_could_change_the_meaning_is_refused_by_name(words):
    assert words in why_not(REFUSED[words])


def test_what_only_describes_is_passed_over_without_a_warning():
    inside = (
        '<Hdr SID="101" TID="CCP"/><Pty ID="CCP" R="21"/><Undly ID="X"/><Qty Typ="SOD" Long="3"/>'
        '<Qty Typ="FIN" Long="10"/>' + account("C1", '<Sub ID="Jo Doe" Typ="5"/><Sub ID="H" Typ="41"/>')
    )
    said = f'Actn="1" AdjTyp="4" SetSesID="EOD" AcctTyp="1" TxnTm="{DAY}T20:00:00Z" Txt="close" SettlDt="{DAY}"'
    full = position(inside, said=said, series=f'{FUTURE} Src="H" Sym="EO" Desc="Euro" MatDt="2026-06-15"')
    content = batch('<Hdr SID="101"/>', full, said='ID="B1" TotMsg="1" ProcMode="1"').decode()
    for wrapped in (content, f"<Export>{content}</Export>", f"<Envelope><Header/><Body>{content}</Body></Envelope>"):
        assert lines(wrapped) == lines(batch(PLAIN))
        assert not read(wrapped).warnings


def test_a_file_may_have_a_document_on_each_line():
    content = "\n".join(f"<FIXML>{position(account(name))}</FIXML>" for name in ("C1", "C2"))
    assert lines(content, "account,long") == ["C1,10", "C2,10"]


def test_the_day_s_settlement_is_told_from_the_previous_one():
    content = batch(price(YESTERDAY, f'{TODAY} Dt="{DAY}" OpenClsSettlFlag="1"', 'Typ="B" Sz="9" OpenClsSettlFlag="4"'))
    assert lines(content, "price", kind="prices") == ["116.61"]


@pytest.mark.parametrize(
    ("entry", "why"),
    [
        (YESTERDAY, "the previous day's"),
        (f'{TODAY} Dt="2026-03-04"', "for another day"),
        (f'{TODAY} OpenClsSettlFlag="1 3"', "only expected"),
        (f'{TODAY} SetPxTyp="2"', "theoretical"),
        ('Typ="5" Px="116.5"', 'no Full Typ="6"'),
    ],
)
def test_a_message_without_the_day_s_settlement_is_left_out_with_a_warning(entry, why):
    content = batch(price(TODAY), price(entry, series=OPTION))
    assert lines(content, "product", kind="prices") == ["EURUSD"]
    (warning,) = read(content, "prices").warnings
    assert (warning.where, why in warning.problem) == ("line 3", True)
    assert "holds MktDataFull, and no FIXML prices" in why_not(batch(price(entry)), kind="prices")


@pytest.mark.parametrize(
    ("message", "words"),
    [
        (price(TODAY, TODAY), "more than one"),
        (price(TODAY, 'Px="1"'), "has no Typ"),
        (price(f'{TODAY} PxTyp="21"'), 'PxTyp="21"'),
        (price(f'{TODAY} OpenClsSettlFlag="2"'), 'OpenClsSettlFlag="2"'),
        (price(f'{TODAY} UpdtAct="2"'), "UpdtAct"),
        (price(TODAY, said='TrdDt="2026-03-04"'), "TrdDt"),
        (price(TODAY, said='TotNumRpts="2"'), 'TotNumRpts="2" disagrees'),
        (price(TODAY) + "<MktDataInc/>", "holds MktDataInc"),
    ],
)
def test_a_price_that_may_mean_something_else_is_refused(message, words):
    assert words in why_not(batch(message), kind="prices")


def kiwi_call(month, ends):
    return f'Exch="CME" ID="6N" MMY="{month}" PutCall="1" StrkPx="0.59" MatDt="{ends}"'


@pytest.mark.parametrize("ends", ["2026-05-01", "20260501", "2026-05-01-05:00"])
def test_an_option_that_ends_on_a_weekly_s_day_is_not_taken_for_the_monthly(ends):
    series = kiwi_call("202605", ends)
    messages = position(series=series), notice("N1", 5, series=series), price('Typ="6" Px="0.005"', series=series)
    for kind, message in zip(("positions", "instructions", "prices"), messages, strict=True):
        assert "is the last day of 2026-05-W1, but MMY names 2026-05." in why_not(batch(message), kind=kind)


@pytest.mark.parametrize(
    ("month", "ends", "expiry", "warns"),
    [
        ("202605", "2026-05-08", "2026-05", False),
        ("202605w1", "2026-05-01", "2026-05-W1", False),
        ("202605", "2026-05-13", "2026-05", True),
        ("202605", "9999-12-31", "2026-05", True),
        ("202605", "soon", "2026-05", True),
    ],
)
def test_a_maturity_that_is_no_other_expiry_s_leaves_the_month_as_it_is(month, ends, expiry, warns):
    file = batch(position(series=kiwi_call(month, ends)))
    assert lines(file, "expiry") == [expiry]
    assert ("ends on MatDt" in warned(file)) == warns


@pytest.mark.parametrize(
    "file",
    [
        batch(position(series=f'{CALL} StrkMult="1.00" Fctr="1.000000" Strk="01.3000" CFI="XXXXXX"')),
        batch(position('<Qty Typ="FIN" Long="10.0"/>', series=CALL)),
        batch(position('<Qty Typ="TRF" Long="0" Short="0.0"/>', series=CALL)),
        batch(position(series=CALL)).replace(b"<FIXML", b'<FIXML xmlns:ns2="urn:x" ns2:schemaLocation="a b"'),
    ],
)
def test_another_spelling_of_the_same_thing_is_not_refused(file):
    assert lines(file, "strike,long") == ["1.3,10"]


def test_zeros_before_the_point_count():
    assert "disagree" in why_not(batch(position('<Qty Typ="FIN" Long="100"/>')))
    assert 'StrkMult="10.0"' in why_not(batch(position(series=f'{CALL} StrkMult="10.0"')))
