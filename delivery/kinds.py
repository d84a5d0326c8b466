"""The kinds of file that delivery takes."""

import re
from dataclasses import replace
from datetime import date, datetime
from enum import StrEnum
from functools import partial

from clearing.intake import KINDS, Kind
from clearing.reading import identifiers
from clearing.reading.columns import (
    BUSINESS_DATE,
    EXCHANGE,
    FUTURE,
    MEMBER,
    ORIGIN,
    Column,
    choice,
    reason_column,
    yes_or_no,
)
from clearing.rules.market import Market
from clearing.subjects import about
from delivery import banks, charges, decisions, endings, obligations, payments, references
from delivery.camt import CAMT_054
from delivery.rules.vocabulary import ClsAccess, Direction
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
BANK_NAME = NAME("name", about="the bank's name")
TRANSFER = choice(
    "transfer", "base-in", "base-out", "quoted-in", "quoted-out", about="the rulebook says who bears each"
)


def _choice_of(name: str, words: type[StrEnum], about: str = "", *, optional: bool = False) -> Column:
    return choice(name, *(word.value for word in words), about=about, optional=optional)


def _reference_in(text: str) -> str:
    """Banks pass a reference on among other words, as in `/RFB/NVO…`. Text with none, or with two, stays whole."""
    found = set(re.findall(f"{references.PATTERN}(?![0-9A-Z])", text))
    return found.pop() if len(found) == 1 else text


_SPELLINGS = {"credit": ("c", "cr", "crdt"), "debit": ("d", "dr", "db", "dbit")}
DIRECTION = Column(
    "direction",
    "choice",
    "empty for a credit",
    optional=True,
    choices={each.value: _SPELLINGS.get(each.value, ()) for each in Direction},
    fallbacks=("debit/credit", "credit/debit", "d/c", "c/d", "dr/cr", "cr/dr", "cdt dbt ind", "debit/credit indicator"),
    turns=tuple(each.value for each in Direction if each != Direction.CREDIT),
)


def _any_day(market: Market, at: datetime, day: date) -> bool:
    """A value date or a bank's approval may lie on either side of today."""
    return True


KINDS.add(
    Kind(
        "statements",
        "State final positions and commit to delivery",
        (MEMBER, *ACCOUNT, *FUTURE, *LONG_AND_SHORT, NET),
        take_statements,
        from_members=True,
    ),
    # Most of the rest name a reference or a bank, not an exchange, so each waits for the work of them all.
    Kind(
        "delivery-banks",
        "Approve or remove a delivery bank",
        (BIC, BANK_NAME, CURRENCY, replace(BANK_ACCOUNT, about="the clearing house's"), *APPROVAL_DATES),
        banks.take_delivery_banks,
        needs_approval=True,
        subject=about("delivery-banks", "currency bic"),
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "settlement-banks",
        "Name or remove the bank for a currency's daily money",
        (BIC, BANK_NAME, CURRENCY, replace(BANK_ACCOUNT, about="the clearing house's"), *APPROVAL_DATES),
        banks.take_settlement_banks,
        needs_approval=True,
        subject=about("settlement-banks", "currency bic"),
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "transfer-banks",
        "Approve or remove a transfer bank",
        (
            BIC,
            BANK_NAME,
            NAME("address", optional=True),
            replace(CURRENCY, about="empty for all", optional=True),
            *APPROVAL_DATES,
        ),
        banks.take_transfer_banks,
        needs_approval=True,
        subject=about("transfer-banks", "currency bic"),
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "standing-instructions",
        "Say where a currency is to be paid",
        (
            MEMBER,
            CURRENCY,
            BIC,
            BANK_ACCOUNT,
            NAME("account_name"),
            replace(ORIGIN, about="for an account that takes only that origin's daily money", optional=True),
            Column("town", about="the account holder's; needed if the member has no BIC", optional=True),
            Column("country", about="the same, such as DE", optional=True),
        ),
        banks.take_standing_instructions,
        from_members=True,
        needs_approval=True,
        subject=about("standing-instructions", "member currency origin"),
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "cls-arrangements",
        "Give CLS membership, or a CLS agent",
        (
            MEMBER,
            _choice_of("access", ClsAccess),
            replace(BIC, about="of the CLS member: the firm itself, or its agent"),
        ),
        banks.take_cls_arrangements,
        from_members=True,
        needs_approval=True,
        subject=about("cls-arrangements", "member"),
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "directives",
        "Give a directive to pay",
        (
            MEMBER,
            OBLIGATION,
            NAME("member_name"),
            NAME("bank_name", about="the bank that will pay"),
            NAME("bank_address"),
            NAME("account_name", about="the account that will pay"),
            Column("account_number"),
            AMOUNT,
            Column("value_date", "date", "the delivery day"),
        ),
        obligations.take_directives,
        from_members=True,
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "cls-submissions",
        "Record a submission to CLS",
        (MEMBER, OBLIGATION, Column("cls_reference", about="CLS's own", optional=True)),
        obligations.take_cls_submissions,
        from_members=True,
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "inability-notices",
        "Give notice of being unable to deliver through CLS",
        (MEMBER, DELIVERY, REASON),
        endings.take_inability_notices,
        from_members=True,
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "alternative-deliveries",
        "Give notice of an alternative delivery agreement",
        (MEMBER, DELIVERY, Column("terms", about="what was agreed, in the same words from both", longest=500)),
        endings.take_alternative_deliveries,
        from_members=True,
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "alternative-withdrawals",
        "Withdraw a notice of an alternative delivery",
        (MEMBER, DELIVERY),
        endings.take_withdrawals,
        from_members=True,
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "deposits",
        "Enter a movement at one of the house's banks",
        (
            BANK_REFERENCE,
            Column(
                "reference",
                "code",
                "of the obligation, pay-out or pay/collect",
                empty="",
                longest=140,
                check=_reference_in,
            ),
            CURRENCY,
            AMOUNT,
            Column("value_date", "date"),
            DIRECTION,
            replace(BANK_ACCOUNT, about="the clearing house's, to be checked", optional=True),
            Column("transaction_id", about="its UETR, and any other of the bank's ids", optional=True, longest=300),
            Column("advice", about="which camt message it came in, and where", optional=True),
        ),
        payments.take_deposits,
        needs_approval=True,
        approved_since_version_2=True,
        notes_bind=False,  # whether it completes what is owed depends on the order in which advices are approved
        concerns="all",
        is_open=_any_day,
        xml=CAMT_054,
        on_decline=payments.declined,
    ),
    Kind(
        "payment-decisions",
        "Decide what a payment is, or record its return",
        (
            BANK_REFERENCE,
            CURRENCY,
            _choice_of("action", decisions.Decision),
            replace(OBLIGATION, about="to match it to", optional=True),
            REASON,
            Column("entry", "quantity", "as in the payments table, if the bank reference is not enough", optional=True),
            Column("place", "quantity", "the same", optional=True),
        ),
        decisions.take_decisions,
        needs_approval=True,
        subject=about("payment-decisions", "bank_reference currency entry place"),
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "payout-decisions",
        "Cancel a pay-out that has not been sent, or issue one anew",
        (
            replace(OBLIGATION, about="from payouts or pay-orders"),
            _choice_of("action", decisions.OrderDecision),
            REASON,
        ),
        decisions.take_order_decisions,
        needs_approval=True,
        subject=about("payout-decisions", "reference"),
        concerns="all",
    ),
    Kind(
        "cls-settlements",
        "Record that CLS has settled a delivery",
        (DELIVERY,),
        endings.take_cls_settlements,
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "obligation-deadlines",
        "Keep or replace a doubtful deadline",
        (
            OBLIGATION,
            Column("due_at", "instant", "empty to keep it", optional=True),
            Column("directive_due_at", "instant", "empty to keep it", optional=True),
            REASON,
        ),
        obligations.take_deadlines,
        needs_approval=True,
        subject=about("obligation-deadlines", "reference"),
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "delivery-orders",
        "Suspend or move deadlines for force majeure or a government order",
        (
            *FUTURE,
            replace(MEMBER, about="empty for all", optional=True),
            _choice_of("action", obligations.OrderAction, about="a move also ends a suspension"),
            choice("cause", "force-majeure", "government-order"),
            Column("due_at", "instant", "the new deadline", optional=True),
            Column("delivery_day", "date", "a new one, from which the rulebook's deadlines follow", optional=True),
            REASON,
        ),
        obligations.take_orders,
        needs_approval=True,
        subject=about("delivery-orders", "series member"),
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "default-closures",
        "Close a delivery in default",
        (DELIVERY, REASON),
        endings.take_default_closures,
        needs_approval=True,
        subject=about("default-closures", "reference"),
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "fines",
        "Enter a fine",
        (BUSINESS_DATE, EXCHANGE, MEMBER, CURRENCY, AMOUNT, REASON),
        charges.take_fines,
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "damages",
        "Record damages",
        (
            DELIVERY,
            replace(MEMBER, about="who is liable"),
            _choice_of("payee", charges.Payee),
            CURRENCY,
            AMOUNT,
            REASON,
        ),
        charges.take_damages,
        needs_approval=True,
        approved_since_version_2=True,
        subject=about("damages", "reference member"),
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "delivery-costs",
        "Record a cost of delivery",
        (DELIVERY, TRANSFER, CURRENCY, AMOUNT, REASON),
        charges.take_costs,
        concerns="all",
        is_open=_any_day,
    ),
    Kind(
        "waivers",
        "Waive a charge",
        (replace(OBLIGATION, about="the charge's"), REASON),
        charges.take_waivers,
        needs_approval=True,
        subject=about("waivers", "reference"),
        concerns="all",
        is_open=_any_day,
    ),
)
