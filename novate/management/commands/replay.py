from argparse import ArgumentParser
from collections import Counter
from pathlib import Path
from typing import Any

from clearing import export
from clearing.models import Receipt
from clearing.rules.errors import Refusal
from novate import archive, books, timeline
from novate.history import manifest
from novate.management.base import NovateCommand, describe


class Command(NovateCommand):
    help = """Play a timeline into an empty book.

FOLDER holds timeline.csv, with the columns at,kind,file. Each file is received at its time, after everything due
before then has run. Kind `clock` has no file, and runs what is due up to and including its time.
Refused files are reported, and do not change the exit code.

An archive plays to its end, and whatever comes out otherwise than in its own book is listed. With --live, the results
that it stores are carried over as they are."""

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
        described = manifest.read(folder)
        if live and described:
            archive.carry_over(folder, described)
            self.say(f"Carried the stored results of release {described.release} into {books.location()}.")
        else:
            self._play(events)
            archive.restore(folder, live=False)
        differences = archive.differences(events, described) if events[0].archived else []
        if out:
            timeline.write_tables(out, self.with_progress(list(export.TABLES.values()), "Writing tables"))
            self.say(f"Wrote {len(export.TABLES)} tables to {out}.")
        if differences:
            writer = f"release {described.release}" if described else "an earlier release"
            self.say("\n  ".join((f"This comes out differently than it did under {writer}:", *differences)))
        if live and not described:
            self._go_live(folder, differences)
        is_own = described is not None and described.release == manifest.this_release()
        if differences and is_own and events[0].archived.get("hash"):
            raise Refusal("This very release wrote the archive, so nothing should differ.")

    def _play(self, events: list[timeline.Event]) -> None:
        statuses: Counter[str] = Counter()
        for receipt in self.with_progress(timeline.play(events), "Replaying", len(events)):
            if receipt:
                statuses[receipt.status] += 1
            if receipt and receipt.status == Receipt.Status.REJECTED:
                self.say(describe(receipt))
        counts = ", ".join(f"{count:,} {status}" for status, count in sorted(statuses.items())) or "no files"
        self.say(f"Replayed into {books.location()}: {counts}.")

    def _go_live(self, folder: Path, differences: list[str]) -> None:
        """The first release stored no results in its archives, so they have been worked out again by its rules."""
        if differences:
            remedy = "Upgrade the book itself with `novate init`, and archive it again."
            raise Refusal("This would rewrite a live book's past, so it stays a rehearsal.", remedy)
        archive.restore(folder, live=True)
