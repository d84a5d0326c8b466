"""One series on one day: reported, instructed, exercised, assigned."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from clearing.rules.dates import dates_of, underlying_of
from clearing.rules.series import SERIES_COLUMNS, Series, series_of
from novate.web import grids
from novate.web.links import table_url
from novate.web.requests import Request, moment_of, require_known
from novate.web.working import working
from options.models import Draw, Outcome, Release, Run
from positions import records
from positions.rules.holdings import FLAT, ORIGINS, net
from positions.rules.scopes import FUTURES, OPTIONS, ReportDay
from positions.standing import Standings

HOLDER_COLUMNS = ("member", "origin", "long", "short", "source", "reported_net", "entry")


def story(request: Request, day: date, series: Series) -> HttpResponse:
    market = moment_of(request).market
    require_known(market, series)
    market.require_business_day(series.exchange, day)
    report_day, key = ReportDay(market, series.exchange, day), {"business_date": day, "series": series}
    holders = list(_holders(report_day, series))
    run = Run.objects.filter(**key).first()
    outcomes = Outcome.objects.filter(**key, short__gt=0).order_by("member", "origin")
    assigned = [vars(each) | {"working": working(run, each)} for each in outcomes] if run else []
    own = {"business_date": day, **dict(zip(SERIES_COLUMNS, series.cells, strict=True))}
    tables = ("breaks", "instructions", "exercises", "exercise-futures", "position-movements", "positions")
    context = {
        "title": series.label,
        "day": day,
        "series": series,
        "product": market.product(series, dates_of(market, series).last_trading_day),
        "trades": table_url("trades", series=series, business_date=day),
        "month": series_of(series.exchange, series.product, series.expiry),
        "future": underlying_of(market, series),
        "dates": dates_of(market, series),
        "previous": report_day.previous.day,
        "next": report_day.next.day,
        "run": run,
        "release": Release.objects.filter(**key).first(),
        "draw": Draw.objects.filter(**report_day.key).values("commitment", "secret").first(),
        "long": sum(each["long"] for each in holders),
        "short": sum(each["short"] for each in holders),
        "reported": grids.grid_of(request, "", HOLDER_COLUMNS, holders),
        "assigned": grids.grid_of(request, "", ["member", "origin", "short", "assigned", "working"], assigned),
        **{
            name.replace("-", "_"): grids.grid(request, name, own, hide="series", most=500, added_up=True)
            for name in tables
        },
    }
    return render(request, "console/series.html", context)


def _holders(day: ReportDay, series: Series) -> Iterator[dict[str, Any]]:
    """Everyone who holds the series or has reported it, and what the figure rests on."""
    entries = dict(records.reports(day, day.scope_of(series)).values_list("member", "entry"))
    for own in Standings(day, OPTIONS if series.is_option else FUTURES):
        held, reported = (each.on_ladders(series.ladder.__eq__).holdings() for each in (own.held, own.reported))
        is_reported = own.is_reported(series.ladder)
        source = "trades" if own.by_trades else "report" if is_reported else "previous close"
        for origin in ORIGINS:
            if series in held[origin] or series in reported[origin]:
                long, short = held[origin].get(series, FLAT)
                yield {
                    "member": own.member,
                    "origin": origin,
                    "long": long,
                    "short": short,
                    "source": source,
                    "reported_net": net(reported[origin].get(series, FLAT)) if is_reported else None,
                    "entry": entries.get(own.member),
                }
