"""Our positions, and the printable daily statement."""

from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import render

from clearing import export
from clearing.models import Member
from novate.web import listing
from novate.web.requests import Request, chosen_day, house_today, moment_of
from positions.models import Publication

VIEWS = {
    "positions": "Closing",
    "position-movements": "Movements",
    "reported-positions": "As reported",
    "account-netting": "Netting by account",
    "margin-positions": "For margin",
}
SECTIONS = {
    "cash": "Cash",
    "trades": "Trades",
    "transferred-positions": "Transferred",
    "positions": "Closing positions",
    "position-movements": "Movements in net positions",
    "exercises": "Exercised and lapsed",
    "assignments": "Assigned",
    "exercise-futures": "Futures from exercise",
    "corrections": "Corrections",
    "breaks": "Breaks",
    "breaches": "Breaches",
}
MOST_STATEMENT_ROWS = 2000


def positions(request: Request) -> HttpResponseBase:
    view = request.GET.get("view", "positions")
    if view not in VIEWS:
        raise Http404
    return listing.table_page(request, view, title="Our positions", tabs=VIEWS)


def daily_statement(request: Request) -> HttpResponse:
    moment, member = moment_of(request), request.user.member
    today = house_today(moment)
    day = chosen_day(request, listing.latest_day(export.TABLES["positions"], member, today) or today)
    published = set(Publication.objects.filter(business_date=day, kind="futures").values_list("exchange", flat=True))
    context = {
        "title": f"Daily statement, {day}",
        "day": day,
        "firm": Member.objects.get(code=member),
        "unpublished": [
            e for e in moment.market.exchanges if moment.market.calendars[e].is_open(day) and e not in published
        ],
        "sections": [
            (name, title, listing.grid(request, name, {"business_date": day}, most=MOST_STATEMENT_ROWS))
            for name, title in SECTIONS.items()
        ],
    }
    return render(request, "portal/statement.html", context)
