"""ISO 20022 messages out: pacs.009 for pay-outs, and fxtr.014 for CLS instructions."""

import hashlib
import re
import uuid
from xml.etree.ElementTree import Element

from clearing.export import Row
from clearing.xml_writing import element, nested

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:"
PACS_009, FXTR_014, HEADER = "pacs.009.001.08", "fxtr.014.001.06", "head.001.001.02"


def _institution(tag: str, bic: str = "", name: str = "") -> Element:
    return nested(
        f"{tag}/FinInstnId", element("BICFI", bic) if bic else None, element("Nm", name[:140]) if name else None
    )


def _account(tag: str, number: str) -> Element:
    is_iban = re.fullmatch(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}", number)
    return nested(f"{tag}/Id/{'IBAN' if is_iban else 'Othr/Id'}", number)


def payout_message(row: Row, house_name: str, house_bic: str) -> Element:
    """Its identifiers come from the pay-out's reference, so a bank sees a second copy as a duplicate."""
    reference, at = row["reference"], row["issued_at"].isoformat(timespec="seconds")
    tracking = uuid.UUID(bytes=hashlib.sha256(f"{reference}{row['from_account']}".encode()).digest()[:16], version=4)
    header = element(
        "AppHdr",
        element("Fr", _institution("FIId", house_bic, house_name)),
        element("To", _institution("FIId", row["from_bic"])),
        element("BizMsgIdr", reference),
        element("MsgDefIdr", PACS_009),
        element("CreDt", at),
        xmlns=NAMESPACE + HEADER,
    )
    group = element(
        "GrpHdr",
        element("MsgId", reference),
        element("CreDtTm", at),
        element("NbOfTxs", 1),
        nested("SttlmInf/SttlmMtd", "INDA"),
    )
    transfer = element(
        "CdtTrfTxInf",
        element("PmtId", element("InstrId", reference), element("EndToEndId", reference), element("UETR", tracking)),
        element("IntrBkSttlmAmt", row["amount"], Ccy=row["currency"]),
        element("IntrBkSttlmDt", row["value_date"]),
        _institution("Dbtr", house_bic, house_name),
        _account("DbtrAcct", row["from_account"]),
        _institution("DbtrAgt", row["from_bic"]),
        _institution("CdtrAgt", row["to_bic"]),
        _institution("Cdtr", name=row["to_name"]),
        _account("CdtrAcct", row["to_account"]),
        nested("RmtInf/Ustrd", f"Delivery of {row['exchange']} {row['product']} {row['expiry']}"),
    )
    return element(
        "BizMsgEnvlp", header, element("Document", element("FICdtTrf", group, transfer), xmlns=NAMESPACE + PACS_009)
    )


def _party(tag: str, name: str, bic: str, submitter: str) -> Element:
    """`submitter` is the CLS member, which is the party itself or its agent."""

    def named(role: str, code: str) -> Element:
        return nested(f"{role}/AnyBIC/AnyBIC", code) if code else nested(f"{role}/NmAndAdr/Nm", name)

    return element(tag, named("SubmitgPty", submitter or bic), named("TradPty", bic))


def cls_message(row: Row) -> Element:
    trade = element(
        "TradInf",
        element("TradDt", row["trade_date"]),
        element("OrgtrRef", f"{row['reference']}-{row['side'][0].upper()}"),
        element("CmonRef", row["reference"]),
        element("PmtVrssPmtInd", "true"),
    )
    amounts = element(
        "TradAmts",
        element("TradgSdBuyAmt", element("Amt", row["buy_amount"], Ccy=row["buy_currency"])),
        element("TradgSdSellAmt", element("Amt", row["sell_amount"], Ccy=row["sell_currency"])),
        element("SttlmDt", row["value_date"]),
    )
    base, quoted = (row["buy_currency"], row["sell_currency"])[:: 1 if row["side"] == "long" else -1]
    instruction = element(
        "FXTradInstr",
        trade,
        _party("TradgSdId", row["name"], row["bic"], row["cls_bic"]),
        _party("CtrPtySdId", row["opposite_name"], row["opposite_bic"], row["opposite_cls_bic"]),
        amounts,
        element("AgrdRate", element("XchgRate", row["rate"]), element("UnitCcy", base), element("QtdCcy", quoted)),
    )
    return element("Document", instruction, xmlns=NAMESPACE + FXTR_014)
