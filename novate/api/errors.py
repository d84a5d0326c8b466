"""Every error has one shape: {"error": {"code", "message", "receipt"}}."""

from typing import Any

from rest_framework.response import Response
from rest_framework.views import exception_handler

from clearing.journal import KeyReused
from novate.web.errors import error_body


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    """What this leaves, the middleware answers in the same shape."""
    if isinstance(error, KeyReused):
        return Response(error_body(409, str(error)), 409)
    response = exception_handler(error, context)
    if response is not None:
        message = "There is nothing here for you." if response.status_code == 404 else _words(response.data)
        response.data = error_body(response.status_code, message)
    return response


def _words(detail: Any) -> str:
    if isinstance(detail, dict):
        general = ("detail", "non_field_errors")
        return " ".join(("" if name in general else f"{name}: ") + _words(part) for name, part in detail.items())
    return " ".join(map(_words, detail)) if isinstance(detail, list) else str(detail)
