"""What views ask of a request."""

from datetime import date

from django.http import Http404, HttpRequest
from django.utils.http import url_has_allowed_host_and_scheme

from clearing import book, in_use
from clearing.book import Moment
from clearing.rules.dates import dates_of
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series
from novate.models import User


class Request(HttpRequest):
    """For type checking: by the time a view runs, the middleware has made sure of a signed-in user."""

    user: User


def moment_of(request: HttpRequest) -> Moment:
    """The clock is read once for a page."""
    if "moment" not in vars(request):
        vars(request)["moment"] = book.this_moment()
    return vars(request)["moment"]


def is_own_path(address: str) -> bool:
    """Whether it is safe to send a browser on to an address that came with its request."""
    return address.startswith("/") and url_has_allowed_host_and_scheme(address, None)


def home_exchange(market: Market) -> str:
    """The house keeps the day and the time of the first exchange that it uses."""
    return in_use.exchanges(market)[0]


def house_today(moment: Moment) -> date:
    return moment.market.today(home_exchange(moment.market), moment.at)


def chosen_day(request: HttpRequest, otherwise: date) -> date:
    try:
        day = date.fromisoformat(request.GET.get("date") or otherwise.isoformat())
    except ValueError:
        day = date.min
    if not 1990 <= day.year < 2099:
        raise Refusal("That is not a date.", "Write it as 2026-03-04.")
    return day


def require_known(market: Market, series: Series) -> None:
    try:
        if market.product_code(series.exchange, series.product) != series.product:
            raise Http404
        dates_of(market, series)
    except Refusal:
        raise Http404 from None
