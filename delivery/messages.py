"""ISO 20022 messages out: pacs.009 for pay-outs, and fxtr.014 for CLS instructions.

pacs.009 follows CBPR+, Swift's usage rules for payments between banks.
"""

import hashlib
import re
import uuid
from datetime import date, datetime
from decimal import Decimal
from typing import TypedDict
from xml.etree.ElementTree import Element

from anyascii import anyascii

from clearing.rules.errors import Refusal
from clearing.xml_writing import element, nested
from delivery.rules.deadlines import LONG
from delivery.summaries import ClsInstructionRow

NAMESPACE = "urn:iso:std:iso:20022:tech:xsd:"
PACS_009 = "pacs.009.001.08"
FXTR_014 = "fxtr.014.001.06"
HEADER = "head.001.001.02"
CBPR_PLUS = "swift.cbprplus.03"


class OrderRow(TypedDict):
    """An order to one of the house's banks: pay a member's account from the clearing house's own."""

    reference: str
    currency: str
    amount: Decimal
    value_date: date
    issued_at: datetime
    from_bic: str
    from_account: str
    to_bic: str
    to_account: str
    to_name: str
    member_bic: str
    to_town: str
    to_country: str


class PayoutRow(OrderRow):
    exchange: str
    product: str
    expiry: str


def _swift_text(text: str, longest: int) -> str:
    """CBPR+ takes printable ASCII, and no more, in names, addresses and remittance information."""
    return re.sub(r"[^!-~]+", " ", anyascii(text)).strip()[:longest].rstrip() or "NOTPROVIDED"


def _institution(tag: str, bic: str) -> Element:
    """A name is not allowed beside a BIC."""
    return nested(f"{tag}/FinInstnId/BICFI", bic)


def _creditor(row: OrderRow) -> Element:
    """A name alone falls short of CBPR+, but to withhold the message would leave the member unpaid."""
    if row["member_bic"]:
        return _institution("Cdtr", row["member_bic"])
    address = None
    if row["to_town"]:
        address = element(
            "PstlAdr", element("TwnNm", _swift_text(row["to_town"], 35)), element("Ctry", row["to_country"])
        )
    return nested("Cdtr/FinInstnId", element("Nm", _swift_text(row["to_name"], 140)), address)


def _account(tag: str, number: str) -> Element:
    is_iban = re.fullmatch(r"[A-Z]{2}[0-9]{2}[A-Z0-9]{11,30}", number)
    return nested(f"{tag}/Id/{'IBAN' if is_iban else 'Othr/Id'}", number)


def require_sender(house_bic: str) -> None:
    if not house_bic:
        problem = "A pacs.009 needs the clearing house's BIC, and none is set."
        raise Refusal(problem, "The operator sets NOVATE_HOUSE_BIC, and then restarts Novate.")


def payout_message(row: PayoutRow, house_name: str, house_bic: str, service: str = CBPR_PLUS) -> Element:
    """`house_name` is not sent: the BIC alone names the house."""
    return payment_message(row, f"Delivery of {row['exchange']} {row['product']} {row['expiry']}", house_bic, service)


def payment_message(row: OrderRow, purpose: str, house_bic: str, service: str) -> Element:
    """Its identifiers come from the order's reference, so a bank sees a second copy as a duplicate."""
    require_sender(house_bic)
    reference = row["reference"]
    at = row["issued_at"].isoformat(timespec="seconds")
    digest = hashlib.sha256(f"{reference}{row['from_account']}".encode()).digest()
    tracking = uuid.UUID(bytes=digest[:16], version=4)
    header = element(
        "AppHdr",
        element("Fr", _institution("FIId", house_bic)),
        element("To", _institution("FIId", row["from_bic"])),
        element("BizMsgIdr", reference),
        element("MsgDefIdr", PACS_009),
        element("BizSvc", service),
        element("CreDt", at),
        xmlns=NAMESPACE + HEADER,
    )
    group = element(
        "GrpHdr",
        element("MsgId", reference),
        element("CreDtTm", at),
        element("NbOfTxs", 1),
        # The instructed bank settles, by debiting the account that the house keeps with it.
        element("SttlmInf", element("SttlmMtd", "INDA"), _account("SttlmAcct", row["from_account"])),
    )
    transfer = element(
        "CdtTrfTxInf",
        element("PmtId", element("InstrId", reference), element("EndToEndId", reference), element("UETR", tracking)),
        element("IntrBkSttlmAmt", row["amount"], Ccy=row["currency"]),
        element("IntrBkSttlmDt", row["value_date"]),
        _institution("InstgAgt", house_bic),
        _institution("InstdAgt", row["from_bic"]),
        _institution("Dbtr", house_bic),
        _account("DbtrAcct", row["from_account"]),
        _institution("DbtrAgt", row["from_bic"]),
        _institution("CdtrAgt", row["to_bic"]),
        _creditor(row),
        _account("CdtrAcct", row["to_account"]),
        nested("RmtInf/Ustrd", _swift_text(purpose, 140)),
    )
    document = element("Document", element("FICdtTrf", group, transfer), xmlns=NAMESPACE + PACS_009)
    return element("BizMsgEnvlp", header, document)


def _party(tag: str, name: str, bic: str, submitter: str) -> Element:
    """`submitter` is the CLS member, which is the party itself or its agent."""

    def named(role: str, code: str) -> Element:
        return nested(f"{role}/AnyBIC/AnyBIC", code) if code else nested(f"{role}/NmAndAdr/Nm", name)

    return element(tag, named("SubmitgPty", submitter or bic), named("TradPty", bic))


def cls_message(row: ClsInstructionRow) -> Element:
    """One side's instruction. CLS matches it with the other side's, which has the same common reference."""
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
    is_long = row["side"] == LONG  # the long buys the base currency
    base = row["buy_currency"] if is_long else row["sell_currency"]
    quoted = row["sell_currency"] if is_long else row["buy_currency"]
    instruction = element(
        "FXTradInstr",
        trade,
        _party("TradgSdId", row["name"], row["bic"], row["cls_bic"]),
        _party("CtrPtySdId", row["opposite_name"], row["opposite_bic"], row["opposite_cls_bic"]),
        amounts,
        element("AgrdRate", element("XchgRate", row["rate"]), element("UnitCcy", base), element("QtdCcy", quoted)),
    )
    return element("Document", instruction, xmlns=NAMESPACE + FXTR_014)
