"""Every lock that Novate takes. Each is let go when its process dies.

PostgreSQL has advisory locks. A SQLite book lives on one machine, so it uses locks on files beside it.
"""

import fcntl
import os
import time
import uuid
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from django.db import Error, connection, transaction

from clearing.models import Lane
from clearing.rules.errors import BrokenInvariant

_NAMESPACE = 0x4E4F56  # "NOV"
_ARRIVAL = 1
_ARRIVING = """SELECT virtualtransaction FROM pg_locks WHERE locktype = 'advisory' AND classid = %s AND objid = %s
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"""


def _folder() -> Path:
    folder = Path(f"{connection.settings_dict['NAME']}-locks")
    folder.mkdir(exist_ok=True)
    return folder


def lock_lanes(exchanges: Collection[str]) -> list[Lane]:
    """Holds the exchanges until the transaction ends. SQLite has one writer, so there the transaction is the lock."""
    if not connection.in_atomic_block:
        raise BrokenInvariant("an exchange can be locked only inside a transaction")
    return list(Lane.objects.select_for_update().filter(exchange__in=exchanges).order_by("exchange"))


@contextmanager
def alone(name: str, *, wait: bool = True) -> Iterator[bool]:
    """Lets one process at a time through, across as many transactions as it needs.

    Without `wait`, it yields false at once if another is inside.
    """
    if connection.vendor != "postgresql":
        with (_folder() / name).open("a") as file:
            mine = False
            with suppress(BlockingIOError):
                fcntl.flock(file, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
                mine = True
            yield mine
        return
    key = [_NAMESPACE, zlib.crc32(name.encode()) >> 1]
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {'pg_advisory_lock' if wait else 'pg_try_advisory_lock'}(%s, %s)", key)
        mine = wait or cursor.fetchone()[0]
    if not mine:
        yield False
        return
    try:
        yield True
    finally:
        with suppress(Error), connection.cursor() as cursor:  # a lost connection has let go already
            cursor.execute("SELECT pg_advisory_unlock(%s, %s)", key)


@contextmanager
def arriving() -> Iterator[None]:
    """Marks a file as on its way in. Read the clock and store the file inside; entering never waits."""
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock_shared(%s, %s)", [_NAMESPACE, _ARRIVAL])
            yield
        return
    unlisted = _folder() / f"{os.getpid()}-{uuid.uuid4().hex}"
    with unlisted.open("w") as file:
        fcntl.flock(file, fcntl.LOCK_EX)
        mark = unlisted.rename(unlisted.with_suffix(".arriving"))
        try:
            yield
        finally:
            mark.unlink(missing_ok=True)


def await_arrivals() -> None:
    """Returns when each file that was on its way in has been stored, or has failed. Later ones are not waited for."""
    if connection.vendor != "postgresql":
        for mark in list(_folder().glob("*.arriving")):
            with suppress(FileNotFoundError), mark.open() as file:
                fcntl.flock(file, fcntl.LOCK_SH)
                mark.unlink(missing_ok=True)
        return
    with connection.cursor() as cursor:

        def on_their_way() -> set[str]:
            cursor.execute(f"{_ARRIVING} AND pid <> pg_backend_pid()", [_NAMESPACE, _ARRIVAL])
            return {row[0] for row in cursor.fetchall()}

        awaited = on_their_way()
        while awaited:
            time.sleep(0.005)
            awaited &= on_their_way()
