"""One pool: each member's netting, step by step, and the pairings."""

from typing import NamedTuple

from django.http import Http404, HttpResponse
from django.shortcuts import render

from clearing.rules.dates import dates_of
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery import deliverable, references
from delivery.models import Pool, PoolPosition
from delivery.rules.netting import DeliveryPosition
from delivery.rules.vocabulary import PositionSource
from novate.web import grids
from novate.web.requests import Request, moment_of, require_known
from positions.rules.scopes import ReportDay


class _Netting(NamedTuple):
    member: str
    source: str
    amounts: list[int]


def pool(request: Request, future: Series) -> HttpResponse:
    market = moment_of(request).market
    require_known(market, future)
    if future.is_option:
        raise Http404
    series = references.pool_of(market, future)
    dates = dates_of(market, series)
    key = references.key(series)
    netting = _as_matched(series) or _as_it_stands(market, series)
    context = {
        "title": f"{series.label} pool",
        "series": series,
        "dates": dates,
        "product": market.product(series, dates.last_trading_day),
        "sizes": deliverable.units(market, series),
        "pool": Pool.objects.filter(series=series).first(),
        "netting": netting,
        "totals": [sum(column) for column in zip(*(row.amounts for row in netting), strict=True)],
        "breaks": grids.grid(
            request, "breaks", {**key, "business_date": dates.last_trading_day, "put_call": ""}, hide="series"
        ),
        "deliveries": grids.grid(request, "deliveries", key, hide="price delivery_day route", most=500, added_up=True),
    }
    return render(request, "console/pool.html", context)


def _as_matched(pool: Series) -> list[_Netting]:
    matched = PoolPosition.in_pool(pool).order_by("member")
    return [_Netting(each.member, each.source, _amounts(each.position)) for each in matched]


def _as_it_stands(market: Market, pool: Series) -> list[_Netting]:
    day = ReportDay(market, pool.exchange, dates_of(market, pool).last_trading_day)
    figures = deliverable.figures(day, pool, deliverable.open_positions(market, pool))
    rows = []
    for member, position in sorted(figures.positions.items()):
        source = PositionSource.STATEMENT if member in figures.stating else "no statement yet"
        rows.append(_Netting(member, source, _amounts(position)))
    return rows


def _amounts(position: DeliveryPosition) -> list[int]:
    """In the order of the page's columns: before netting, each step, and after."""
    return [
        position.long_amount + position.netted,
        position.short_amount + position.netted,
        position.netted_within,
        position.netted_customers,
        position.netted_firm,
        position.long_amount,
        position.short_amount,
    ]
