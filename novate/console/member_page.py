"""One member, for somebody who has it on the telephone: what it owes now, and then the rest of its business."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from django.http import Http404, HttpResponse
from django.shortcuts import render

from clearing import export
from clearing.export import Query, Row
from clearing.models import Break, Member
from clearing.models.reference import SUSPENSE
from clearing.perusing.selection import AT_A_GLANCE, Selection
from clearing.perusing.sorting import Sort
from delivery.rules import states
from novate.console import owing
from novate.models import User
from novate.web import days, grids
from novate.web.actions import upload_url
from novate.web.links import SUSPENSE_NAME, member_names, table_url
from novate.web.requests import Request, chosen_day, house_today, moment_of

MOST_ROWS = 12
LATEST_ROWS = 6
MOST_ITEMS = 50
MOST_DELIVERIES = 500  # the latest, among which the unfinished are looked for
ON_THE_DAY = {
    "trades": "Trades",
    "reported-positions": "As reported",
    "account-netting": "Netting by account",
    "instructions": "Instructions",
    "exercises": "Exercises",
    "assignments": "Assignments",
    "postings": "Postings",
}
ON_ANY_DAY = {
    "transfers": "Transfers",
    "pay-collects": "Pay/collects",
    "payments": "Bank movements",
    "obligations": "Delivery obligations",
    "charges": "Charges",
    "breaches": "Breaches",
    "notices": "Notices",
    "standing-instructions": "Where it is paid",
}


class Part(NamedTuple):
    """Some of the member's rows of one table."""

    anchor: str
    heading: str
    grid: grids.Grid
    size: int | None  # how many rows it has in all, unless there are too many
    empty: str


def member_page(request: Request, code: str) -> HttpResponse:
    if code not in member_names(request):
        raise Http404
    moment, user = moment_of(request), request.user
    firm = Member(code=code, name=SUSPENSE_NAME) if code == SUSPENSE else Member.objects.get(code=code)
    today = house_today(moment)
    day = chosen_day(request, days.latest_day(export.TABLES["positions"], code, today) or today)
    owes, awaits = owing.owed_by(user, moment, code), owing.owed_to(user, moment, code)
    overdue = [item for item in owes if item.is_overdue(moment.at)]
    breaks = _part(request, code, "breaks", "Open breaks", {"status": Break.Status.OPEN}, "It has no open breaks.")
    context = {
        "title": f"{code} {firm.name}",
        "firm": firm,
        "is_suspense": code == SUSPENSE,
        "users": User.objects.filter(member=code).order_by("-is_active", "username"),
        "upload": upload_url("positions", code),
        "day": day,
        "owes": owes[:MOST_ITEMS],
        "owes_more": len(owes[MOST_ITEMS:]),
        "awaits": awaits[:MOST_ITEMS],
        "awaits_more": len(awaits[MOST_ITEMS:]),
        "overdue": len(overdue),
        "next": next((item for item in owes if item.due_at and item.due_at >= moment.at), None),
        "to_pay": owing.by_currency(owes),
        "to_submit": owing.by_currency(owes, through_cls=True),
        "to_receive": owing.by_currency(awaits),
        "breaks": breaks,
        "of_the_day": _of_the_day(request, code, day),
        "parts": [
            _deliveries(request, code),
            _part(request, code, "receipts", "Latest receipts", {}, "It has sent nothing.", LATEST_ROWS),
        ],
        "on_the_day": [(label, _address(code, name, {"business_date": day})) for name, label in ON_THE_DAY.items()],
        "on_any_day": [(label, _address(code, name, {"business_date": ""})) for name, label in ON_ANY_DAY.items()],
    }
    return render(request, "console/member.html", context)


def _address(code: str, name: str, filters: Mapping[str, object]) -> str:
    whose = "party" if len(export.TABLES[name].owners) > 1 else "member"
    return table_url(name, is_staff=True, **{whose: code, **filters})


def _of_the_day(request: Request, code: str, day: date) -> list[Part]:
    dated = {"business_date": day.isoformat()}
    unpublished = "None, or the day is not yet published."
    return [
        _part(request, code, "positions", "Closing positions", dated, unpublished),
        _part(
            request, code, "position-movements", "Movements", dated, unpublished, hide="long short", first=_has_moved
        ),
        _part(request, code, "cash", "Cash", dated, "No cash on this day.", hide="includes_trades"),
    ]


def _has_moved(row: Row) -> bool:
    return any(row[name] for name in ("bought", "sold", "transferred", "exercised", "assigned", "expired", "by_report"))


def _part(
    request: Request,
    code: str,
    name: str,
    heading: str,
    filters: Mapping[str, str],
    empty: str,
    most: int = MOST_ROWS,
    hide: str = "",
    first: Callable[[Row], bool] | None = None,
) -> Part:
    """Its totals are of all the rows, and not only those shown. `first` picks any that are to lead."""
    table = export.TABLES[name]
    selection = Selection(table, Query(code, filters, backwards="business_date" not in filters))
    fields = grids.shown_fields(table, code, [*filters, *hide.split()])
    rows = selection.first(AT_A_GLANCE.rows if first and selection.sums else most)
    if first:
        rows = sorted(rows, key=first, reverse=True)[:most]
    grid = replace(grids.grid_of(request, name, fields, rows), address=_address(code, name, filters))
    if (sums := selection.sums) is None:
        return Part(name, heading, grid, None, empty)
    return Part(name, heading, grids.with_totals(grid, table, sums), sums.rows, empty)


def _deliveries(request: Request, code: str) -> Part:
    """The unfinished first, and then the latest."""
    table = export.TABLES["deliveries"]
    selection = Selection(table, Query(code))
    rows = list(selection.sorted_by(Sort("delivery_day", descending=True), 0, MOST_DELIVERIES) or ())
    rows.sort(key=lambda row: (row["state"] in states.ENDED, not row["defaulter"]))
    unended = sum(row["state"] not in states.ENDED for row in rows)
    fields = grids.shown_fields(table, code, ())
    grid = grids.grid_of(request, table.name, fields, rows[: min(max(unended, LATEST_ROWS), MOST_ITEMS)])
    count = selection.sums.rows if selection.sums else None
    return Part(table.name, "Deliveries", replace(grid, address=_address(code, table.name, {})), count, "It has none.")
