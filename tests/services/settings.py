"""Settings for real processes under test: a live book whose clock the test can set, and tasks that can come twice."""

import os
from datetime import UTC, datetime, timedelta
from pathlib import Path

from django.utils import timezone

from novate.settings import *  # noqa: F403

_OFFSET = Path(os.environ["TEST_CLOCK_OFFSET"])
timezone.now = lambda: datetime.now(UTC) + timedelta(seconds=float(_OFFSET.read_text()))

if os.environ.get("TEST_DELIVER_TWICE"):
    from celery.app.amqp import AMQP

    def _twice(self, make=AMQP._create_task_sender):
        send = make(self)
        return lambda *args, **kwargs: [send(*args, **kwargs) for _ in range(2)][0]  # noqa: RUF015

    AMQP._create_task_sender = _twice

if os.environ.get("TEST_BREAK_DOWNLOADS"):
    MIDDLEWARE.append("tests.services.settings.break_downloads")  # noqa: F405


def break_downloads(get_response):
    """A download of the contracts fails after its first part."""

    def first_part(parts):
        yield next(parts)
        raise RuntimeError("the database went away")

    def answer(request):
        response = get_response(request)
        if response.streaming and "contracts" in request.path:
            response.streaming_content = first_part(iter(response.streaming_content))
        return response

    return answer
