"""The delivery board: one contract month's money, by currency."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from django.http import HttpResponse
from django.shortcuts import render

from clearing import export
from clearing.export import Query
from clearing.perusing import totals
from delivery.models import Delivery, Payment
from delivery.rules import states
from novate.web import grids
from novate.web.links import table_url
from novate.web.requests import Request

MOST_ROWS = 300
DELIVERY_FIELDS = (
    "reference",
    "state",
    "defaulter",
    "exchange",
    "product",
    "long_member",
    "short_member",
    "base_amount",
)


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
        "money": grids.grid(request, "delivery-board", {"expiry": month}),
        "unmet": _unmet(request, _rows("obligations", month)),
        "defaulted": _defaulted(request, deliveries),
        "unended": _unended(request, deliveries),
        "loose": _awaiting_a_decision(request),
    }
    return render(request, "console/board.html", context)


def _rows(table: str, month: str) -> list[export.Row]:
    return list(export.rows(export.TABLES[table], Query(filters={"expiry": month})))


def _first_of(request: Request, name: str, fields: Sequence[str], rows: list[export.Row]) -> grids.Grid:
    """Its totals are of all the rows."""
    table = export.TABLES[name]
    shown = grids.with_totals(
        grids.grid_of(request, name, fields, rows[:MOST_ROWS]), table, totals.of_rows(table, None, rows)
    )
    if len(rows) <= MOST_ROWS:
        return shown
    return replace(shown, more=table.cursor(rows[MOST_ROWS - 1]), address=table_url(name, expiry=rows[0]["expiry"]))


def _unmet(request: Request, obligations: list[export.Row]) -> grids.Grid:
    unmet = [row for row in obligations if row["state"] not in states.DISCHARGED]
    fields = ("exchange", "product", "member", "side", "currency", "required", "paid", "due_at", "state", "reference")
    return _first_of(request, "obligations", fields, unmet)


def _defaulted(request: Request, deliveries: list[export.Row]) -> grids.Grid:
    """Those that are closed stay, since damages follow."""
    defaulted = sorted((row for row in deliveries if row["defaulter"]), key=lambda row: row["state"] in states.ENDED)
    return replace(_first_of(request, "deliveries", DELIVERY_FIELDS, defaulted), totals=(), notes=())


def _unended(request: Request, deliveries: list[export.Row]) -> grids.Grid:
    unended = [row for row in deliveries if row["state"] not in states.ENDED]
    return _first_of(request, "deliveries", DELIVERY_FIELDS, unended)


def _awaiting_a_decision(request: Request) -> grids.Grid:
    """The latest, of any month, since an unmatched payment belongs to none."""
    loose = Payment.objects.filter(status__in=states.AWAITING_STAFF)
    latest = loose.order_by("-entry", "-place").values()[:50]
    fields = ("bank_reference", "member", "currency", "amount", "value_date", "status", "detail")
    return grids.grid_of(request, "payments", fields, [dict(row) for row in latest])
