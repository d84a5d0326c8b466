from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from clearing.intake import KINDS, Intake, Kind
from clearing.reading import identifiers
from clearing.reading.columns import BUSINESS_DATE, EXCHANGE, FUTURE, MEMBER, Column, choice, reason_column, yes_or_no
from delivery import banks, charges, endings, obligations, payments, references
from delivery.camt import CAMT_054
from delivery.statements import take_statements
from positions.kinds import ACCOUNT, LONG_AND_SHORT

NET = yes_or_no(
    "net",
    "whether the account nets; for a customer, yes attests that its written request and agreement are on file",
    synonyms=("netting", "netted"),
)
BIC = Column("bic", "code", "the bank's BIC", synonyms=("swift",), check=identifiers.bic)
CURRENCY = Column("currency", "code", "such as EUR", synonyms=("ccy",), check=identifiers.currency)
AMOUNT = Column("amount", "money", "in major units")
BANK_ACCOUNT = Column("account", about="an IBAN, where the bank's country has them", synonyms=("iban",))
BANK_REFERENCE = Column("bank_reference", about="the bank's own, for this movement")
APPROVAL_DATES = (
    Column("approved_on", "date"),
    Column("removed_on", "date", "its first day unapproved", optional=True),
)
OBLIGATION = Column("reference", "code", "the obligation's", check=references.checked)
DELIVERY = replace(OBLIGATION, about="the delivery's")
REASON = reason_column("why", optional=False)
NAME = partial(Column, longest=140)

KINDS.add(
    Kind(
        "statements",
        "State final positions and commit to delivery",
        (MEMBER, *ACCOUNT, *FUTURE, *LONG_AND_SHORT, NET),
        take_statements,
        from_members=True,
    )
)


def _declare(name: str, about: str, apply: Callable[[Intake], None], *columns: Column, **options: Any) -> None:
    """These name a reference or a bank, not an exchange, and their dates may lie on either side of today."""
    KINDS.add(Kind(name, about, columns, apply, concerns="all", is_open=lambda market, at, day: True, **options))


_declare(
    "delivery-banks",
    "Approve or remove a delivery bank",
    banks.take_delivery_banks,
    *(
        BIC,
        NAME("name", about="the bank's name"),
        CURRENCY,
        replace(BANK_ACCOUNT, about="the clearing house's"),
        *APPROVAL_DATES,
    ),
    needs_approval=True,
)
_declare(
    "transfer-banks",
    "Approve or remove a transfer bank",
    banks.take_transfer_banks,
    *(BIC, NAME("name", about="the bank's name"), NAME("address", optional=True)),
    *(replace(CURRENCY, about="empty for all", optional=True), *APPROVAL_DATES),
    needs_approval=True,
)
_declare(
    "standing-instructions",
    "Say where a currency is to be paid",
    banks.take_standing_instructions,
    *(MEMBER, CURRENCY, BIC, BANK_ACCOUNT, NAME("account_name")),
    from_members=True,
    needs_approval=True,
)
_declare(
    "cls-arrangements",
    "Give CLS membership, or a CLS agent",
    banks.take_cls_arrangements,
    *(
        MEMBER,
        choice("access", "member", "agent"),
        replace(BIC, about="of the CLS member: the firm itself, or its agent"),
    ),
    from_members=True,
    needs_approval=True,
)
_declare(
    "directives",
    "Give a directive to pay",
    obligations.take_directives,
    *(MEMBER, OBLIGATION, NAME("member_name"), NAME("bank_name", about="the bank that will pay"), NAME("bank_address")),
    *(NAME("account_name", about="the account that will pay"), Column("account_number"), AMOUNT),
    Column("value_date", "date", "the delivery day"),
    from_members=True,
)
_declare(
    "cls-submissions",
    "Record a submission to CLS",
    obligations.take_cls_submissions,
    *(MEMBER, OBLIGATION, Column("cls_reference", about="CLS's own", optional=True)),
    from_members=True,
)
_declare(
    "inability-notices",
    "Give notice of being unable to deliver through CLS",
    endings.take_inability_notices,
    *(MEMBER, DELIVERY, REASON),
    from_members=True,
)
_declare(
    "alternative-deliveries",
    "Give notice of an alternative delivery agreement",
    endings.take_alternative_deliveries,
    *(MEMBER, DELIVERY, Column("terms", about="what was agreed", longest=500)),
    from_members=True,
)
_declare(
    "deposits",
    "Enter a movement at a delivery bank",
    payments.take_deposits,
    BANK_REFERENCE,
    Column("reference", "code", "the obligation's, or for a debit the pay-out's", empty=""),
    *(CURRENCY, AMOUNT, Column("value_date", "date")),
    choice("direction", "credit", "debit", "reversal", about="empty for a credit", optional=True),
    replace(BANK_ACCOUNT, about="the clearing house's, to be checked", optional=True),
    xml=CAMT_054,
)
_declare(
    "payment-decisions",
    "Match an unmatched payment, or record its return",
    payments.take_decisions,
    *(
        BANK_REFERENCE,
        CURRENCY,
        choice("action", "match", "return"),
        replace(OBLIGATION, about="to match it to", optional=True),
        REASON,
    ),
    needs_approval=True,
)
_declare("cls-settlements", "Record that CLS has settled a delivery", endings.take_cls_settlements, DELIVERY)
_declare(
    "obligation-deadlines",
    "Keep or replace a doubtful deadline",
    obligations.take_deadlines,
    *(OBLIGATION, Column("due_at", "instant", "empty to keep it", optional=True)),
    *(Column("directive_due_at", "instant", "empty to keep it", optional=True), REASON),
    needs_approval=True,
)
_declare(
    "delivery-orders",
    "Suspend or move deadlines for force majeure or a government order",
    obligations.take_orders,
    *(*FUTURE, replace(MEMBER, about="empty for all", optional=True)),
    *(
        choice("action", "suspend", "move", about="a move also ends a suspension"),
        choice("cause", "force-majeure", "government-order"),
    ),
    Column("due_at", "instant", "the new deadline", optional=True),
    Column("delivery_day", "date", "a new one, from which the rulebook's deadlines follow", optional=True),
    REASON,
    needs_approval=True,
)
_declare(
    "default-closures",
    "Close a delivery in default",
    endings.take_default_closures,
    DELIVERY,
    REASON,
    needs_approval=True,
)
_declare("fines", "Enter a fine", charges.take_fines, BUSINESS_DATE, EXCHANGE, MEMBER, CURRENCY, AMOUNT, REASON)
_declare(
    "damages",
    "Record damages",
    charges.take_damages,
    *(DELIVERY, replace(MEMBER, about="who is liable"), choice("payee", "opposite", "house"), CURRENCY, AMOUNT, REASON),
)
_declare(
    "delivery-costs",
    "Record a cost of delivery",
    charges.take_costs,
    DELIVERY,
    choice("transfer", "base-in", "base-out", "quoted-in", "quoted-out", about="the rulebook says who bears each"),
    *(CURRENCY, AMOUNT, REASON),
)
_declare(
    "waivers",
    "Waive a charge",
    charges.take_waivers,
    replace(OBLIGATION, about="the charge's"),
    REASON,
    needs_approval=True,
)
