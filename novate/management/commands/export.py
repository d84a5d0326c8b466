import sys
from argparse import ArgumentParser
from datetime import date
from typing import Any

from clearing import export
from clearing.models import Member
from clearing.models.reference import SUSPENSE
from clearing.rules.errors import Refusal, suggest
from novate import books, formats
from novate.management.base import NovateCommand


class Command(NovateCommand):
    help = "Print a table."

    def add_arguments(self, parser: ArgumentParser) -> None:
        tables = export.tables_for(None)
        parser.add_argument("table", metavar="TABLE", choices=tables, help="listed below")
        parser.add_argument(
            "--date", metavar="D", type=date.fromisoformat, help="one business date, such as 2026-03-06"
        )
        parser.add_argument("--member", metavar="M", help="only what this member may see")
        parser.add_argument(
            "--format", metavar="F", choices=formats.FORMATS, default="csv", help=", ".join(formats.FORMATS)
        )
        parser.epilog = "tables:\n" + "\n".join(f"  {name:25}{table.about}" for name, table in tables.items())

    def handle(self, **options: Any) -> None:
        books.require_book()
        member, codes = options["member"], [*Member.objects.values_list("code", flat=True), SUSPENSE]
        if member is not None and member not in codes:
            raise Refusal(f"There is no member {member}.", suggest(member, codes))
        table = export.table_named(options["table"], member)
        query = export.Query(member, {"business_date": options["date"].isoformat()} if options["date"] else {})
        form = formats.format_named(options["format"], table)
        if form.suffix in ("zip", "xlsx") and sys.stdout.isatty():
            raise Refusal(f"{options['format']} is not text.", f"Send it to a file: > {table.name}.{form.suffix}")
        sys.stdout.buffer.writelines(form.write(table, export.rows(table, query)))
        sys.stdout.flush()
