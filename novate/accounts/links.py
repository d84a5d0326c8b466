"""Invitations and reset links. A link's secret is made only when it is e-mailed or shown, and is never stored."""

import hashlib
import secrets
from datetime import timedelta

from axes.utils import reset as lift_lock_out
from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils import timezone

from novate.accounts import access_log, turns
from novate.accounts.access_log import Actor, Event
from novate.models import Link, User

LIFETIMES = {
    Link.Purpose.INVITATION: timedelta(days=3),
    Link.Purpose.RESET: timedelta(days=1),
    Link.Purpose.FORGOTTEN: timedelta(hours=1),
}


def issue(user: User, purpose: Link.Purpose, by: str) -> Link:
    """Ends any earlier link. Call it once the user is saved."""
    end(user)
    return Link.objects.create(
        user=user,
        purpose=purpose,
        user_fingerprint=user.fingerprint(user.password),
        issued_by=by,
        expires_at=timezone.now() + LIFETIMES[purpose],
    )


def end(user: User) -> None:
    Link.objects.filter(user=user).delete()


def live_link(user: User) -> Link | None:
    link = Link.objects.select_related("user").filter(user=user).first()
    return link if link and link.is_live else None


def kind_of_event(link: Link) -> Event:
    return Event.INVITATION if link.purpose == Link.Purpose.INVITATION else Event.PASSWORD


def _digest(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def reveal(link: Link, site: str) -> str:
    """The link's address, the first time that it is asked for. After that, nothing."""
    secret = secrets.token_hex(32)  # the server's log hides 64 hexadecimal digits
    is_first = Link.objects.filter(pk=link.pk, digest="").update(digest=_digest(secret))
    return site + reverse("set-password", args=[secret]) if is_first else ""


def take_back(link: Link) -> None:
    """For a secret that did not reach its user. Another can then be revealed."""
    Link.objects.filter(pk=link.pk).update(digest="")


def site_address(request: HttpRequest | None = None) -> str:
    """Never from the Host header, which whoever asks for a link could forge."""
    port = request.META["SERVER_PORT"] if request else settings.NOVATE_PORT
    return settings.NOVATE_URL or f"http://127.0.0.1:{port}"


def find(secret: str) -> Link | None:
    link = Link.objects.select_related("user").filter(digest=_digest(secret)).first()
    return link if link and link.is_live else None


def use(secret: str, hashed_password: str, by: Actor) -> bool:
    """False if the link has died since it was found. The second factor stays."""
    with turns.one_at_a_time():
        link = find(secret)
        if link is None:
            return False
        user = link.user
        user.password, user.is_invited = hashed_password, False
        if user.unbind():  # it may be someone else's, and the user's own binds again by their address
            access_log.record(Event.CHANGE, by, user, "Ended the binding to single sign-on, with the old password.")
        user.save()
        end(user)
        lift_lock_out(username=user.username)
        access_log.record(kind_of_event(link), by, user, f"Chose a password, from the {link.get_purpose_display()}.")
    return True
