import logging
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from ipaddress import ip_address
from typing import cast
from wsgiref.util import FileWrapper

import django_otp
from django.conf import settings
from django.contrib.auth import logout
from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect
from django.urls import reverse

from clearing.reading import limits
from clearing.rules.errors import Refusal
from novate.models import User
from novate.web.errors import is_api, refuse
from novate.web.limits import TooMany
from novate.web.receiving import CUT_OFF, FORM_BYTES

log = logging.getLogger(__name__)
View = Callable[[HttpRequest], HttpResponse]
POLICY = (
    "default-src 'self'; img-src 'self' data:; object-src 'none'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
)


def headers(get_response: View) -> View:
    def add(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response["Content-Security-Policy"] = POLICY
        response["Cache-Control"] = "no-store"
        return response

    return add


def behind_a_proxy(get_response: View) -> View:
    def see_through(request: HttpRequest) -> HttpResponse:
        with suppress(ValueError):  # no address was given
            if any(ip_address(request.META.get("REMOTE_ADDR", "")) in each for each in settings.NOVATE_PROXIES):
                # The proxy adds the last. The client could have written any before it.
                client = request.headers.get("X-Forwarded-For", "").rpartition(",")[2]
                request.META["REMOTE_ADDR"] = str(ip_address(client.strip()))
        response = get_response(request)
        if isinstance(response, StreamingHttpResponse) and request.META.get("SERVER_PROTOCOL") == "HTTP/1.0":
            _give_length(response)
        return response

    return see_through


def _give_length(response: StreamingHttpResponse) -> None:
    """HTTP/1.0, which nginx speaks unless told otherwise, has no other way to tell a whole download from a part."""
    if response.has_header("Content-Length"):
        return
    file = tempfile.TemporaryFile()  # noqa: SIM115  the response closes it
    file.writelines(cast(Iterable[bytes], response.streaming_content))
    response["Content-Length"] = str(file.tell())
    file.seek(0)
    response.streaming_content = FileWrapper(file, 1 << 16)


class Gate:
    """Turns away what is cut off, too large or lacks its second factor, before any of its body is parsed."""

    def __init__(self, get_response: View) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.META.get(CUT_OFF):
            return refuse(request, 400, "The request was cut off before its end, so nothing was taken. Send it again.")
        return self._too_large(request) or self._second_factor(request) or self.get_response(request)

    def _too_large(self, request: HttpRequest) -> HttpResponse | None:
        length = request.headers.get("Content-Length", "")
        size = int(length) if length.isdecimal() else 0
        if size > limits.MOST_BYTES + FORM_BYTES:
            message = f"The file is larger than the limit of {limits.MOST_BYTES // limits.MIB} MiB. Pack it with gzip."
            return refuse(request, 413, message)
        if size > FORM_BYTES and not is_api(request) and not request.user.is_authenticated:
            return refuse(request, 403, "You are not signed in, so the file was not taken. Sign in and send it again.")
        return None

    def _second_factor(self, request: HttpRequest) -> HttpResponse | None:
        user = request.user
        if not user.is_authenticated or getattr(user, "otp_device", None):
            return None
        if django_otp.user_has_device(user):  # it was set up after this session began
            logout(request)
        elif settings.NOVATE_REQUIRE_TOTP and request.path not in (reverse("second-factor"), reverse("logout")):
            return (
                refuse(request, 403, "Set up a second factor first.") if is_api(request) else redirect("second-factor")
            )
        return None

    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
        """A read-only user is told before filling in a form that could not be sent."""
        user, route = request.user, request.resolver_match.view_name if request.resolver_match else ""
        if route in ("upload", "send", "lines") and isinstance(user, User) and user.member and not user.may_send:
            return refuse(request, 403, "You can read, but cannot send anything.")
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        if isinstance(error, TooMany):
            response = refuse(request, 429, str(error))
            response["Retry-After"] = str(error.seconds)
            return response
        if isinstance(error, Refusal):
            return refuse(request, 400, str(error))
        if isinstance(error, OperationalError | InterfaceError):
            log.error("the database failed", exc_info=error)
            return refuse(request, 503, "The database did not answer. Look at your receipts, then try again.")
        return None
