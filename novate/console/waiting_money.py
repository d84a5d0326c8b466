"""Today's list of money that will not move until staff decide something."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import Q, QuerySet
from django.forms import model_to_dict
from django.urls import reverse

from clearing import order
from clearing.export import Row
from clearing.rules.amounts import written
from delivery.models import Charge, Payment, Payout
from delivery.rules.states import ChargeStatus, OrderStatus, PaymentStatus
from ledger.models import PayOrder
from ledger.rules.states import PayCollectState
from ledger.tables import pay_collect_rows, pay_collects
from novate.console.attention import Item
from novate.web.actions import NO_ACCOUNT, Action, row_actions
from novate.web.links import table_url
from novate.web.requests import Request, moment_of

SHOWN = 5  # of each sort
PAYMENTS = {
    PaymentStatus.UNMATCHED: "It matches nothing",
    PaymentStatus.EXCESS: "It is more than was owed",
    PaymentStatus.BOUNCED: "A pay-out has come back",
}


def items(request: Request) -> list[Item]:
    return [*_payments(request), *_orders(request), *_pay_collects(request), *_fines(request)]


def _buttons(request: Request, table: str, row: Row) -> list[Action]:
    return row_actions(request.user, moment_of(request), table, row)


def _more(found: QuerySet[Any], what: str, link: str) -> Iterator[Item]:
    if (more := found.count() - SHOWN) > 0:
        yield Item("", f"{more:,} more {what}", link)


def _payments(request: Request) -> Iterator[Item]:
    for status, title in PAYMENTS.items():
        found = Payment.objects.filter(status=status).order_by("entry", "place")
        for each in found[:SHOWN]:
            whose = f", member {each.member}" if each.member else ""
            text = f"{each.direction.capitalize()} {each.bank_reference}{whose}. {each.detail}"
            link = table_url("payments", entry=each.entry, bank_reference=each.bank_reference)
            actions = _buttons(request, "payments", model_to_dict(each))
            yield Item(status, written(_at_stake(each), each.currency), link, each.value_date, title, text, actions)
        yield from _more(found, "payments", table_url("payments", status=status))


def _at_stake(payment: Payment) -> Decimal:
    """Of a payment that is too large, only what is spare waits."""
    owed = order.clearing_day.receivable(payment.reference) if payment.status == PaymentStatus.EXCESS else None
    return min(owed.spare, payment.amount) if owed else payment.amount


def _orders(request: Request) -> Iterator[Item]:
    """One that came back is listed as the payment that brought it back."""
    for table, model in (("payouts", Payout), ("pay-orders", PayOrder)):
        found = model.objects.filter(status=OrderStatus.CANCELLED).exclude(owed_again=0).order_by("issued_at", "pk")
        for each in found[:SHOWN]:
            link = table_url(table, business_date="", reference=each.reference)
            actions = _buttons(request, table, model_to_dict(each))
            amount, text = written(each.owed_again, each.currency), f"It is still owed to member {each.member}."
            yield Item("owed", amount, link, each.value_date, "A pay-out was cancelled", text, actions)
        yield from _more(found, "cancelled pay-outs", table_url(table, business_date="", status=OrderStatus.CANCELLED))


def _pay_collects(request: Request) -> Iterator[Item]:
    """Those that are overdue, and those that will be unless a member's account is put right."""
    has_no_account = Q(progress__state=PayCollectState.DUE, progress__detail__contains=NO_ACCOUNT)
    rows = pay_collect_rows(pay_collects().filter(Q(progress__state=PayCollectState.OVERDUE) | has_no_account))
    rows.sort(key=lambda row: (row["amount"] > 0, row["due_at"]))  # what members owe holds up what they are owed
    for row in rows[:SHOWN]:
        title = f"Member {row['member']} has not {'been paid' if row['amount'] > 0 else 'paid'}"
        text = f"{row['exchange']}, {row['origin']}. {row['detail']}"
        link = table_url("pay-collects", business_date="", reference=row["reference"])
        amount, actions = written(abs(row["outstanding"]), row["currency"]), _buttons(request, "pay-collects", row)
        yield Item(row["state"], amount, link, row["business_date"], title, text, actions)
    if more := len(rows[SHOWN:]):
        yield Item("", f"{more:,} more pay/collects", reverse("admin:settlement"))


def _fines(request: Request) -> Iterator[Item]:
    found = Charge.objects.filter(status=ChargeStatus.TO_ASSESS).order_by("business_date", "reference")
    link = table_url("charges", business_date="", status=ChargeStatus.TO_ASSESS)
    for each in found[:SHOWN]:
        actions = _buttons(request, "charges", model_to_dict(each))
        title = "A fine needs its amount"
        yield Item(each.status, f"Member {each.member}", link, each.business_date, title, each.reason, actions)
    yield from _more(found, "fines", link)
