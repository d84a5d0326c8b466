"""The delivery board: one contract month's money, by currency."""

from collections import Counter

from django.http import HttpResponse
from django.shortcuts import render

from clearing import export
from clearing.export import Query
from delivery.models import Delivery, Payment
from delivery.rules import states
from delivery.rules.states import PaymentStatus
from novate.web import listing
from novate.web.requests import Request

MOST_ROWS = 300


def board(request: Request) -> HttpResponse:
    months = list(Delivery.objects.order_by("-expiry").values_list("expiry", flat=True).distinct()[:12])
    latest = months[0] if months else "none"
    month = request.GET.get("expiry") or latest
    deliveries = _rows("deliveries", month)
    context = {
        "title": "Delivery board",
        "months": months,
        "month": month,
        "counts": sorted(Counter(row["state"] for row in deliveries).items()),
        "money": listing.grid(request, "delivery-board", {"expiry": month}),
        "unmet": _unmet(request, _rows("obligations", month)),
        "unended": _unended(request, deliveries),
        "loose": _awaiting_a_decision(request),
    }
    return render(request, "console/board.html", context)


def _rows(table: str, month: str) -> list[export.Row]:
    return list(export.rows(export.TABLES[table], Query(filters={"expiry": month})))


def _unmet(request: Request, obligations: list[export.Row]) -> listing.Grid:
    unmet = [row for row in obligations if row["state"] not in states.DISCHARGED]
    fields = ("exchange", "product", "member", "side", "currency", "required", "paid", "due_at", "state")
    return listing.grid_of(request, "obligations", fields, unmet[:MOST_ROWS])


def _unended(request: Request, deliveries: list[export.Row]) -> listing.Grid:
    unended = [row for row in deliveries if row["state"] not in states.ENDED]
    fields = (
        "reference",
        "exchange",
        "product",
        "long_member",
        "short_member",
        "base_currency",
        "base_amount",
        "state",
    )
    return listing.grid_of(request, "deliveries", fields, unended[:MOST_ROWS])


def _awaiting_a_decision(request: Request) -> listing.Grid:
    """The latest, of any month, since an unmatched payment belongs to none."""
    loose = Payment.objects.filter(status__in=(PaymentStatus.UNMATCHED, PaymentStatus.EXCESS, PaymentStatus.BOUNCED))
    latest = loose.order_by("-entry", "-place").values()[:50]
    fields = ("bank_reference", "member", "currency", "amount", "value_date", "status", "detail")
    return listing.grid_of(request, "payments", fields, [dict(row) for row in latest])
