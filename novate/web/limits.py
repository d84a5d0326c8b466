"""Rate limits, counted for each member or member of staff."""

import fcntl
import hashlib
from math import ceil
from typing import Any

from django.conf import settings
from rest_framework.throttling import SimpleRateThrottle

from clearing.rules.errors import Refusal


class TooMany(Refusal):
    def __init__(self, limit: SimpleRateThrottle) -> None:
        self.seconds = ceil(limit.wait() or 1)
        period = "an hour" if limit.duration == 3600 else "a minute"
        problem = f"You are over the limit of {limit.num_requests} {limit.scope} {period}."
        super().__init__(problem, f"Try again in {self.seconds} seconds.")


class RequestLimit(SimpleRateThrottle):
    scope = "requests"

    def get_cache_key(self, request: Any, view: Any) -> str:
        user = request.user
        who = (
            (f"member-{user.member}" if user.member else f"user-{user.pk}")
            if user.is_authenticated
            else self.get_ident(request)
        )
        return f"{self.scope}-{who}"

    def allow_request(self, request: Any, view: Any) -> bool:
        """The count is read and then written, so requests that come together have to take turns."""
        settings.NOVATE_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
        with (settings.NOVATE_HOME / "rate-limits.lock").open("a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            return super().allow_request(request, view)

    def throttle_failure(self) -> bool:
        raise TooMany(self)


class UploadLimit(RequestLimit):
    scope = "uploads"


class HourlyLimit(RequestLimit):
    """Counts for whatever `key` names, such as an address."""

    def __init__(self, most: int, scope: str, key: str) -> None:
        self.rate, self.scope, self.counted = f"{most}/hour", scope, key
        super().__init__()

    def get_cache_key(self, request: Any, view: Any) -> str:
        return hashlib.sha256(f"{self.scope} {self.counted}".encode()).hexdigest()

    def require(self) -> None:
        self.allow_request(None, None)

    def allows(self) -> bool:
        try:
            self.require()
        except TooMany:
            return False
        return True
