from argparse import ArgumentParser
from datetime import date
from typing import Any

from clearing import audit, book
from clearing.models import Entry
from clearing.rules.errors import Refusal
from novate import books, database
from novate.management.base import NovateCommand


class Command(NovateCommand):
    help = """Check the journal's hash chain, every draw, and that contracts and cash are conserved.

It changes nothing, and can run beside a working book. It names the first entry that fails."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--hash", help="a hash from a receipt or an earlier run, which must still be in the chain")

    def handle(self, **options: Any) -> None:
        books.require_book()
        with database.snapshot():
            self._verify(options["hash"])

    def _verify(self, kept: str | None) -> None:
        if flaw := next(audit.check_chain(), None):
            raise Refusal(f"Entry {flaw.entry} fails: {flaw.what}.")
        if kept and not Entry.objects.filter(hash=kept).exists():
            raise Refusal(f"No entry has the hash {kept}: the journal has been cut short or rewritten.")
        market, checks = book.current_market(), self.with_progress(list(audit.CHECKS.values()), "Verifying")
        if flaws := sorted((flaw for check in checks for flaw in check(market, date.min)), key=lambda flaw: flaw.entry):
            raise Refusal("\n".join(f"The book fails at entry {flaw.entry}: {flaw.what}." for flaw in flaws[:20]))
        last = Entry.objects.order_by("number").last()
        chain = f"{last.number:,} entries, the last with hash {last.hash}" if last else "no entries"
        self.write_data([f"ok  the journal: {chain}\n", *(f"ok  {name}\n" for name in audit.CHECKS)])
