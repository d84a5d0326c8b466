from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from novate import archive, books
from novate.management.base import NovateCommand


class Command(NovateCommand):
    help = """Write the book's whole history as a timeline that `novate replay` takes.

It first runs whatever is due. The archive holds every member's positions and the secrets of draws still to come."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", metavar="FOLDER", type=Path, help="new or empty")

    def handle(self, folder: Path, **_: Any) -> None:
        books.require_book()
        count = sum(1 for _ in self.with_progress(archive.write(folder), "Archiving"))
        self.say(f"Archived {count:,} entries to {folder}.\nWarning: {archive.WARNING}")
