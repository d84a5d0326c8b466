from argparse import ArgumentParser
from collections import Counter
from pathlib import Path
from typing import Any

from clearing import export
from clearing.models import Receipt
from novate import archive, books, timeline
from novate.management.base import NovateCommand, describe


class Command(NovateCommand):
    help = """Play a timeline into an empty book.

FOLDER holds timeline.csv, with the columns at,kind,file. Each file is received at its time, after everything due
before then has run. Kind `clock` has no file, and runs what is due up to and including its time.
Refused files are reported, and do not change the exit code."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("folder", metavar="FOLDER", type=Path)
        parser.add_argument("--out", metavar="DIR", type=Path, help="write every table to DIR/TABLE.csv")
        parser.add_argument("--live", action="store_true", help="carry on a live book's archive as the live book")

    def handle(self, folder: Path, out: Path | None, live: bool, **_: Any) -> None:
        events = timeline.read_timeline(folder)
        if live:
            archive.require_live(folder, events)
        if out:
            out.mkdir(parents=True, exist_ok=True)
        statuses: Counter[str] = Counter()
        for receipt in self.with_progress(timeline.play(events), "Replaying", len(events)):
            if receipt:
                statuses[receipt.status] += 1
            if receipt and receipt.status == Receipt.Status.REJECTED:
                self.say(describe(receipt))
        archive.restore(folder, live=live)
        counts = ", ".join(f"{count:,} {status}" for status, count in sorted(statuses.items())) or "no files"
        self.say(f"Replayed into {books.location()}: {counts}.")
        if out:
            timeline.write_tables(out, self.with_progress(list(export.TABLES.values()), "Writing tables"))
            self.say(f"Wrote {len(export.TABLES)} tables to {out}.")
