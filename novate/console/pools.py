"""One pool: each member's netting, step by step, and the pairings."""

from dataclasses import asdict

from django.http import Http404, HttpResponse
from django.shortcuts import render

from clearing.export import Row
from clearing.rules.dates import dates_of
from clearing.rules.series import Series
from delivery import pools, references
from delivery.models import Pool, PoolPosition
from novate.web import listing
from novate.web.requests import Request, moment_of, require_known


def pool(request: Request, future: Series) -> HttpResponse:
    market = moment_of(request).market
    require_known(market, future)
    if future.is_option:
        raise Http404
    series = references.pool_of(market, future)
    dates, key, stated = dates_of(market, series), references.key(series), pools.stated(series)
    rows: list[Row] = [dict(row) for row in PoolPosition.objects.filter(**key).order_by("member").values()] or [
        asdict(position) | {"member": member, "source": "statement" if member in stated else "no statement yet"}
        for member, position in sorted((pools.open_positions(market, series) | stated).items())
    ]
    steps = ("netted_within", "netted_customers", "netted_firm")
    for row in rows:
        row |= {f"gross_{side}": row[f"{side}_amount"] + sum(row[step] for step in steps) for side in ("long", "short")}
    amounts = ("gross_long", "gross_short", *steps, "long_amount", "short_amount")
    context = {
        "title": f"{series.label} pool",
        "series": series,
        "dates": dates,
        "product": market.product(series, dates.last_trading_day),
        "sizes": pools.units(market, series),
        "pool": Pool.objects.filter(series=series).first(),
        "netting": [(row["member"], row["source"], [row[name] for name in amounts]) for row in rows],
        "totals": [sum(row[name] for row in rows) for name in amounts],
        "breaks": listing.grid(
            request, "breaks", key | {"business_date": dates.last_trading_day, "put_call": ""}, hide="series"
        ),
        "deliveries": listing.grid(request, "deliveries", key, hide="price delivery_day route", most=500),
    }
    return render(request, "console/pool.html", context)
