"""What both ways of signing in share: the second factor's code, and the lines that they leave in the log."""

from typing import Any

from axes.handlers.proxy import AxesProxyHandler
from django.conf import settings
from django.contrib.auth.signals import user_logged_out, user_login_failed
from django.db import transaction
from django.dispatch import receiver
from django.http import HttpRequest
from django_otp.plugins.otp_totp.models import TOTPDevice

from novate.accounts import access_log
from novate.accounts.access_log import Actor, Event
from novate.models import User
from novate.web.limits import HourlyLimit

# No lock-out limits tries at unknown names, or tries during a lock-out, and the log can never be pruned.
IDLE_TRIES_LOGGED = 60  # from one address in an hour


def accepts(user: User, code: str, *, confirmed: bool = True) -> TOTPDevice | None:
    with transaction.atomic():
        device = TOTPDevice.objects.select_for_update().filter(user=user, confirmed=confirmed).first()
        return device if device and device.verify_token(code.replace(" ", "")) else None


def is_turned_away(request: HttpRequest, user: User) -> bool:
    """Whether the user is locked out from this address. If so, the try is logged."""
    if AxesProxyHandler.is_allowed(request, {"username": user.username}):
        return False
    record_try_while_locked_out(request, user)
    return True


def count_failure(request: HttpRequest, user: User, what: str) -> None:
    """For a wrong try that django-axes has not seen. It counts towards the lock-out."""
    user_login_failed.send(__name__, credentials={"username": user.username}, request=request)
    record_failure(request, user, what)


def record_failure(request: HttpRequest, user: User | None, what: str) -> None:
    """Call once django-axes has counted the try. An unknown name is left out, since it may be a password."""
    by = Actor(address=access_log.address_of(request))
    is_locked_out = getattr(request, "axes_locked_out", False)
    was_counted = getattr(request, "axes_failures_since_start", None)
    if is_locked_out and not was_counted:
        record_try_while_locked_out(request, user)
    elif user or _has_room(by):
        access_log.record(Event.FAILURE, by, user, what)
        if is_locked_out:
            minutes = settings.AXES_COOLOFF_TIME.seconds // 60
            access_log.record(Event.LOCK_OUT, by, user, f"Locked out from this address for {minutes} minutes.")


def record_try_while_locked_out(request: HttpRequest, user: User | None) -> None:
    by = Actor(address=access_log.address_of(request))
    if _has_room(by):
        access_log.record(Event.FAILURE, by, user, "Tried while locked out.")


def _has_room(by: Actor) -> bool:
    return HourlyLimit(IDLE_TRIES_LOGGED, "idle tries", by.address).allows()


@receiver(user_logged_out)
def record_sign_out(request: HttpRequest, user: User | None, **_: Any) -> None:
    """By Django's signal, because the admin has a sign-out view of its own."""
    if user:
        access_log.record(Event.SIGN_OUT, access_log.actor_of(request, user), user, "Signed out.")
