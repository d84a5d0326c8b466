"""The page on which a second supervisor approves changes of access."""

from typing import NamedTuple

from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render

from clearing.rules.errors import Refusal
from novate.accounts import changes, effects, people
from novate.accounts.access_log import actor_of
from novate.models import AccessChange, User
from novate.web.requests import Request

DECIDED_SHOWN = 20


class Waiting(NamedTuple):
    change: AccessChange
    why_not: str
    may_decline: bool
    approvers: list[User]
    leaves_no_confirmer: bool


def _as_waiting(user: User, change: AccessChange) -> Waiting:
    return Waiting(
        change,
        changes.why_not_approve(user, change),
        changes.may_decline(user, change),
        changes.approvers(change),
        effects.leaves_no_confirmer(change, effects.subject_of(change)),
    )


def access_changes(request: Request) -> HttpResponse:
    if request.method == "POST":
        try:
            _decide(request)
        except Refusal as refusal:
            messages.error(request, str(refusal))
        return redirect("admin:access-changes")
    changes.catch_up()
    user = request.user
    waiting = [_as_waiting(user, each) for each in changes.waiting()]
    decided = AccessChange.objects.exclude(decided_at=None).select_related("proposed_by").order_by("-decided_at", "-pk")
    context = {"title": "Changes of access", "waiting": waiting, "decided": decided[:DECIDED_SHOWN]}
    context["undelivered"] = people.undelivered(user)
    return render(request, "accounts/changes.html", context)


def _decide(request: Request) -> None:
    number = request.POST.get("change", "")
    if not (number.isdecimal() and len(number) < 18):
        raise Http404
    if "approve" in request.POST:
        done = changes.approve(int(number), actor_of(request))
        messages.success(request, f"The change to {done.user} is approved, and made.")
        people.follow_up(request, done)
    else:
        state = changes.decline(int(number), actor_of(request), request.POST.get("reason", ""))
        messages.success(request, f"The change is {state}.")
