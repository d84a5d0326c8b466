"""Delivery tables that are worked out from several records."""

from collections.abc import Iterator
from decimal import Decimal

from clearing import book
from clearing.export import Query, Row
from clearing.models import Member
from clearing.rules.dates import last_trading_day
from delivery.models import ClsArrangement, Delivery, Obligation, Payout
from delivery.rules import states
from delivery.rules.deadlines import CLS_SUBMISSION, LONG, SHORT


def _month(query: Query) -> dict[str, str]:
    return {"expiry": query.filters["expiry"]} if "expiry" in query.filters else {}


def cls_instructions(query: Query) -> Iterator[Row]:
    """IFUS 16.04(f)(iii): what each side has to submit."""
    market, members = book.current_market(), Member.objects.in_bulk()
    access = dict(ClsArrangement.objects.values_list("member", "bic"))

    def party(prefix: str, code: str) -> Row:
        name, bic = (members[code].name, members[code].bic) if code in members else (code, "")
        return {f"{prefix}name": name, f"{prefix}bic": bic, f"{prefix}cls_bic": access.get(code, "")}

    for each in Delivery.objects.filter(route="cls", **_month(query)).exclude(state__in=states.CALLED_OFF):
        last = last_trading_day(market, each.pool)
        shared = vars(each) | {"trade_date": last, "value_date": each.delivery_day}
        shared["rate"] = each.price * market.product(each.pool, last).price_scale
        for side, other, buys, sells in ((LONG, SHORT, "base", "quoted"), (SHORT, LONG, "quoted", "base")):
            member, opposite = shared[f"{side}_member"], shared[f"{other}_member"]
            legs = {
                f"{verb}_{part}": shared[f"{leg}_{part}"]
                for verb, leg in (("buy", buys), ("sell", sells))
                for part in ("currency", "amount")
            }
            yield (
                shared
                | legs
                | party("", member)
                | party("opposite_", opposite)
                | {"member": member, "side": side, "opposite": opposite}
            )


def board(query: Query) -> Iterator[Row]:
    """For the CLS route, `received` is what has been submitted and `paid_out` what has settled."""
    rows: dict[tuple[str, str, str], Row] = {}

    def row(expiry: str, currency: str, route: str) -> Row:
        blank = dict.fromkeys(("due", "received", "paid_out", "outstanding"), Decimal(0))
        return rows.setdefault(
            (expiry, currency, route),
            {"expiry": expiry, "currency": currency, "route": route, "next_deadline": None, **blank},
        )

    for owed in Obligation.objects.filter(**_month(query)):
        is_cls = owed.kind == CLS_SUBMISSION
        line = row(owed.expiry, owed.currency, "cls" if is_cls else "bank")
        received = owed.required if owed.submitted_at else owed.paid
        line["due"] += owed.required
        line["received"] += received
        line["outstanding"] += max(owed.required - received, 0)
        if deadline := {states.DUE: owed.due_at, states.QUERIED: owed.due_at, states.LATE: owed.late_until}.get(
            owed.state
        ):
            line["next_deadline"] = min(deadline, line["next_deadline"] or deadline)
    for payout in Payout.objects.filter(**_month(query)):
        row(payout.expiry, payout.currency, "bank")["paid_out"] += payout.amount
    for settled in Delivery.objects.filter(route="cls", state=states.COMPLETE, **_month(query)):
        row(settled.expiry, settled.base_currency, "cls")["paid_out"] += settled.base_amount
        row(settled.expiry, settled.quoted_currency, "cls")["paid_out"] += settled.quoted_amount
    return iter(rows.values())
