from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction

from clearing import locks


@contextmanager
def one_at_a_time() -> Iterator[None]:
    """Changes of access take turns, since each depends on the other users: two supervisors could remove each other.

    Read every user afresh inside, and send no e-mail there.
    """
    with locks.alone("access"), transaction.atomic():
        yield
