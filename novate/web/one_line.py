"""A form for one line of any kind of file."""

import hashlib
from datetime import datetime

from django import forms
from django.http import Http404, HttpResponse
from django.shortcuts import render

from clearing import door
from clearing.intake import Kind
from clearing.journal import Envelope
from clearing.models import Receipt
from clearing.reading.findings import Finding
from novate.web.fields import fault_text, field_for
from novate.web.requests import Request, home_exchange, house_today, moment_of
from novate.web.sending import hand_in, kinds_for, reason_field, receipt_context, to_receipt, typed_in

# One line of these would replace many, but for the last, which only Novate needs to send.
FILES_ONLY = {"holidays", "market-data", "positions", "statements", "upgrades"}


class KindForm(forms.Form):
    """One line of any kind of file. The door does the checking, and its faults come back beside their fields."""

    def __init__(self, request: Request, kind: Kind) -> None:
        moment, user = moment_of(request), request.user
        initial = {"business_date": house_today(moment)} | request.GET.dict()
        super().__init__(request.POST if request.method == "POST" else None, initial=initial)
        self.kind, self.market, self.user = kind, moment.market, user
        for column in kind.columns:
            if not user.member or column.form != "member":
                given = self.data.get(column.name) or initial.get(column.name, "")
                self.fields[column.name] = field_for(column, moment.market, kind.name, str(given))
            elif column.names_others:  # typed, since a member may not see who the others are
                self.fields[column.name] = forms.CharField(max_length=column.longest, help_text="The member's code.")
        # An optional reason column overrides a check, so the journal's reason must not fill it unasked.
        self.why = "reason" if any(c.name == "reason" and not c.optional for c in kind.columns) else "why"
        if self.why == "why" and "reason" in self.fields and "confirm" in self.fields["reason"].help_text.lower():
            self.fields["reason"].label = "Confirmation"
        if user.is_staff:
            self.fields[self.why] = reason_field()
            if self.why == "why" and "reason" in self.fields and self.fields["reason"].label == "Reason":
                self.fields["why"].label = "Why staff send it"

    def envelope(self) -> Envelope:
        own = {column.name: self.user.member for column in self.kind.columns if column.form == "member"}
        given = own | self.cleaned_data
        line = {column.name: self._cell(given[column.name]) for column in self.kind.columns}
        member = given.get("member", "") if self.kind.from_members else ""
        return typed_in(self.user, self.kind.name, [line], member, given.get(self.why, ""))

    def _cell(self, value: object) -> object:
        if isinstance(value, datetime):
            return value.replace(
                tzinfo=self.market.zone(self.cleaned_data.get("exchange") or home_exchange(self.market))
            )
        return value

    def show_faults(self, receipt: Receipt) -> None:
        for fault in receipt.fault_list:
            self.add_error(fault.column if fault.column in self.fields else None, fault_text(fault))


def has_form(kind: Kind) -> bool:
    return bool(kind.columns) and not kind.sealed and kind.name not in FILES_ONLY


def form_page(request: Request, name: str) -> HttpResponse:
    kind = kinds_for(request.user).get(name)
    if kind is None or not has_form(kind):
        raise Http404
    form, context = KindForm(request, kind), {}
    if form.is_valid():
        check = "check" in request.POST or ("warn_first" in request.POST and _has_warnings(request, form))
        receipt = hand_in(request, form.envelope(), check=check)
        if receipt.status == Receipt.Status.REJECTED:
            form.show_faults(receipt)
        elif check:
            context = receipt_context(receipt) | {"warned": _digest(receipt.warning_list) if receipt.warnings else ""}
        else:
            return to_receipt(request.user, receipt)
    return render(request, "form.html", context | {"title": kind.about, "form": form, "kind": kind})


def _has_warnings(request: Request, form: KindForm) -> bool:
    """Unless they are the very ones that the sender has just been shown."""
    try:
        warnings = hand_in(request, form.envelope(), check=True).warning_list
    except door.Stopped:  # the file's time has to count
        return False
    return bool(warnings) and request.POST["warn_first"] != _digest(warnings)


def _digest(warnings: list[Finding]) -> str:
    return hashlib.sha256("\n".join(map(str, warnings)).encode()).hexdigest()[:16]
