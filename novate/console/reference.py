"""Pages that list what Novate knows how to do: its actions and its rulebooks."""

from django.http import Http404, HttpResponse
from django.shortcuts import render

from clearing.intake import KINDS
from clearing.models import RulebookVersion
from clearing.rules.browsing import entries
from novate.web.requests import Request, chosen_day, house_today, moment_of
from novate.web.sending import has_form

AREAS = {
    "clearing": "Prices, holds and dates",
    "positions": "Positions and trades",
    "options": "Options",
    "delivery": "Delivery",
    "ledger": "Daily money",
}


def actions(request: Request) -> HttpResponse:
    typed = [kind for kind in KINDS.values() if has_form(kind)]
    areas = {title: [kind for kind in typed if kind.apply.__module__.startswith(app)] for app, title in AREAS.items()}
    return render(request, "console/actions.html", {"title": "Actions", "areas": areas})


def rulebooks(request: Request) -> HttpResponse:
    moment = moment_of(request)
    market, day = moment.market, chosen_day(request, house_today(moment))
    exchange = request.GET.get("exchange") or market.exchanges[0]
    if exchange not in market.rulebooks:
        raise Http404
    edition, search = market.edition(exchange, day), request.GET.get("q", "").strip().casefold()
    context = {
        "title": edition.name,
        "exchange": exchange,
        "day": day,
        "entries": [entry for entry in entries(edition) if search in f"{entry.key} {entry.rule}".casefold()],
        "changes": market.rulebooks[exchange].changes,
        "versions": RulebookVersion.objects.filter(exchange=exchange).order_by("-entry").values("entry", "file"),
    }
    return render(request, "console/rulebook.html", context)
