"""A firm's administrator's pages. Every query starts from the firm's own users."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import path
from django_otp.plugins.otp_totp.models import TOTPDevice

from novate.accounts import log_page, people
from novate.models import User
from novate.web.requests import Request


def for_administrators(view: Callable[..., HttpResponse]) -> Callable[..., HttpResponse]:
    @wraps(view)
    def guarded(request: Request, **arguments: Any) -> HttpResponse:
        if request.user.is_staff:
            return redirect("admin:novate_user_changelist")
        if not request.user.is_firm_administrator:
            raise PermissionDenied("These pages are for your firm's administrator.")
        return view(request, **arguments)

    return guarded


def _colleagues(request: Request) -> QuerySet[User]:
    return User.objects.filter(member=request.user.member)


def users(request: Request) -> HttpResponse:
    own = _colleagues(request).order_by("-is_active", "username")
    with_device = set(TOTPDevice.objects.filter(user__in=own, confirmed=True).values_list("user", flat=True))
    rows = [(each, people.standing(each, for_staff=False), each.pk in with_device) for each in own]
    return render(request, "accounts/firm_users.html", {"title": "Our users", "rows": rows})


def user(request: Request, id: int) -> HttpResponse:
    return people.person(request, get_object_or_404(_colleagues(request), pk=id))


urlpatterns = [
    path("", for_administrators(users), name="firm-users"),
    path("invite/", for_administrators(people.invite), name="firm-invite"),
    path("log/", for_administrators(log_page.access_log), name="firm-log"),
    path("<int:id>/", for_administrators(user), name="firm-user"),
]
