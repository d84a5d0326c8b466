"""Staff's tables of daily money, each worked out a day at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from itertools import groupby
from typing import TypedDict

from clearing.export import Query, Table
from clearing.models import Posting
from clearing.models.postings import PostingKind
from delivery.bank_ledger import bank_account
from delivery.models import Payout
from delivery.rules.states import OrderStatus
from ledger.models import PayCollect, PayOrder, Progress
from ledger.rules.states import UNFINISHED, PayCollectState
from positions.sources import by_day

ZERO = Decimal(0)


class _Followed(TypedDict):
    """These are empty where there was no settlement bank, since Novate then does not know what has been paid."""

    received: Decimal | None
    outstanding: Decimal | None  # still to come from members
    paid: Decimal | None  # as the bank has confirmed
    still_to_pay: Decimal | None
    next_deadline: datetime | None
    state: str


class BoardRow(_Followed):
    """One cut-off's pay/collects in one currency."""

    business_date: date
    exchange: str
    currency: str
    centre: str  # in whose time the deadline is shown
    due: Decimal  # from members
    to_pay: Decimal  # to members


class BalanceRow(TypedDict):
    """What one cut-off posted to one account. A credit is owed to the member."""

    business_date: date
    exchange: str
    currency: str
    member: str
    origin: str
    debits: Decimal
    credits: Decimal
    balance: Decimal


class BankAccountRow(TypedDict):
    """Money at a bank is a debit, and what it is held for is a credit."""

    currency: str
    account: str
    debit: Decimal
    credit: Decimal
    ordered: Decimal  # out of it, and not yet confirmed


def bank_accounts(table: Table, query: Query) -> Iterator[BankAccountRow]:
    balances: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    posted = Posting.objects.filter(kind=PostingKind.BANK)
    for currency, account, amount in posted.values_list("currency", "account", "amount").iterator():
        balances[currency, account] += amount
    ordered: dict[tuple[str, str], Decimal] = defaultdict(Decimal)
    for orders in (Payout.objects, PayOrder.objects):
        for each in orders.filter(status=OrderStatus.ISSUED):
            ordered[each.currency, bank_account(each.from_account)] += each.amount
    for (currency, account), balance in sorted(balances.items()):
        yield {
            "currency": currency,
            "account": account,
            "debit": max(-balance, ZERO),
            "credit": max(balance, ZERO),
            "ordered": ordered[currency, account],
        }


def settlement_board(table: Table, query: Query) -> Iterator[BoardRow]:
    for day, issued in by_day(table, query, PayCollect.objects.all()):
        in_order = sorted(issued.select_related("progress"), key=lambda each: (each.exchange, each.currency))
        for (exchange, currency), group in groupby(in_order, lambda each: (each.exchange, each.currency)):
            own = list(group)
            yield {
                "business_date": day,
                "exchange": exchange,
                "currency": currency,
                "centre": currency,
                "due": sum((-each.amount for each in own if each.amount < 0), ZERO),
                "to_pay": sum((each.amount for each in own if each.amount > 0), ZERO),
                **_followed([each.progress for each in own if hasattr(each, "progress")]),
            }


def _followed(followed: Sequence[Progress]) -> _Followed:
    """An excess is its payer's, so it is not counted as received. What staff closed is no longer outstanding."""
    if not followed:
        return _Followed(
            received=None,
            outstanding=None,
            paid=None,
            still_to_pay=None,
            next_deadline=None,
            state=PayCollectState.ISSUED,
        )
    collects = [each for each in followed if each.pay_collect.amount < 0]
    pays = [each for each in followed if each.pay_collect.amount > 0]
    states = {each.state for each in followed}
    worst_first = (
        PayCollectState.OVERDUE,
        PayCollectState.OWED,
        PayCollectState.DUE,
        PayCollectState.INSTRUCTED,
        PayCollectState.CLOSED,
    )
    return _Followed(
        received=sum((min(each.paid, each.required) for each in collects), ZERO),
        outstanding=sum((max(each.required - each.paid, ZERO) for each in collects), ZERO),
        paid=sum((each.paid for each in pays), ZERO),
        still_to_pay=sum((each.required - each.paid for each in pays), ZERO),
        next_deadline=min((each.pay_collect.due_at for each in followed if each.state in UNFINISHED), default=None),
        state=next((state for state in worst_first if state in states), PayCollectState.PAID),
    )


def trial_balance(table: Table, query: Query) -> Iterator[BalanceRow]:
    for day, postings in by_day(table, query, Posting.objects.exclude(kind=PostingKind.BANK)):
        amounts: dict[tuple[str, ...], list[Decimal]] = defaultdict(list)
        for *account, amount in postings.values_list("exchange", "currency", "member", "origin", "amount"):
            amounts[tuple(account)].append(amount)
        for (exchange, currency, member, origin), own in sorted(amounts.items()):
            yield {
                "business_date": day,
                "exchange": exchange,
                "currency": currency,
                "member": member,
                "origin": origin,
                "debits": sum((-amount for amount in own if amount < 0), ZERO),
                "credits": sum((amount for amount in own if amount > 0), ZERO),
                "balance": sum(own, ZERO),
            }
