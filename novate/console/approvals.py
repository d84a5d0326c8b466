"""Four eyes: one member of staff proposes, and another approves. One of the two is a supervisor."""

from dataclasses import replace
from datetime import date
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_POST

from clearing import approvals, door, schedule
from clearing.intake import KINDS
from clearing.journal import OPERATOR, Envelope
from clearing.models import Member, Receipt
from clearing.reading.records import DatedRow
from novate.accounts import changes
from novate.accounts.four_eyes import why_not
from novate.effects.changes import preview
from novate.web import sending
from novate.web.requests import Request
from positions.models import Transfer
from positions.rules.transfers import TransferState

LINES_SHOWN = 50


def open_proposals() -> list[Receipt]:
    return list(approvals.open_proposals())


def waiting(request: Request) -> HttpResponse:
    proposals = [(each, KINDS[each.submission.kind]) for each in open_proposals()]
    context = {"title": "Approvals", "proposals": proposals, "access_changes": changes.waiting().count()}
    return render(request, "console/approvals.html", context)


def receipt(request: Request, number: int) -> HttpResponse:
    found = sending.find_receipt(request.user, number)
    if found.status != Receipt.Status.PROPOSED or found.decided_in:
        return sending.receipt_page(request, number)
    return sending.receipt_page(request, number, proposal=_as_it_stands(found), why_not=why_not(request.user, found))


def _as_it_stands(proposal: Receipt) -> dict[str, Any]:
    """Things may have moved on since it was proposed, so the approver sees what it would do now."""
    sent, content = proposal.submission, proposal.submission.original.content
    sheet = KINDS[sent.kind].read(content)
    shown: dict[str, Any] = {
        "lines": [sheet.excerpt(line) for line in sheet.lines[:LINES_SHOWN]],
        "more": len(sheet.lines[LINES_SHOWN:]),
    }
    shown["lines_give_the_reason"] = bool(sheet.lines) and ("reason", sent.reason) in sheet.excerpt(sheet.lines[0])
    approver = replace(OPERATOR, member=sent.member)
    approval = Envelope(sent.kind, sent.name, content, approver, sent.reason, approves=proposal.entry_id)
    try:
        now, sections = preview(approval, _days_named(proposal))
    except door.Stopped as refusal:
        return shown | {"stopped": refusal.problem, "sections": []}
    offered = Transfer.objects.filter(entry=proposal.entry_id or 0, state=TransferState.OFFERED)
    names = dict(Member.objects.values_list("code", "name"))
    named = [
        each._asdict() | {"named": [(row, names.get(row.member, "")) for row in each.rows]} for each in sections or ()
    ]
    return shown | {
        "now": now,
        "is_on_offer": offered.exists(),
        "has_failed_job": bool(schedule.failed_jobs()),
        "sections": None if sections is None else named,
    }


def _days_named(proposal: Receipt) -> set[date]:
    if all(column.name != "business_date" for column in KINDS[proposal.submission.kind].columns):
        return set()
    rows = approvals.as_proposed(proposal).rows
    return set(rows[DatedRow.business_date].values) if rows else set()


@require_POST
def decide(request: Request, number: int) -> HttpResponse:
    proposal = sending.find_receipt(request.user, number)
    if "again" in request.POST:
        return sending.to_receipt(request.user, _propose_again(request, proposal))
    if "approve" not in request.POST:
        reason = request.POST.get("reason", "")
        envelope = sending.typed_in(request.user, "declines", [{"entry": number, "reason": reason}], reason=reason)
        return sending.to_receipt(request.user, door.submit(envelope))
    if problem := why_not(request.user, proposal):
        raise PermissionDenied(problem)
    return sending.to_receipt(request.user, door.approve(number, request.user.sender()))


def _propose_again(request: Request, stale: Receipt) -> Receipt:
    """The same file, with its effects as they are now. Whoever does this needs someone else to approve it."""
    sent = stale.submission
    if stale.status != Receipt.Status.PROPOSED or (stale.decided_in and not stale.lapsed):
        raise PermissionDenied("Only a proposal that has lapsed can be proposed again.")
    if not stale.lapsed:
        reason = "It is proposed again, with its effects as they are now."
        door.submit(sending.typed_in(request.user, "declines", [{"entry": stale.entry_id, "reason": reason}]))
    again = Envelope(sent.kind, sent.name, sent.original.content, request.user.sender(sent.member), sent.reason)
    return sending.hand_in(request, again, check=False)
