"""What the banks and CLS are told, read back field by field."""

import io
import zipfile

import pytest
from lxml import etree

from clearing import export
from clearing.models import Book
from clearing.rules.errors import Refusal
from delivery.models import Payout
from delivery.rules.states import OrderStatus
from novate import formats
from tests.delivery.scenes import IBAN, all_pay
from tests.desk import warnings
from tests.schemas import assert_valid


def messages(name, form, member=None):
    table = export.TABLES[name]
    content = b"".join(formats.FORMATS[form].write(table, export.rows(table, export.Query(member))))
    with zipfile.ZipFile(io.BytesIO(content)) as bundle:
        return [etree.fromstring(bundle.read(file)) for file in bundle.namelist()]


def read(message, path):
    """The text of the one element at the end of a path, after its currency if it has one."""
    (found,) = message.findall(".//" + "/".join(f"{{*}}{tag}" for tag in path.split("/")))
    return " ".join(filter(None, (found.get("Ccy"), found.text)))


def fields(message, paths):
    return {path: read(message, path) for path in paths}


def test_a_pacs_009_moves_the_quoted_currency_from_the_house_s_account_to_the_short_s(bank, settings):
    settings.NOVATE_HOUSE_NAME, settings.NOVATE_HOUSE_BIC = "Demo Clearing", "HOUSUS00"
    (reference,) = all_pay(bank).run("2026-06-17 09:00").table("payouts", "reference", member="303")
    (message,) = messages("payouts", "pacs.009", "303")
    expected = {
        "AppHdr/Fr/FIId/FinInstnId/BICFI": "HOUSUS00",
        "AppHdr/To/FIId/FinInstnId/BICFI": "DEMOUS00",
        "AppHdr/BizMsgIdr": reference,
        "AppHdr/BizSvc": "swift.cbprplus.03",
        "SttlmInf/SttlmMtd": "INDA",
        "SttlmInf/SttlmAcct/Id/Othr/Id": "HOUSE-USD",
        "InstgAgt/FinInstnId/BICFI": "HOUSUS00",
        "InstdAgt/FinInstnId/BICFI": "DEMOUS00",
        "GrpHdr/NbOfTxs": "1",
        "PmtId/EndToEndId": reference,
        "IntrBkSttlmAmt": "USD 232000",  # 200,000 × 1.16
        "IntrBkSttlmDt": "2026-06-17",
        "Dbtr/FinInstnId/BICFI": "HOUSUS00",
        "DbtrAcct/Id/Othr/Id": "HOUSE-USD",
        "DbtrAgt/FinInstnId/BICFI": "DEMOUS00",
        "CdtrAgt/FinInstnId/BICFI": "T303US00",
        "Cdtr/FinInstnId/BICFI": "D303US00",
        "CdtrAcct/Id/Othr/Id": "303-USD",
    }
    assert fields(message, expected) == expected
    assert message.findall(".//{*}Nm") == []


def instruct_without_a_bic(desk, name="Demo 303", town="", country=""):
    desk.take("members", "303,Demo 303,", more="bic")
    return desk.take("standing-instructions", f"303,USD,T303US00,303-USD,{name},{town},{country}", more="town,country")


def paid_to_303(desk):
    all_pay(desk).run("2026-06-17 09:00")
    (message,) = messages("payouts", "pacs.009", "303")
    return message


@pytest.mark.parametrize(
    ("name", "town", "country", "sent"),
    [
        ("Større & Weiß <Łódź>", "Zürich", "ch", ["Storre & Weiss <Lodz>", "Zurich", "CH"]),
        ("Щ" * 140, "Ж" * 40, "Bulgaria", ["Shch" * 35, "Zh" * 17 + "Z", "BG"]),
    ],
)
def test_a_member_without_a_bic_is_named_with_its_address_in_swift_s_characters(bank, name, town, country, sent):
    assert warnings(instruct_without_a_bic(bank, name, town, country)) == ""
    message = paid_to_303(bank)
    assert [read(message, f"Cdtr/FinInstnId/{path}") for path in ("Nm", "PstlAdr/TwnNm", "PstlAdr/Ctry")] == sent
    assert_valid(message[1], "iso20022/pacs.009.001.08.xsd")


@pytest.mark.parametrize(("town", "country"), [("", ""), ("Basel", ""), ("", "CH"), ("Basel", "Helvetia")])
def test_an_instruction_that_leaves_neither_a_bic_nor_an_address_is_taken_with_a_warning(bank, town, country):
    warned = warnings(instruct_without_a_bic(bank, town=town, country=country))
    assert "no BIC on file and this gives no address" in warned
    assert ("The address is not kept" in warned) == bool(town or country)
    assert [each.text for each in paid_to_303(bank).find(".//{*}Cdtr/{*}FinInstnId")] == ["Demo 303"]


def test_a_member_s_bic_is_sent_alone_and_needs_no_address(bank):
    line = "303,USD,T303US00,303-USD,Demo 303"
    assert warnings(bank.take("standing-instructions", line)) == ""
    bank.take("standing-instructions", f"{line},Basel,CH", more="town,country")
    assert [each.text for each in paid_to_303(bank).find(".//{*}Cdtr/{*}FinInstnId")] == ["D303US00"]


def test_a_message_stays_as_it_was_issued_when_the_member_s_details_change(bank):
    before = etree.tostring(paid_to_303(bank))
    instruct_without_a_bic(bank, "Demo Renamed", "Basel", "CH")
    assert [etree.tostring(each) for each in messages("payouts", "pacs.009", "303")] == [before]


def test_the_business_service_is_a_setting(bank, settings):
    settings.NOVATE_SWIFT_SERVICE = "swift.cbprplus.04"
    assert read(paid_to_303(bank), "BizSvc") == "swift.cbprplus.04"


@pytest.mark.parametrize("status", OrderStatus)
def test_only_a_pay_out_that_stands_is_downloaded(bank, status):
    paid_to_303(bank)
    Payout.objects.filter(member="303").update(status=status)
    assert len(messages("payouts", "pacs.009")) == (4 if status in ("issued", "confirmed") else 3)


def test_only_the_demo_has_a_bic_without_the_setting(bank, settings):
    paid_to_303(bank)
    settings.NOVATE_HOUSE_BIC = ""
    with pytest.raises(Refusal, match="BIC"):
        formats.FORMATS["pacs.009"].write(export.TABLES["payouts"], [])
    Book.objects.update(demo=True)
    assert {read(each, "Dbtr/FinInstnId/BICFI") for each in messages("payouts", "pacs.009")} == {"DEMHUS00"}


def test_a_pacs_009_for_each_pairing_moves_the_base_currency_to_the_long(bank):
    all_pay(bank).run("2026-06-17 09:00")
    paths = ("IntrBkSttlmAmt", "DbtrAgt/FinInstnId/BICFI", "DbtrAcct/Id/IBAN", "CdtrAcct/Id/Othr/Id")
    assert sorted([read(message, path) for path in paths] for message in messages("payouts", "pacs.009", "101")) == [
        ["EUR 200000", "DEMODE00", IBAN, "101-EUR"],
        ["EUR 400000", "DEMODE00", IBAN, "101-EUR"],
    ]
    assert len({read(message, "UETR") for message in messages("payouts", "pacs.009")}) == 4


def test_the_two_fxtr_014s_of_a_pairing_mirror_each_other(cls):
    pairing = [each for each in messages("cls-instructions", "fxtr.014") if read(each, "CmonRef") == cls.with_["303"]]
    long, short = sorted(pairing, key=lambda message: read(message, "OrgtrRef"))
    euros, dollars = "EUR 125000", "USD 145000"  # 125,000 × 1.16
    for message, member, buys, opposite, sells in (
        (long, "101", euros, "303", dollars),
        (short, "303", dollars, "101", euros),
    ):
        expected = {
            "TradDt": "2026-06-15",
            "SttlmDt": "2026-06-17",
            "TradgSdId/TradPty/AnyBIC/AnyBIC": f"D{member}US00",
            "TradgSdId/SubmitgPty/AnyBIC/AnyBIC": f"A{member}US00",
            "CtrPtySdId/TradPty/AnyBIC/AnyBIC": f"D{opposite}US00",
            "CtrPtySdId/SubmitgPty/AnyBIC/AnyBIC": f"A{opposite}US00",
            "TradgSdBuyAmt/Amt": buys,
            "TradgSdSellAmt/Amt": sells,
            "XchgRate": "1.16",  # in dollars, though the contract is quoted in cents
            "UnitCcy": "EUR",
            "QtdCcy": "USD",
        }
        assert fields(message, expected) == expected


def test_each_pacs_009_fits_its_schema(bank):
    all_pay(bank).run("2026-06-17 09:00")
    sent = messages("payouts", "pacs.009")
    assert len(sent) == 4
    for header, document in sent:
        assert_valid(header, "iso20022/head.001.001.02.xsd")
        assert_valid(document, "iso20022/pacs.009.001.08.xsd")


def test_each_fxtr_014_fits_its_schema(cls):
    sent = messages("cls-instructions", "fxtr.014")
    assert len(sent) == 4
    for document in sent:
        assert_valid(document, "iso20022/fxtr.014.001.06.xsd")
