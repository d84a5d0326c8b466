"""Uploads, forms and receipts, for members and staff alike."""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import content_disposition_header

from clearing import door
from clearing.export import csv_file
from clearing.intake import KINDS, Kind
from clearing.journal import Envelope
from clearing.models import Receipt
from clearing.reading.findings import Finding
from novate.models import User
from novate.web import wording
from novate.web.fields import fault_text, field_for, member_choices
from novate.web.limits import UploadLimit
from novate.web.requests import Request, home_exchange, house_today, moment_of

FAULTS_SHOWN = 300
FIRST_LINE = 2  # of a file, after its header
# One line of these would replace many, but for the last, which only Novate needs to send.
FILES_ONLY = {"holidays", "market-data", "positions", "statements", "upgrades"}


def kinds_for(user: User) -> dict[str, Kind]:
    return {name: kind for name, kind in KINDS.items() if user.is_staff or kind.from_members}


def hand_in(
    request: HttpRequest, envelope: Envelope, *, check: bool, look: Callable[[], object] | None = None
) -> Receipt:
    user = request.user
    if not isinstance(user, User) or not user.may_send:
        raise PermissionDenied("You can read, but cannot send anything.")
    if envelope.kind == "members" and user.is_staff and not user.is_superuser:
        raise PermissionDenied("Only a supervisor can admit members or change their details.")
    UploadLimit().allow_request(request, None)
    return door.try_out(envelope, look) if check else door.submit(envelope)


def typed_in(
    user: User, kind: str, lines: Sequence[Mapping[str, object]], member: str = "", reason: str = ""
) -> Envelope:
    """What was typed into a page becomes a file like any other."""
    content = csv_file(list(lines[0]), (line.values() for line in lines))
    return Envelope(kind, f"{kind}-form.csv", content, user.sender(member), reason)


def by_line(findings: Iterable[Finding]) -> dict[int, list[Finding]]:
    """By the place of each line that was given to `typed_in`."""
    placed = defaultdict(list)
    for finding in findings:
        for first, last in finding.lines:
            for line in range(max(first, FIRST_LINE), last + 1):
                placed[line - FIRST_LINE].append(finding)
    return placed


def find_receipt(user: User, number: int) -> Receipt:
    receipts = Receipt.objects.select_related("entry", "submission")
    return get_object_or_404(
        receipts if user.is_staff else receipts.filter(submission__member=user.member), entry=number
    )


def to_receipt(user: User, receipt: Receipt) -> HttpResponse:
    return redirect("admin:receipt" if user.is_staff else "receipt", receipt.entry_id)


def receipt_context(receipt: Receipt, content: bytes | None = None) -> dict[str, Any]:
    """Each fault with the first line that it was found on."""
    kind, faults = KINDS[receipt.submission.kind], receipt.fault_list
    sheet = kind.read(content or receipt.submission.original.content) if faults and not kind.sealed else None
    beside = [
        (fault, sheet.excerpt(fault.lines[0][0]) if sheet and fault.lines else []) for fault in faults[:FAULTS_SHOWN]
    ]
    return {"receipt": receipt, "kind": kind, "faults": beside, "unshown": faults[FAULTS_SHOWN:]}


def receipt_page(request: Request, number: int, **extra: Any) -> HttpResponse:
    context = receipt_context(find_receipt(request.user, number))
    return render(request, "receipt.html", context | {"title": f"Receipt {number}"} | extra)


def as_attachment(content: bytes, name: str, content_type: str = "application/octet-stream") -> HttpResponse:
    return HttpResponse(content, content_type, headers={"Content-Disposition": content_disposition_header(True, name)})


def original(request: Request, number: int) -> HttpResponse:
    sent = find_receipt(request.user, number).submission
    if KINDS[sent.kind].sealed:
        raise PermissionDenied("This file holds secrets, which nobody may see before they are revealed.")
    return as_attachment(sent.original.content, sent.name)


def template(request: Request, kind: str) -> HttpResponse:
    if kind not in kinds_for(request.user) or not KINDS[kind].columns:
        raise Http404
    return as_attachment(csv_file([column.name for column in KINDS[kind].columns], ()), f"{kind}.csv", "text/csv")


def reason_field() -> forms.CharField:
    return forms.CharField(label="Reason", max_length=500, help_text="Goes into the journal.")


class UploadForm(forms.Form):
    kind = forms.ChoiceField()
    file = forms.FileField(allow_empty_file=True, required=False)
    pasted = forms.CharField(
        label="Or paste cells",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 2}),
        help_text="From a spreadsheet, with the row of titles.",
    )

    def __init__(self, request: Request) -> None:
        posted = request.method == "POST"
        initial = {"kind": "positions"} | request.GET.dict()
        super().__init__(request.POST if posted else None, request.FILES if posted else None, initial=initial)
        kinds = [(name, f"{wording.title(name)}: {kind.about}") for name, kind in kinds_for(request.user).items()]
        kinds.sort(key=lambda pair: pair[1].casefold())
        self.fields["kind"] = forms.ChoiceField(choices=kinds)
        if request.user.is_staff:
            about = "The member then sees the receipt and the file, and the file may name no other."
            choices = member_choices("(no one member)")
            self.fields["member"] = forms.ChoiceField(
                label="For member", choices=choices, required=False, help_text=about
            )
            self.fields["reason"] = reason_field()

    def clean(self) -> None:
        kind = KINDS.get(self.cleaned_data.get("kind", ""))
        if kind and self.cleaned_data.get("member") and not kind.from_members:
            self.add_error("member", "Members do not send this kind of file, so leave this empty.")
        has_file, has_cells = (
            self.cleaned_data.get("file") is not None,
            bool(self.cleaned_data.get("pasted", "").strip()),
        )
        if has_file == has_cells:
            self.add_error("file", "Give a file or pasted cells, and not both." if has_file else "Choose a file.")

    def content(self) -> tuple[str, bytes]:
        """With its name."""
        if (file := self.cleaned_data["file"]) is not None:
            return file.name, file.read()
        return f"{self.cleaned_data['kind']}-pasted.tsv", self.cleaned_data["pasted"].encode()


def upload_page(request: Request) -> HttpResponse:
    form, context = UploadForm(request), {}
    if form.is_valid():
        given, check = form.cleaned_data, "check" in request.POST
        sender = request.user.sender(given.get("member", ""))
        envelope = Envelope(given["kind"], *form.content(), sender, given.get("reason", ""))
        receipt = hand_in(request, envelope, check=check)
        if not check:
            return to_receipt(request.user, receipt)
        context = receipt_context(receipt, envelope.content)
    kinds = [kind for _, kind in sorted(kinds_for(request.user).items()) if kind.columns]
    return render(request, "upload.html", context | {"title": "Upload a file", "form": form, "kinds": kinds})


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
        if self.why == "why" and "reason" in self.fields:
            self.fields["reason"].label = "Confirmation"
        if user.is_staff:
            self.fields[self.why] = reason_field()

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
