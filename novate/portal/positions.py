"""Our positions, and our daily statement."""

from django.http import Http404, HttpResponse, HttpResponseBase

from clearing.models import Member
from novate.web import listing
from novate.web.requests import Request
from novate.web.statement import page

VIEWS = {
    "positions": "Closing",
    "position-movements": "Movements",
    "reported-positions": "As reported",
    "account-netting": "Netting by account",
    "margin-positions": "For margin",
}
# The first release made these public here.
SECTIONS = page.SECTIONS
MOST_STATEMENT_ROWS = page.MOST_STATEMENT_ROWS


def positions(request: Request) -> HttpResponseBase:
    view = request.GET.get("view", "positions")
    if view not in VIEWS:
        raise Http404
    return listing.table_page(request, view, title="Our positions", tabs=VIEWS)


def daily_statement(request: Request) -> HttpResponse:
    return page.statement_page(request, Member.objects.get(code=request.user.member))
