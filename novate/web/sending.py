"""Handing in what a page has taken, and showing its receipt, for members and staff alike."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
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
from novate.web.limits import UploadLimit
from novate.web.requests import Request
from novate_compat import keep_old_names

FAULTS_SHOWN = 300
FIRST_LINE = 2  # of a file, after its header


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


keep_old_names(__name__)
