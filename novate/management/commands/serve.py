from argparse import ArgumentParser
from typing import Any

from django.conf import settings

from novate import books, server
from novate.management.base import NovateCommand


class Command(NovateCommand):
    help = """Serve the portal, the admin and the API.

Without REDIS_URL it also runs the deadlines. With it, Celery does."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--port", metavar="N", type=server.port, default=settings.NOVATE_PORT, help="default: 8000")
        parser.add_argument("--host", default=settings.NOVATE_HOST, help="the address to listen on; default: 127.0.0.1")

    def handle(self, host: str, port: int, **_: Any) -> None:
        books.require_working_book()
        server.serve(host, port)
