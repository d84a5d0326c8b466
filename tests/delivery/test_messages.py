"""What the banks and CLS are told, read back field by field."""

import io
import zipfile

from lxml import etree

from clearing import export
from novate import formats
from tests.delivery.scenes import IBAN, all_pay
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
    (reference,) = all_pay(bank).run("2026-06-17 00:00").table("payouts", "reference", member="303")
    (message,) = messages("payouts", "pacs.009", "303")
    expected = {
        "AppHdr/Fr/FIId/FinInstnId/BICFI": "HOUSUS00",
        "AppHdr/To/FIId/FinInstnId/BICFI": "DEMOUS00",
        "AppHdr/BizMsgIdr": reference,
        "GrpHdr/NbOfTxs": "1",
        "PmtId/EndToEndId": reference,
        "IntrBkSttlmAmt": "USD 232000",  # 200,000 × 1.16
        "IntrBkSttlmDt": "2026-06-17",
        "Dbtr/FinInstnId/BICFI": "HOUSUS00",
        "Dbtr/FinInstnId/Nm": "Demo Clearing",
        "DbtrAcct/Id/Othr/Id": "HOUSE-USD",
        "DbtrAgt/FinInstnId/BICFI": "DEMOUS00",
        "CdtrAgt/FinInstnId/BICFI": "T303US00",
        "Cdtr/FinInstnId/Nm": "Demo <303>",
        "CdtrAcct/Id/Othr/Id": "303-USD",
    }
    assert fields(message, expected) == expected


def test_a_pacs_009_for_each_pairing_moves_the_base_currency_to_the_long(bank):
    all_pay(bank).run("2026-06-17 00:00")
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
    all_pay(bank).run("2026-06-17 00:00")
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
