"""Delivery tables that are worked out from several records."""

from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple, TypedDict

from clearing import book
from clearing.export import Query
from clearing.models import Member
from clearing.rules.dates import last_trading_day
from clearing.rules.series import series_of
from delivery.models import ClsArrangement, Delivery, Obligation, Payout
from delivery.rules import states
from delivery.rules.deadlines import CLS_SUBMISSION, LONG, SHORT


class _Delivery(TypedDict):
    reference: str
    exchange: str
    product: str
    expiry: str


class ClsInstructionRow(_Delivery):
    """A delivery as one side submits it to CLS: a currency trade with the opposite member, at the final price."""

    side: str
    buy_currency: str
    buy_amount: Decimal
    sell_currency: str
    sell_amount: Decimal
    rate: Decimal  # of the quoted currency for one of the base
    trade_date: date
    value_date: date
    member: str
    name: str
    bic: str
    cls_bic: str  # of the CLS member that submits, which is the member itself or its agent
    opposite: str
    opposite_name: str
    opposite_bic: str
    opposite_cls_bic: str


class BoardRow(TypedDict):
    """How much of one currency has come in and gone out, for one contract month and route."""

    expiry: str
    currency: str
    route: str
    due: Decimal
    received: Decimal
    paid_out: Decimal
    outstanding: Decimal
    next_deadline: datetime | None


class _Buyer(NamedTuple):
    """One side of a delivery, and what it buys. The long buys the base currency, and the short the quoted."""

    side: str
    member: Member
    currency: str
    amount: Decimal


def _month(query: Query) -> dict[str, str]:
    return {"expiry": query.filters["expiry"]} if "expiry" in query.filters else {}


def cls_instructions(query: Query) -> Iterator[ClsInstructionRow]:
    """IFUS 16.04(f)(iii): what each side has to submit."""
    market = book.current_market()
    members = Member.objects.in_bulk()
    cls_bics = dict(ClsArrangement.objects.values_list("member", "bic"))

    def member(code: str) -> Member:
        """A code that is no member's, such as the suspense account's, goes by that code."""
        return members.get(code) or Member(code=code, name=code, bic="")

    deliveries = Delivery.objects.filter(route="cls", **_month(query)).exclude(state__in=states.CALLED_OFF)
    for each in deliveries.values():
        pool = series_of(each["exchange"], each["product"], each["expiry"])
        trade_date = last_trading_day(market, pool)
        rate = each["price"] * market.product(pool, trade_date).price_scale
        long = _Buyer(LONG, member(each["long_member"]), each["base_currency"], each["base_amount"])
        short = _Buyer(SHORT, member(each["short_member"]), each["quoted_currency"], each["quoted_amount"])
        delivery: _Delivery = each
        for own, opposite in ((long, short), (short, long)):
            yield {
                **delivery,
                "side": own.side,
                "buy_currency": own.currency,
                "buy_amount": own.amount,
                "sell_currency": opposite.currency,
                "sell_amount": opposite.amount,
                "rate": rate,
                "trade_date": trade_date,
                "value_date": each["delivery_day"],
                "member": own.member.code,
                "name": own.member.name,
                "bic": own.member.bic,
                "cls_bic": cls_bics.get(own.member.code, ""),
                "opposite": opposite.member.code,
                "opposite_name": opposite.member.name,
                "opposite_bic": opposite.member.bic,
                "opposite_cls_bic": cls_bics.get(opposite.member.code, ""),
            }


def board(query: Query) -> Iterator[BoardRow]:
    """For the CLS route, `received` is what has been submitted and `paid_out` what has settled."""
    rows: dict[tuple[str, str, str], BoardRow] = {}

    def row(expiry: str, currency: str, route: str) -> BoardRow:
        blank: BoardRow = {
            "expiry": expiry,
            "currency": currency,
            "route": route,
            "due": Decimal(0),
            "received": Decimal(0),
            "paid_out": Decimal(0),
            "outstanding": Decimal(0),
            "next_deadline": None,
        }
        return rows.setdefault((expiry, currency, route), blank)

    for owed in Obligation.objects.filter(**_month(query)):
        route = "cls" if owed.kind == CLS_SUBMISSION else "bank"
        line = row(owed.expiry, owed.currency, route)
        received = owed.required if owed.submitted_at else owed.paid
        line["due"] += owed.required
        line["received"] += received
        line["outstanding"] += max(owed.required - received, 0)
        if deadline := _next_deadline(owed):
            line["next_deadline"] = min(deadline, line["next_deadline"] or deadline)
    for payout in Payout.objects.filter(**_month(query)).exclude(status=states.OrderStatus.CANCELLED):
        row(payout.expiry, payout.currency, "bank")["paid_out"] += payout.amount - payout.came_back
    for settled in Delivery.objects.filter(route="cls", state=states.COMPLETE, **_month(query)):
        row(settled.expiry, settled.base_currency, "cls")["paid_out"] += settled.base_amount
        row(settled.expiry, settled.quoted_currency, "cls")["paid_out"] += settled.quoted_amount
    return iter(rows.values())


def _next_deadline(owed: Obligation) -> datetime | None:
    if owed.state in (states.DUE, states.QUERIED):
        return owed.due_at
    if owed.state == states.LATE:
        return owed.late_until
    return None
