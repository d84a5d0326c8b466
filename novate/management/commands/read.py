from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from clearing import book
from clearing.export import csv_file
from clearing.intake import KINDS
from clearing.models import Member
from clearing.reading.columns import Context
from clearing.reading.records import Field
from clearing.reading.rows import understand
from clearing.rules.errors import Refusal
from clearing.rules.market import shipped_market
from novate import books
from novate.management.base import NovateCommand
from novate.timeline import read_file

ALWAYS_SHOWN = ("customer", "put_call", "strike")


class Command(NovateCommand):
    help = """Print a file as it is understood, as CSV, line for line.

It keeps nothing and needs no book. With one, it also knows the members, the operator's rulebooks and which days are
open. It does not check the rules that depend on the time or on positions: `novate submit --check` does."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        kinds = sorted(name for name, kind in KINDS.items() if kind.columns)
        parser.add_argument("kind", metavar="KIND", choices=kinds, help=", ".join(kinds))
        parser.add_argument("file", metavar="FILE", type=Path)

    def handle(self, **options: Any) -> None:
        kind, context = KINDS[options["kind"]], Context(shipped_market())
        if books.exists():
            moment, members = book.this_moment(), set(Member.objects.values_list("code", flat=True))
            context = Context(moment.market, members, lambda day: kind.is_open(moment.market, moment.at, day))
        rows = understand(kind.read(read_file(options["file"])), context)
        for warning in rows.warnings:
            self.say(f"warning: {warning}")
        if rows.faults:
            raise Refusal("\n".join(["The file would be refused.", *(f"  {fault}" for fault in rows.faults)]))
        shown = []
        for column in kind.columns:
            name = Field[object](column.name)
            is_filled_in = any(value != column.default for value in rows[name])
            if not column.optional or name in ALWAYS_SHOWN or is_filled_in:
                shown.append(name)
        self.write_data([csv_file(shown, rows.zip(*shown), "\n").decode()])
