"""Which day a table opens on."""

import time
from dataclasses import replace
from datetime import date, timedelta
from typing import Any, NamedTuple

from django.db.models import Max, QuerySet

from clearing import sources
from clearing.export import Query, Table
from clearing.perusing.selection import Patience, Selection

# A table that is worked out has to be tried a day at a time.
MOST_DAYS = 30
MOST_MILLISECONDS = 2000
# The history of trades is too long to read through for a filter that no index serves.
TRADES_INDEXED_BY = {"member", "trade_id"}
TRADES_LOOK_BACK = timedelta(days=7)


class Opening(NamedTuple):
    selection: Selection
    day: date | None  # None for every day
    later: date | None = None  # the first day to come that has rows already
    gave_up: bool = False  # no rows were found, but not every earlier day was tried


def latest_day(table: Table, viewer: str | None, today: date) -> date | None:
    if table.dated_by is None:
        return None
    return _candidates(table, Query(viewer)).filter(business_date__lte=today).aggregate(day=Max("business_date"))["day"]


def _candidates(table: Table, query: Query) -> QuerySet[Any]:
    """Records whose days may have rows. They can be of another model, whose `kind` would mean something else."""
    assert table.dated_by is not None
    shared = {name: text for name, text in query.filters.items() if name in ("member", "exchange") and text}
    return sources.narrowed(table, Query(query.viewer, shared), table.dated_by._default_manager.all())


def on(table: Table, query: Query, day: date, patience: Patience) -> Selection:
    return Selection(table, replace(query, filters={**query.filters, "business_date": day.isoformat()}), patience)


def latest(table: Table, query: Query, today: date, patience: Patience) -> Opening:
    """The latest day up to today on which the query finds rows; or else the first such day to come."""
    every_day = Selection(table, query, patience)
    if every_day.records is None:
        return _by_trying(every_day, today)
    records, last = every_day.records, None
    if table.name == "trades" and (query.search or query.filters.keys() - TRADES_INDEXED_BY):
        last = None if "trade_id" in query.filters else latest_day(table, query.viewer, today)
        records = records.filter(business_date__gte=last - TRADES_LOOK_BACK) if last else records
    days = records.order_by("business_date").values_list("business_date", flat=True)
    past, coming = days.filter(business_date__lte=today).last(), days.filter(business_date__gt=today).first()
    if day := past or coming or last:
        return Opening(on(table, query, day, patience), day, coming if past else None, gave_up=not (past or coming))
    return Opening(every_day, None)


def _by_trying(every_day: Selection, today: date) -> Opening:
    table, query = every_day.table, every_day.query
    candidates = _candidates(table, query).filter(business_date__lte=today).order_by("-business_date")
    days = list(candidates.values_list("business_date", flat=True).distinct()[: MOST_DAYS + 1])
    stop_at = time.monotonic_ns() + MOST_MILLISECONDS * 1_000_000
    tried: list[Opening] = []
    for day in days[:MOST_DAYS]:
        tried.append(Opening(on(table, query, day, every_day.patience), day))
        if not tried[-1].selection.is_empty:
            return tried[-1]
        if time.monotonic_ns() > stop_at:
            break
    return tried[0]._replace(gave_up=len(tried) < len(days)) if tried else Opening(every_day, None)
