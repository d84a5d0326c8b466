"""What every command shares: data on standard output, messages on standard error, and no tracebacks."""

import os
import sys
from argparse import SUPPRESS, ArgumentParser, RawDescriptionHelpFormatter
from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError, InterfaceError

from clearing.models import Receipt
from clearing.rules.errors import Refusal

Item = TypeVar("Item")


class NovateCommand(BaseCommand):
    requires_system_checks: list[str] = []

    def create_parser(self, prog_name: str, subcommand: str, **kwargs: Any) -> CommandParser:
        return super().create_parser(prog_name, subcommand, formatter_class=RawDescriptionHelpFormatter, **kwargs)

    def add_base_argument(self, parser: ArgumentParser, *args: Any, **kwargs: Any) -> None:
        parser.add_argument(*args, **kwargs | {"help": SUPPRESS})

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            return super().execute(*args, **options)
        except Refusal as refusal:
            raise Failed(str(refusal)) from None
        except BrokenPipeError:  # the reader, such as `head`, has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return None
        except (DatabaseError, InterfaceError) as error:
            raise Failed(f"The database failed: {' '.join(str(error).split())}") from error
        except OSError as error:
            raise Failed(f"{error.filename or 'A file'}: {error.strerror or error}.") from error
        except KeyboardInterrupt:
            raise Failed("Interrupted. Unfinished work was rolled back.") from None

    def say(self, text: str) -> None:
        self.stderr.write(text, style_func=str)

    def write_data(self, chunks: Iterable[str]) -> None:
        if hasattr(sys.stdout, "reconfigure"):
            sys.stdout.reconfigure(encoding="utf-8")
        for chunk in chunks:
            self.stdout.write(chunk, ending="")

    def with_progress(self, items: Iterable[Item], doing: str, total: int | None = None) -> Iterator[Item]:
        if not sys.stderr.isatty():
            return iter(items)
        from rich.console import Console
        from rich.progress import track

        return iter(track(items, doing, total, console=Console(stderr=True), transient=True))


class Failed(CommandError):
    """Exit 1, with the cause."""


def describe(receipt: Receipt) -> str:
    sent, entry = receipt.submission, receipt.entry
    lines = [f"{sent.name}: {receipt.status}"]
    if entry:
        lines.append(f"  entry {entry.number}, {sent.kind}, received {entry.received_at.isoformat(timespec='seconds')}")
        lines.append(f"  hash {entry.hash}")
    lines += [f"  fault: {fault}" for fault in receipt.fault_list]
    lines += [f"  warning: {warning}" for warning in receipt.warning_list]
    lines += [f"  {note}" for note in receipt.notes]
    if receipt.status == Receipt.Status.REJECTED:
        lines.append("  Nothing in the file was taken.")
    if receipt.status == Receipt.Status.WAITING:
        lines.append("  The file is on disk and its time counts. It waits behind a failed job.")
    return "\n".join(lines)
