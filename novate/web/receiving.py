"""A request's body is received whole before Django sees it.

So a sender that stalls holds neither a database connection nor one of the places in which work is done, and one that is
cut off is never taken for a shorter request.
"""

import tempfile
import threading
from collections.abc import Iterable, Iterator
from typing import IO
from wsgiref.types import StartResponse, WSGIApplication, WSGIEnvironment

from django.utils.http import parse_header_parameters

from clearing.reading import limits

CUT_OFF = "novate.cut_off"
FORM_BYTES = 64 * 1024
MOST_BYTES = limits.MOST_BYTES + FORM_BYTES
MOST_AT_WORK = 32  # in each process; each holds a database connection
STALLED_SECONDS = 60
BLOCK = 1 << 16


class WholeRequests:
    def __init__(self, application: WSGIApplication) -> None:
        self.application = application
        self.places = threading.BoundedSemaphore(MOST_AT_WORK)

    def __call__(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterable[bytes]:
        if environ.get("PATH_INFO") == "/healthz":  # it must answer when every place is stuck on the database
            return self.application(environ, start_response)
        return self._answer(environ, start_response)

    def _answer(self, environ: WSGIEnvironment, start_response: StartResponse) -> Iterator[bytes]:
        with tempfile.SpooledTemporaryFile(1 << 20) as body:
            _receive(environ, body)
            with self.places:
                response = self.application(environ, start_response)
                try:
                    yield from response
                finally:
                    if hasattr(response, "close"):
                        response.close()


def _receive(environ: WSGIEnvironment, body: IO[bytes]) -> None:
    """One that says it is too large is left unread, for Django to refuse."""
    declared = environ.get("CONTENT_LENGTH") or ""
    is_chunked = not declared and "chunked" in environ.get("HTTP_TRANSFER_ENCODING", "").lower()
    if not is_chunked and not (declared.isdecimal() and 0 < int(declared) <= MOST_BYTES):
        return
    wanted = MOST_BYTES + 1 if is_chunked else int(declared)
    ended_well = _copy(environ, body, wanted)
    size = body.tell()
    if size <= MOST_BYTES:
        environ[CUT_OFF] = not (ended_well and (is_chunked or size == wanted) and _has_last_boundary(environ, body))
    body.seek(0)
    environ["wsgi.input"] = body
    environ["CONTENT_LENGTH"] = str(size)


def _copy(environ: WSGIEnvironment, body: IO[bytes], most: int) -> bool:
    link = environ.get("gunicorn.socket")
    if link:
        link.settimeout(STALLED_SECONDS)
    try:
        while body.tell() < most and (block := _read(environ, min(BLOCK, most - body.tell()))):
            body.write(block)
    except ConnectionError:
        return False
    finally:
        if link:
            link.settimeout(None)
    return True


def _read(environ: WSGIEnvironment, size: int) -> bytes:
    try:
        return environ["wsgi.input"].read(size)
    except Exception as error:  # each server has errors of its own for a broken chunk
        raise ConnectionError from error


def _has_last_boundary(environ: WSGIEnvironment, body: IO[bytes]) -> bool:
    """A proxy may pass on a part of a form as if it were the whole."""
    media_type, parameters = parse_header_parameters(environ.get("CONTENT_TYPE", ""))
    if not media_type.startswith("multipart/") or "boundary" not in parameters:
        return True
    body.seek(max(0, body.tell() - BLOCK))
    return f"--{parameters['boundary']}--".encode() in body.read()
