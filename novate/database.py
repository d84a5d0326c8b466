"""What Novate needs of its database."""

import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from django.db import connection, transaction

from clearing.rules.errors import Refusal

# By default PostgreSQL takes two hours to notice that a machine has gone, and keeps its locks for as long.
SESSION_SETTINGS = {
    "tcp_keepalives_idle": "15s",
    "tcp_keepalives_interval": "5s",
    "tcp_keepalives_count": "3",
    "tcp_user_timeout": "30s",
    "client_connection_check_interval": "5s",  # also while a query runs, or waits for a lock
}


def watch_the_link(connection: Any, **_: Any) -> None:
    """Set in the session, because a connection pooler refuses such options at start-up."""
    if connection.vendor == "postgresql":
        statements = (f"SET {name} = '{value}'" for name, value in SESSION_SETTINGS.items())
        connection.connection.execute("; ".join(statements))


def require_able_to_serve() -> None:
    if connection.vendor == "postgresql":
        _check_postgresql()
    else:
        _check_sqlite(Path(connection.settings_dict["NAME"]))


def _check_postgresql() -> None:
    name = connection.settings_dict["NAME"]
    with connection.cursor() as cursor:
        cursor.execute("SELECT current_setting('server_encoding'), current_setting('default_transaction_read_only')")
        encoding, read_only = cursor.fetchone()
        cursor.execute("SELECT pg_is_in_recovery()")
        (is_standby,) = cursor.fetchone()
    if encoding != "UTF8":
        remedy = "Make one with `createdb -E UTF8 -T template0 NAME`, and copy any book into it with pg_dump."
        raise Refusal(f"The PostgreSQL database {name} is in {encoding}, and Novate needs UTF-8.", remedy)
    if is_standby or read_only == "on":
        raise Refusal(f"The PostgreSQL database {name} is read-only.", "Point DATABASE_URL at one that can be written.")


def _check_sqlite(file: Path) -> None:
    """Its log and its locks are files beside it."""
    for path in (file, file.parent):
        if path.exists() and not os.access(path, os.W_OK):
            raise Refusal(f"{path} is read-only.", "Let this user write to it, or set NOVATE_HOME.")


@contextmanager
def answering_within(seconds: int) -> Iterator[None]:
    """Cuts the link after that long, so that the query fails. A server that hangs would not honour a timeout."""
    if connection.vendor != "postgresql":
        yield
        return
    connection.ensure_connection()
    with socket.socket(fileno=os.dup(connection.connection.fileno())) as link:
        timer = threading.Timer(seconds, link.shutdown, [socket.SHUT_RDWR])
        timer.start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()


@contextmanager
def snapshot() -> Iterator[None]:
    """Reads the book as it stands at the first query, and holds up no writer."""
    is_outermost = not connection.in_atomic_block
    connection.ensure_connection()
    mode = vars(connection).get("transaction_mode")  # SQLite's
    vars(connection)["transaction_mode"] = "DEFERRED"
    try:
        with transaction.atomic():
            if connection.vendor == "postgresql" and is_outermost:
                connection.cursor().execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
    finally:
        vars(connection)["transaction_mode"] = mode
