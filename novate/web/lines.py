"""Typing several lines of a file at once, for kinds that are taken whole: a report, or positions that must balance."""

from typing import Any

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import render

from clearing.intake import Kind
from clearing.models import Receipt
from clearing.reading.columns import FIGURES, Column
from novate.web import fields, sending, wording
from novate.web.requests import Request, house_today, moment_of

# By kind: the columns that are asked once, and those of each line.
LAYOUTS = {
    "members": ("", "member name email bic lei"),
    "opening-positions": ("business_date exchange", "member origin product expiry put_call strike long short"),
    "positions": (
        "business_date exchange member reason",
        "account account_type customer product expiry put_call strike long short",
    ),
}
LEADS = {
    "members": "One line for each firm. Its code and name are enough. A code that is on record gets the new details.",
    "opening-positions": "Every member's position in a series goes in together, so that its longs and shorts balance.",
    "positions": "A report is everything that is held, in futures or in options. It replaces any earlier one.",
}
LINES_AT_A_TIME = 6
MOST_LINES = 300


class Line:
    def __init__(self, request: Request, place: int, columns: list[Column]) -> None:
        self.number = place + 1
        self.cells = [(column, request.POST.get(f"{column.name}-{self.number}", "").strip()) for column in columns]
        self.faults: list[str] = []
        self.wrong: set[str] = set()

    def __bool__(self) -> bool:
        return any(text for _, text in self.cells)

    @property
    def values(self) -> dict[str, str]:
        """A side that is left empty is none."""
        return {column.name: text or ("0" if column.form == "quantity" else "") for column, text in self.cells}


class _Heading(forms.Form):
    def __init__(self, request: Request, columns: list[Column]) -> None:
        moment, user = moment_of(request), request.user
        initial = {"business_date": house_today(moment)} | request.GET.dict()
        super().__init__(request.POST if request.method == "POST" else None, initial=initial)
        for column in columns:
            if user.is_staff or column.form != "member":
                self.fields[column.name] = fields.field_for(column, moment.market)
        if "reason" in self.fields:
            self.fields["reason"].label = "If it is a correction, why"
        if user.is_staff:
            self.fields["why"] = sending.reason_field()


def _hand_in(request: Request, kind: Kind, heading: _Heading, typed: list[Line], once: list[Column]) -> Receipt:
    given = {"member": request.user.member} | heading.cleaned_data
    shared = {column.name: given[column.name] for column in once}
    # A column that a file leaves out keeps what is on record.
    unused = {
        column.name
        for column in kind.columns
        if column.optional and not any(line.values.get(column.name) for line in typed)
    }
    lines = [shared | {name: text for name, text in line.values.items() if name not in unused} for line in typed]
    envelope = sending.typed_in(request.user, kind.name, lines, shared.get("member", ""), given.get("why", ""))
    receipt = sending.hand_in(request, envelope, check="send" not in request.POST)
    for fault in receipt.fault_list:
        if not fault.lines or fault.column in shared:
            heading.add_error(fault.column if fault.column in heading.fields else None, fields.fault_text(fault))
    for place, faults in sending.by_line(each for each in receipt.fault_list if each.column not in shared).items():
        typed[place].faults += map(fields.fault_text, faults)
        typed[place].wrong |= {fault.column for fault in faults}
    return receipt


def lines_page(request: Request, name: str) -> HttpResponse:
    kind = sending.kinds_for(request.user).get(name)
    if kind is None or name not in LAYOUTS:
        raise Http404
    by_name = {column.name: column for column in kind.columns}
    once, each = ([by_name[column] for column in names.split()] for names in LAYOUTS[name])
    asked = request.POST.get("lines", "")
    count = int(asked) if asked.isdecimal() and len(asked) < 5 else LINES_AT_A_TIME
    count = min(count + LINES_AT_A_TIME * ("more" in request.POST), MOST_LINES)
    heading, lines = _Heading(request, once), [Line(request, place, each) for place in range(count)]
    context: dict[str, Any] = {}
    if "more" in request.POST:
        heading.errors.clear()
    elif heading.is_valid() and not any(lines):
        heading.add_error(None, "Fill in at least one line.")
    elif heading.is_valid():
        receipt = _hand_in(request, kind, heading, list(filter(None, lines)), once)
        if receipt.entry_id and not receipt.faults:
            return sending.to_receipt(request.user, receipt)
        context = {"has_faults": True} if receipt.faults else sending.receipt_context(receipt)
    market = moment_of(request).market
    context |= {
        "title": kind.about,
        "lead": LEADS[name],
        "kind": kind,
        "form": heading,
        "lines": lines,
        "has_room": count < MOST_LINES,
        "columns": [(column, wording.heading(column.name), column.form in FIGURES) for column in each],
        "suggestions": {column.name: fields.suggestions(column, market, request.user) for column in each},
    }
    return render(request, "lines.html", context)
