from argparse import ArgumentParser
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from clearing import book
from novate import books, server
from novate.demo import logins, story, summary
from novate.management.base import NovateCommand


class Command(NovateCommand):
    help = """Build a rehearsal book of made-up firms, play an expiry and a delivery, and serve it.

It needs an empty book. Run again on its own book, it picks up where that stands."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--no-serve", action="store_true", help="build the book and stop")
        parser.add_argument("--port", metavar="N", type=server.port, help="default: the first free one from 8000")

    def handle(self, no_serve: bool, port: int | None, **_: Any) -> None:
        with ThreadPoolExecutor(1) as meanwhile:
            passwords = meanwhile.submit(logins.make_up_passwords)
            self._build()
        self.write_data(f"{heading:12}{text}\n" for heading, text in summary.what_happened())
        self.write_data(
            [
                "\nLogins, new each time:\n",
                *(f"  {name:12}{password}  {who}\n" for name, password, who in logins.renew(passwords.result())),
            ]
        )
        if no_serve:
            self.say("\n`novate serve` opens it in a browser.")
        else:
            server.serve("127.0.0.1", port or server.free_port(8000))

    def _build(self) -> None:
        if books.exists() and book.the_book().demo:
            books.migrate()
            self.say(f"The demo is already in {books.location()}. Remove it to start again.")
        else:
            for _day in self.with_progress(story.play(), "Playing a month", len(story.BUSINESS_DAYS)):
                pass
