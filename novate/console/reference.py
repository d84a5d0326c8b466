"""Pages that list what Novate knows how to do: its actions and its rulebooks."""

from typing import NamedTuple

from django.http import Http404, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from clearing import in_use
from clearing.intake import KINDS, Kind
from clearing.models import RulebookVersion
from clearing.rules.browsing import Entry, entries
from novate.console.banks import BANK_KINDS
from novate.web import wording
from novate.web.lines import LAYOUTS
from novate.web.one_line import has_form
from novate.web.requests import Request, chosen_day, home_exchange, house_today, moment_of

AREAS = {
    "clearing": "Prices, holds and dates",
    "positions": "Positions and trades",
    "options": "Options",
    "delivery": "Delivery",
    "ledger": "Daily money",
}
SETTING_UP = ("exchanges", "members", "member-status", "opening-positions")
OWN_PAGES = {"prices": "admin:prices", "exchanges": "admin:exchanges"}


def _area(kind: Kind) -> str:
    if kind.name in BANK_KINDS:
        return "Banks"
    if kind.name in SETTING_UP:
        return "Members, and setting up"
    return AREAS.get(kind.apply.__module__.partition(".")[0], "Others")


def _address(kind: Kind) -> str:
    if kind.name in OWN_PAGES:
        return reverse(OWN_PAGES[kind.name])
    return reverse("admin:lines" if kind.name in LAYOUTS else "admin:action", args=[kind.name])


def actions(request: Request) -> HttpResponse:
    words = request.GET.get("q", "").casefold().split()
    areas: dict[str, list[tuple[Kind, str]]] = {title: [] for title in AREAS.values()}
    for kind in KINDS.values():
        text = f"{_area(kind)} {kind.name} {kind.about}".casefold()
        if (has_form(kind) or kind.name in LAYOUTS) and all(word in text for word in words):
            areas.setdefault(_area(kind), []).append((kind, _address(kind)))
    areas = {title: kinds for title, kinds in areas.items() if kinds}
    return render(request, "console/actions.html", {"title": "Actions", "areas": areas})


class _EntryShown(NamedTuple):
    entry: Entry
    name: str
    terms: list[tuple[str, str]]


def _in_words(entry: Entry) -> _EntryShown:
    name = " › ".join(part if part.isupper() else wording.words(part) for part in entry.key.split("."))
    terms = [(wording.heading(key).lower(), value.replace("_", " ")) for key, value in entry.values.items()]
    return _EntryShown(entry, name, terms)


def rulebooks(request: Request) -> HttpResponse:
    moment = moment_of(request)
    market, day = moment.market, chosen_day(request, house_today(moment))
    exchange = request.GET.get("exchange") or home_exchange(market)
    if exchange not in market.rulebooks:
        raise Http404
    edition, search = market.edition(exchange, day), request.GET.get("q", "").strip().casefold()
    named = map(_in_words, entries(edition))
    context = {
        "title": edition.name,
        "exchange": exchange,
        "exchanges": dict.fromkeys([*in_use.exchanges(market), exchange]),
        "day": day,
        "entries": [each for each in named if search in f"{each.entry.key} {each.name} {each.entry.rule}".casefold()],
        "changes": market.rulebooks[exchange].changes,
        "versions": RulebookVersion.objects.filter(exchange=exchange).order_by("-entry").values("entry", "file"),
    }
    return render(request, "console/rulebook.html", context)
