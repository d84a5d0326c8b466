"""Refusals as pages, or under /api/ in the API's one error shape."""

from http import HTTPStatus
from typing import Any

from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

CODES = {
    400: "invalid",
    401: "unauthenticated",
    403: "forbidden",
    404: "not-found",
    405: "wrong-method",
    409: "conflict",
}
CODES |= {
    413: "too-large",
    415: "wrong-media-type",
    422: "rejected",
    429: "too-many",
    500: "failed",
    503: "unavailable",
}


def is_api(request: HttpRequest) -> bool:
    return request.path.startswith("/api/")


def error_body(status: int, message: str, receipt: dict[str, Any] | None = None) -> dict[str, Any]:
    return {"error": {"code": CODES.get(status, "invalid"), "message": message, "receipt": receipt}}


def refuse(request: HttpRequest, status: int, message: str) -> HttpResponse:
    if is_api(request):
        return JsonResponse(error_body(status, message), status=status)
    # Without the request, so that the page needs no database.
    return HttpResponse(
        render_to_string("error.html", {"title": HTTPStatus(status).phrase, "message": message}), status=status
    )


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    if isinstance(exception, RequestDataTooBig):
        return refuse(request, 413, "The request is too large. Send the rows as a file.")
    return refuse(request, 400, "The request could not be understood.")


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refuse(request, 403, str(exception) or "Your role does not allow this.")


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return refuse(request, 404, "There is nothing here for you.")


def server_error(request: HttpRequest) -> HttpResponse:
    return refuse(request, 500, "Novate failed, and has logged why. If you were sending a file, look for its receipt.")


def stale_form(request: HttpRequest, reason: str = "") -> HttpResponse:
    return refuse(request, 403, "This form has gone stale, and nothing was sent. Reload the page and try again.")


def locked_out(request: HttpRequest, *_: Any, **__: Any) -> HttpResponse:
    return refuse(request, 429, "Too many wrong tries. Wait 15 minutes, or ask a supervisor to lift the lock-out.")
