"""Writing the access log. A firm's administrator reads the lines about its users, so `what` never names staff."""

from typing import NamedTuple

from django.http import HttpRequest

from clearing.reading.findings import printable
from novate.models import AccessEvent, User

Event = AccessEvent.Kind


class Actor(NamedTuple):
    """Who is doing something, and from where."""

    name: str = ""
    is_house: bool = False
    address: str = ""


NOVATE = Actor("Novate itself", is_house=True)


def address_of(request: HttpRequest) -> str:
    return request.META.get("REMOTE_ADDR", "")[:64]


def actor_of(request: HttpRequest, user: User | None = None) -> Actor:
    """`user` stands in for a visitor who is not signed in, but has shown who they are."""
    known = user or request.user
    if not isinstance(known, User):
        return Actor(address=address_of(request))
    return Actor(known.username, known.is_staff, address_of(request))


def record(kind: Event, by: Actor, about: User | None, what: str) -> None:
    AccessEvent.objects.create(
        kind=kind,
        by=by.name,
        by_house=by.is_house,
        address=by.address,
        username=about.username if about else "",
        member=about.member if about else "",
        what=printable(what, 1000),
    )
