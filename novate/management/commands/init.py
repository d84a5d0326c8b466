from argparse import ArgumentParser
from typing import Any

from clearing import book, door, housekeeping
from clearing.models import Receipt
from clearing.rules.errors import Refusal
from novate import books
from novate.management.base import NovateCommand, describe


class Command(NovateCommand):
    help = """Create or upgrade the book, and load the rulebooks.

The book is a SQLite file in NOVATE_HOME (default ./novate-data), or the PostgreSQL database in DATABASE_URL.
It is safe to run again. Load a rulebook of your own with `novate submit rulebook FILE`."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--accept-holidays", action="store_true", help="adopt what a newer holidays package says")

    def handle(self, accept_holidays: bool, **_: Any) -> None:
        receipts = books.create_or_upgrade()
        changes, envelope = housekeeping.holiday_changes(book.this_moment())
        if envelope and accept_holidays:
            receipts.append(door.submit(envelope))
        elif envelope:
            self.say("The holidays package disagrees with the book, which keeps its own dates:")
            self.say("\n".join(f"  {line}" for line in [*changes, *door.try_out(envelope).notes]))
            self.say("Run `novate init --accept-holidays` to adopt these.")
        for receipt in receipts:
            self.say(describe(receipt))
        if any(receipt.status == Receipt.Status.REJECTED for receipt in receipts):
            raise Refusal("The book keeps what it had in place of the refused files.")
        sort = "rehearsal" if book.the_book().rehearsal else "live"
        self.say(f"The {sort} book at {books.location()} is ready, for {', '.join(book.current_market().exchanges)}.")
