import re
from argparse import ArgumentParser, ArgumentTypeError
from dataclasses import asdict
from typing import Any

from django.core.management.base import CommandError

from clearing import book
from clearing.export import csv_chunks
from clearing.rules.dates import all_dates
from clearing.rules.market import shipped_market
from clearing.tables import DATES
from novate import books
from novate.management.base import NovateCommand


def month(text: str) -> str:
    if not re.fullmatch(r"(199[0-9]|20[0-9][0-9])-(0[1-9]|1[0-2])", text):
        raise ArgumentTypeError(f"{text} is not a month from 1990-01 to 2099-12")
    return text


class Command(NovateCommand):
    help = """Print last trading days, delivery days and underlyings.

It needs no book. Where there is one, its rulebooks and staff's changes to dates apply."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("first", metavar="FROM", type=month, help="the first month, such as 2026-01")
        parser.add_argument("last", metavar="TO", type=month, help="the last month, such as 2026-12")

    def handle(self, first: str, last: str, **_: Any) -> None:
        if first > last:
            raise CommandError(f"{first} is after {last}.", returncode=2)
        market = book.current_market() if books.exists() else shipped_market()
        self.write_data(csv_chunks(DATES, sorted(map(asdict, all_dates(market, first, last)), key=DATES.key)))
