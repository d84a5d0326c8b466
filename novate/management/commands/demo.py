from argparse import ArgumentParser
from typing import Any

from novate import books
from novate.demo import story, summary
from novate.management.base import NovateCommand


class Command(NovateCommand):
    help = """Build a rehearsal book of made-up firms, and play an expiry and a delivery.

It needs an empty book. Run again on its own book, it picks up where that stands."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--no-serve", action="store_true", help="build the book and stop")

    def handle(self, no_serve: bool, **_: Any) -> None:
        if books.exists() and story.is_the_demo():
            books.migrate()
            self.say(f"The demo is already in {books.location()}. Remove it to start again.")
        else:
            for _day in self.with_progress(story.play(), "Playing a month", len(story.BUSINESS_DAYS)):
                pass
        self.write_data(f"{heading:12}{text}\n" for heading, text in summary.what_happened())
