"""One series on one day: reported, instructed, exercised, assigned."""

from datetime import date
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render

from clearing.rules.dates import dates_of, underlying_of
from clearing.rules.series import SERIES_COLUMNS, Series, series_of
from novate.web import listing
from novate.web.requests import Request, moment_of, require_known
from novate.web.working import working
from options.models import Draw, Outcome, Release, Run
from positions import records, standing
from positions.rules.scopes import FUTURES, OPTIONS, ReportDay


def story(request: Request, day: date, series: Series) -> HttpResponse:
    market = moment_of(request).market
    require_known(market, series)
    market.require_business_day(series.exchange, day)
    report_day, key = ReportDay(market, series.exchange, day), {"business_date": day, "series": series}
    reported = dict(records.reports(report_day, report_day.scope_of(series)).values_list("member", "entry"))
    holders: list[dict[str, Any]] = [
        {"member": member, "origin": origin, "long": own[series][0], "short": own[series][1]}
        | {"source": "report" if member in reported else "previous close", "entry": reported.get(member)}
        for member, held in standing.standing(report_day, OPTIONS if series.is_option else FUTURES)
        for origin, own in held.on_ladders(series.ladder.__eq__).holdings().items()
        if series in own
    ]
    run = Run.objects.filter(**key).first()
    outcomes = Outcome.objects.filter(**key, short__gt=0).order_by("member", "origin")
    assigned = [vars(each) | {"working": working(run, each)} for each in outcomes] if run else []
    own = {"business_date": day, **dict(zip(SERIES_COLUMNS, series.cells, strict=True))}
    tables = ("breaks", "instructions", "exercises", "exercise-futures", "positions")
    context = {
        "title": series.label,
        "day": day,
        "series": series,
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
        "reported": listing.grid_of(request, "", ["member", "origin", "long", "short", "source", "entry"], holders),
        "assigned": listing.grid_of(request, "", ["member", "origin", "short", "assigned", "working"], assigned),
        **{name.replace("-", "_"): listing.grid(request, name, own, hide="series", most=500) for name in tables},
    }
    return render(request, "console/series.html", context)
