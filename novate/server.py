"""The web server."""

import socket
import sys
from argparse import ArgumentTypeError
from typing import Any

from django.conf import settings
from django.db import connections
from gunicorn.app.base import BaseApplication

from clearing.rules.errors import Refusal
from novate import books, running

QUIET = {f"gunicorn.{name}": {"level": "WARNING", "propagate": True} for name in ("error", "access")}


def port(text: str) -> int:
    if not text.isdecimal() or not 0 < int(text) < 65536:
        raise ArgumentTypeError(f"{text} is not a port number")
    return int(text)


def _why_not(host: str, number: int) -> str | None:
    try:
        socket.create_server((host, number)).close()
    except OSError as error:
        return error.strerror or str(error)
    return None


def free_port(first: int) -> int:
    return next((number for number in range(first, first + 100) if not _why_not("127.0.0.1", number)), first)


class Server(BaseApplication):
    def __init__(self, options: dict[str, Any]) -> None:
        self.options = options
        super().__init__()

    def load_config(self) -> None:
        for name, value in self.options.items():
            if name in self.cfg.settings:
                self.cfg.set(name, value)

    def load(self) -> Any:
        from novate.wsgi import application

        return application


def serve(host: str, number: int) -> None:
    if problem := _why_not(host, number):
        raise Refusal(f"Novate cannot listen on {host}:{number}: {problem}.", "Choose another with --port.")
    books.prepare_home()
    if settings.KEY_FILE.exists() and not settings.KEY_FROM_ENVIRONMENT:
        settings.SECRET_KEY = settings.KEY_FILE.read_text()  # it may have been made since the settings were read
    connections.close_all()  # a connection does not survive a fork
    address = f"http://{host}:{number}"
    sys.stdout.flush()
    options = {
        "bind": f"{host}:{number}",
        "workers": 2,
        # A thread is made only when it is needed. Most of these would be waiting for a slow sender, at little cost.
        "threads": 400,
        "worker_class": "gthread",
        "preload_app": True,
        "graceful_timeout": 10,
        "logconfig_dict": settings.LOGGING | {"loggers": settings.LOGGING["loggers"] | QUIET},  # type: ignore[operator]
        "post_worker_init": lambda _: running.start_in_background(),
        "control_socket_disable": True,
        "when_ready": lambda _: print(
            f"\nMembers: {address}/\nStaff:   {address}/admin/\nStop with Ctrl-C.", flush=True
        ),
    }
    Server(options).run()
