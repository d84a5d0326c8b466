"""OpenID Connect: asking the provider who someone is, and finding which member of staff that is.

Authlib does the protocol: the code flow with state, nonce and PKCE, and the ID token's signature and claims.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from clearing.rules.errors import Refusal
from novate.accounts import access_log, links, turns
from novate.accounts.access_log import Actor, Event
from novate.models import User

TIMEOUT_SECONDS = 10
# Whatever the provider says it supports, a token has to be signed with its private key.
ALGORITHMS = [f"{family}{bits}" for family in ("RS", "PS", "ES") for bits in (256, 384, 512)]


class NotLetIn(Refusal):
    """The log gets its words, so they give no address that is not a user's."""

    def __init__(self, problem: str, user: User | None = None) -> None:
        super().__init__(problem)
        self.user = user


class ProviderError(Exception):
    """The provider could not be reached, or its answer does not hold. The cause says why."""


class Identity(NamedTuple):
    subject: str
    verified_email: str


@contextmanager
def _provider() -> Iterator[Any]:
    """Its description and keys are read for each sign-in, so that a change of keys needs no restart."""
    # These are slow to import, and many houses have no provider.
    from authlib.common.errors import AuthlibBaseError
    from authlib.integrations.django_client import OAuth
    from joserfc.errors import JoseError

    issuer = settings.NOVATE_OIDC_ISSUER
    client = OAuth().register(
        "provider",
        client_id=settings.NOVATE_OIDC_CLIENT_ID,
        client_secret=settings.NOVATE_OIDC_CLIENT_SECRET,
        server_metadata_url=f"{issuer.rstrip('/')}/.well-known/openid-configuration",
        client_kwargs={"scope": "openid email", "code_challenge_method": "S256", "default_timeout": TIMEOUT_SECONDS},
    )
    try:
        described = client.load_server_metadata()
        if described.get("issuer") != issuer:
            raise ValueError(f"the provider calls itself {described.get('issuer')}, which is not NOVATE_OIDC_ISSUER")
        described["id_token_signing_alg_values_supported"] = ALGORITHMS
        yield client
    except (AuthlibBaseError, JoseError, OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
        raise ProviderError(f"{type(error).__name__}: {error}") from error


def send_to_provider(request: HttpRequest) -> HttpResponse:
    with _provider() as provider:
        return provider.authorize_redirect(request, settings.NOVATE_URL + reverse("oidc-callback"))


def identify(request: HttpRequest) -> Identity:
    """For the request with which the browser comes back."""
    expected = {
        "iss": {"essential": True, "value": settings.NOVATE_OIDC_ISSUER},
        "aud": {"essential": True, "value": settings.NOVATE_OIDC_CLIENT_ID},
    }
    with _provider() as provider:
        token = provider.authorize_access_token(request, claims_options=expected)
        if "id_token" not in token:  # then `userinfo` would be whatever the answer said, unchecked
            raise ValueError("there is no ID token")
        claims = token["userinfo"]
        subject = claims["sub"]
        if not (isinstance(subject, str) and 0 < len(subject) <= 255 and subject.isprintable()):
            raise ValueError("the subject is not a short text")
        if "email" not in claims and "userinfo_endpoint" in provider.server_metadata:
            claims = provider.userinfo(token=token)
            if claims["sub"] != subject:
                raise ValueError("the user's details are another subject's")
    email = claims.get("email")
    is_verified = claims.get("email_verified") is True and isinstance(email, str) and email.isprintable()
    return Identity(subject, email if is_verified else "")


def bound_user(identity: Identity) -> User | None:
    return User.objects.filter(oidc_issuer=settings.NOVATE_OIDC_ISSUER, oidc_subject=identity.subject).first()


def staff_for(identity: Identity) -> User:
    """Never makes a user. An address counts only until the user is bound to a subject. Raises NotLetIn."""
    bound = bound_user(identity)
    user = bound or _user_at(identity.verified_email)
    if not (user.is_active and user.is_staff):
        raise NotLetIn(f"The provider vouched for {user}, who is not an active member of staff.", user)
    if bound:
        return user
    if user.oidc_subject:
        raise NotLetIn(f"The provider vouched for {user.email}, but {user} is bound to another of its accounts.", user)
    if not (user.has_usable_password() or links.live_link(user)):
        raise NotLetIn(f"The provider vouched for {user.email}, but the link of {user} has expired.", user)
    return user


def _user_at(email: str) -> User:
    """Someone deactivated is found only if nobody active has the address, so that the log can name them."""
    if not email:
        raise NotLetIn("The provider vouched for someone new, but not for their e-mail address.")
    # Compared here, because a database may also fold letters that only look alike.
    staff = User.objects.filter(is_staff=True).order_by("-pk")
    found = [each for each in staff if email.isascii() and each.email.lower() == email.lower()]
    active = [each for each in found if each.is_active]
    if not found:
        raise NotLetIn("The provider vouched for an address that belongs to no active member of staff.")
    if len(active) > 1:
        raise NotLetIn(f"The provider vouched for {email}, which is the address of more than one member of staff.")
    return (active or found)[0]


def admit(identity: Identity, expected: User, by: Actor) -> User:
    """Call once every factor has passed. The first time, it binds the user, which also accepts an invitation."""
    with turns.one_at_a_time():
        user = staff_for(identity)
        if user != expected:
            raise NotLetIn(f"{expected} was changed while signing in.", expected)
        if not user.oidc_subject:
            user.oidc_issuer, user.oidc_subject, user.is_invited = settings.NOVATE_OIDC_ISSUER, identity.subject, False
            user.oidc_email = identity.verified_email
            user.save(update_fields=["oidc_issuer", "oidc_subject", "oidc_email", "is_invited"])
            links.end(user)
            what = f"Bound to the account {identity.subject} at {user.oidc_issuer}, by the address {user.email}."
            access_log.record(Event.CHANGE, by, user, what)
        return user
