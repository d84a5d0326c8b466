from lxml import etree

from tests.fixml import CALL, FUTURE, account, batch, notice, position, replacement
from tests.novate.test_formats import written
from tests.schemas import assert_valid

SCHEMA = "fixml-5.0sp2-ep228/root.xsd"


def answers():
    document = etree.fromstring(written("receipts", "fixml"))
    return document, document.findall(".//{*}PosMntRpt")


def test_an_answer_repeats_the_series_the_quantity_and_the_original(desk):
    older = 'Exch="NYBOT" ID="GBPUSD" MMY="20260600" CFI="OCAFPS" Strk="1.3"'
    desk.send_file("instructions", batch(notice("E1", 10), replacement("E2", "E1", 4, older)))
    desk.send_file("positions", batch(position(account("C1"), 7, 2)))
    document, found = answers()
    series = {"Exch": "NYBOT", "ID": "GBPUSD", "MMY": "202606", "StrkPx": "1.3", "PutCall": "1"}
    assert [(each.get("OrigReqRefID"), each.get("Stat")) for each in found] == [(None, "0"), ("E1", "0"), (None, "0")]
    assert [each.find("{*}Instrmt").attrib for each in found[:2]] == [series | {"SecTyp": "OOF"}, series]
    assert [" ".join(each.find("{*}Qty").attrib.values()) for each in found] == ["TQ 10", "TQ 4", "TQ 7 2"]
    assert_valid(document, SCHEMA)


def test_the_answer_to_a_bad_request_is_valid(desk):
    bad = CALL.replace("202606", "June").replace("1.3", "1,3").replace('"1"', '"7"').replace("OOF", "?")
    desk.send_file("instructions", batch(notice("E1", "ten", 'Actn="9"', bad)))
    document, (answer,) = answers()
    assert (answer.get("Stat"), sorted(answer.find("{*}Instrmt").attrib)) == ("2", ["Exch", "ID"])
    assert_valid(document, SCHEMA)


def test_a_fault_outside_every_request_is_in_each_answer(desk):
    desk.send_file("positions", batch(position(account("C1")), f"<PosRpt><Instrmt {FUTURE}/></PosRpt>"))
    _, (answer,) = answers()
    assert "holds PosRpt" in answer.get("Txt")
