"""Bringing a book that an earlier release made under today's rules.

It is an entry in the journal, so a replay changes rules at the same moment and gives the same past.
"""

from clearing import book, order, schedule
from clearing.book import Moment
from clearing.export import csv_file
from clearing.intake import KINDS, Intake, Kind
from clearing.journal import SYSTEM, Envelope
from clearing.models import Book, Lane, Receipt
from clearing.models.journal import BOOK_VERSION
from clearing.reading.columns import Column
from clearing.reading.records import Field, FileRow
from clearing.rules.calendars import DAY
from clearing.rules.errors import Refusal

UPGRADES = "upgrades"


class UpgradeRow(FileRow):
    version: Field[int]


def upgrade_due(moment: Moment) -> Envelope | None:
    """It waits for overdue jobs, since handing it in would run them, and `novate init` runs none."""
    if book.the_book().version == BOOK_VERSION:
        return None
    if schedule.behind(moment.market, moment.market.exchanges, moment.at):
        return None
    return Envelope(UPGRADES, "upgrade.csv", csv_file(["version"], [[BOOK_VERSION]]), SYSTEM)


def upgrade(intake: Intake[UpgradeRow]) -> None:
    """At each exchange, today's rules start with the first day whose evening is still to come."""
    version = book.the_book().version
    if version == BOOK_VERSION or set(intake.rows[UpgradeRow.version]) != {BOOK_VERSION}:
        raise Refusal(f"The book is at version {version}, and this Novate upgrades a book to {BOOK_VERSION}.")
    for lane in Lane.objects.exclude(first_date=None).order_by("exchange"):
        today = intake.market.today(lane.exchange, intake.at)
        last = today if schedule.has_run("cash", lane.exchange, today) else today - DAY
        if lane.first_date and last >= lane.first_date:
            Lane.objects.filter(pk=lane.pk).update(version_1_through=last)
            intake.notes.append(f"{lane.exchange}: the days through {last} stay as version 1 cleared them.")
    Book.objects.update(version=BOOK_VERSION)
    intake.market_changed()
    order.clearing_day.after_upgrade()


def first_version() -> int:
    """The version whose rules a replay of the journal has to start with."""
    was_upgraded = Receipt.objects.filter(submission__kind=UPGRADES, status=Receipt.Status.ACCEPTED).exists()
    return 1 if was_upgraded else book.the_book().version


KINDS.add(
    Kind(
        UPGRADES,
        "Bring an earlier release's book under today's rules; Novate sends this itself",
        (Column("version", "quantity", "of the rules"),),
        upgrade,
        concerns="all",
    )
)
