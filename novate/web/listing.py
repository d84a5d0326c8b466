"""Any table as a page: searched, filtered, paged and downloaded."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice
from typing import Any, NamedTuple

from django.db.models import Max
from django.http import Http404, HttpResponse, HttpResponseBase, StreamingHttpResponse
from django.shortcuts import render

from clearing import export, sources
from clearing.export import Query, Row, Table
from clearing.rules.errors import Refusal
from novate import formats
from novate.web import cells, wording
from novate.web.actions import row_actions, table_actions
from novate.web.requests import Request, house_today, moment_of

PAGE_ROWS = 100
OFFERED_FILTERS = ("business_date", "member", "exchange", "product", "expiry", "calendar", "kind", "status", "state")
NEWEST_FIRST = {"receipts", "journal", "notices", "outbox", "breaks", "breaches", "corrections", "fixings", "payments"}
NEWEST_FIRST |= {"transfers", "close-outs", "reopenings", "cash-adjustments", "pay-orders"}
FROM_TODAY = {"draws", "calendar"}
PAYEE = ("to_name", "member_bic", "to_town", "to_country")
DOWNLOAD_ONLY = {"receipts": ("hash",), "journal": ("digest", "size"), "notices": ("key", "business_date")}
DOWNLOAD_ONLY |= {"breaks": ("opened_at", "closed_at"), "outbox": ("key",), "deliveries": ("price", "route")}
DOWNLOAD_ONLY |= {"obligations": ("directive_due_at", "late_until", "centre", "required", "doubt", "kind", "expiry")}
DOWNLOAD_ONLY |= {
    "payouts": ("exchange", "product", "expiry", "side", "from_bic", "from_account", *PAYEE, "confirmed_at")
}
DOWNLOAD_ONLY |= {"pay-orders": ("from_bic", "from_account", *PAYEE, "confirmed_at"), "postings": ("posted_at",)}
DOWNLOAD_ONLY |= {"pay-collects": ("value_date", "paid", "bic")}


@dataclass(frozen=True)
class Grid:
    headings: list[tuple[str, bool]]  # the name, and whether it holds figures
    rows: list[tuple[list[cells.Cell], list[tuple[str, str]]]]  # cells, and buttons
    more: str = ""  # the cursor of the next page

    @property
    def has_actions(self) -> bool:
        return any(actions for _, actions in self.rows)


class Section(NamedTuple):
    heading: str
    grid: Grid
    note: str = ""
    empty: str = "None."  # what is said if it has no rows


def grid_of(request: Request, name: str, fields: Sequence[str], found: Iterable[Row]) -> Grid:
    moment, user = moment_of(request), request.user
    links = cells.staff_links if user.is_staff else cells.member_links
    rows = [
        (
            [cells.cell(moment, field, row, links(name, field, row), name) for field in fields],
            row_actions(user, moment, name, row),
        )
        for row in found
    ]
    headings = [(field, any(row[place].style.startswith("n") for row, _ in rows)) for place, field in enumerate(fields)]
    return Grid(headings, rows)


def grid(
    request: Request,
    name: str,
    filters: Mapping[str, object],
    *,
    hide: str = "",
    most: int = PAGE_ROWS,
    query: Query | None = None,
) -> Grid:
    """A table's first rows, as this user may see them. Columns that a filter or the user fixes are left out."""
    table, viewer = export.TABLES[name], request.user.viewer
    query = replace(query or Query(), viewer=viewer, filters={column: str(value) for column, value in filters.items()})
    found = list(islice(export.rows(table, query), most + 1))
    hidden = {*hide.split(), *filters, *DOWNLOAD_ONLY.get(name, ()), *(["member"] if viewer else [])}
    shown = grid_of(request, name, [field for field in table.fields if field not in hidden], found[:most])
    return replace(shown, more=table.cursor(found[most - 1]) if len(found) > most else "")


def latest_day(table: Table, viewer: str | None, today: date) -> date | None:
    if table.dated_by is None:
        return None
    records = sources.narrowed(table, Query(viewer), table.dated_by._default_manager.filter(business_date__lte=today))
    return records.aggregate(day=Max("business_date"))["day"]


def find_table(name: str, viewer: str | None) -> Table:
    try:
        return export.table_named(name, viewer)
    except Refusal:
        raise Http404 from None


def download(table: Table, query: Query, name: str) -> StreamingHttpResponse:
    form = formats.format_named(name, table)
    response = StreamingHttpResponse(form.write(table, export.rows(table, query)), content_type=form.content_type)
    response["Content-Disposition"] = f'attachment; filename="{table.name}.{form.suffix}"'
    return response


def table_page(request: Request, name: str, **extra: Any) -> HttpResponseBase:
    viewer, given, moment = request.user.viewer, request.GET, moment_of(request)
    table = find_table(name, viewer)
    filters = {column: given[column].strip() for column in table.columns if given.get(column, "").strip()}
    filters |= {column: filters[column].upper() for column in ("member", "product", "calendar") if column in filters}
    if "business_date" not in given and (day := latest_day(table, viewer, house_today(moment))):
        filters["business_date"] = day.isoformat()
    query = Query(viewer, filters, given.get("q", "").strip())
    if "format" in given:
        return download(table, query, given["format"])
    after = table.read_cursor(given["after"]) if given.get("after") else None
    from_today = name in FROM_TODAY and after is None and not filters and "past" not in given
    query = replace(
        query, after=[house_today(moment).isoformat(), ""] if from_today else after, backwards=name in NEWEST_FIRST
    )
    offered = [c for c in table.columns if (c in OFFERED_FILTERS and not (c == "member" and viewer)) or c in filters]
    context = {
        "title": wording.title(name),
        "table": table,
        "grid": grid(request, name, filters, query=query),
        "filters": [(column, filters.get(column, "")) for column in offered],
        "narrowed": bool(filters or query.search),
        "from_today": from_today,
        "formats": formats.formats_for(table),
        "actions": table_actions(request.user, name),
    }
    return render(request, "table.html", context | extra)


def tables_page(request: Request) -> HttpResponse:
    return render(
        request, "tables.html", {"title": "All tables", "tables": export.tables_for(request.user.viewer).values()}
    )
