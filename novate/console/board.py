"""The delivery board: one contract month's money, by currency."""

from collections import Counter

from django.http import HttpResponse
from django.shortcuts import render

from clearing import export
from clearing.export import Query
from delivery.models import Delivery, Payment
from delivery.rules import states
from novate.web import listing
from novate.web.requests import Request


def board(request: Request) -> HttpResponse:
    months = list(Delivery.objects.order_by("-expiry").values_list("expiry", flat=True).distinct()[:12])
    month = {"expiry": request.GET.get("expiry") or next(iter(months), "none")}

    def rows(name: str) -> list[export.Row]:
        return list(export.rows(export.TABLES[name], Query(filters=month)))

    deliveries = rows("deliveries")
    unended = [row for row in deliveries if row["state"] not in states.ENDED]
    unmet = [row for row in rows("obligations") if row["state"] not in (states.MET, states.RELEASED)]
    loose = Payment.objects.filter(status__in=("unmatched", "excess")).order_by("-entry", "-place").values()[:50]

    def grid(name: str, fields: str, found: list[export.Row]) -> listing.Grid:
        return listing.grid_of(request, name, fields.split(), found[:300])

    context = {
        "title": "Delivery board",
        "months": months,
        "month": month["expiry"],
        "counts": sorted(Counter(row["state"] for row in deliveries).items()),
        "money": listing.grid(request, "delivery-board", month),
        "unmet": grid("obligations", "exchange product member side currency required paid due_at state", unmet),
        "unended": grid(
            "deliveries", "reference exchange product long_member short_member base_currency base_amount state", unended
        ),
        "loose": grid(
            "payments", "bank_reference member currency amount value_date status detail", [dict(row) for row in loose]
        ),
    }
    return render(request, "console/board.html", context)
