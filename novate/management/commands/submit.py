from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from clearing import door, housekeeping
from clearing.intake import KINDS
from clearing.journal import Envelope
from clearing.models import Receipt
from clearing.rules.errors import Refusal
from novate import books
from novate.management.base import NovateCommand, describe
from novate.timeline import read_file


class Command(NovateCommand):
    help = """Hand files in as the operator, and print each receipt.

A file is taken whole or not at all. The exit code is 1 if any is refused."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", metavar="KIND", choices=sorted(KINDS), help="listed below")
        parser.add_argument("files", metavar="FILE", nargs="+", type=Path)
        parser.add_argument(
            "--check", action="store_true", help="print the receipt that it would get, and keep nothing"
        )
        parser.add_argument("--reason", default="", help="goes into the journal with the file")
        parser.epilog = "kinds:\n" + "\n".join(f"  {name:22}{kind.about}" for name, kind in sorted(KINDS.items()))

    def handle(self, kind: str, files: list[Path], check: bool, reason: str, **_: Any) -> None:
        books.require_working_book()
        housekeeping.do_chores()
        refused = 0
        for path in self.with_progress(files, "Submitting"):
            try:
                receipt = (door.try_out if check else door.submit)(
                    Envelope(kind, path.name, read_file(path), reason=reason)
                )
            except Refusal as refusal:
                self.say(f"{path.name}: {refusal}")
                refused += 1
                continue
            self.write_data([describe(receipt), "\n"])
            if receipt.status == Receipt.Status.REJECTED:
                self.say(f"{path.name}: refused: {receipt.fault_list[0]}")
                refused += 1
        housekeeping.do_chores()
        if check:
            self.say("This was only a check: nothing was kept.")
        if refused:
            raise Refusal(f"{refused} of {len(files)} refused.")
