"""What Novate hands in by itself. It goes through the journal like any other file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta

from clearing import book, door, locks
from clearing.book import Moment
from clearing.export import csv_file
from clearing.journal import SYSTEM, Envelope
from clearing.models import PinnedYear, Receipt, RulebookVersion
from clearing.registry import Registry
from clearing.rules.calendars import library_holidays
from clearing.rules.rulebook import read_rulebook, shipped_rulebooks
from novate_compat import keep_old_names

YEARS_PINNED_AHEAD = 3


@dataclass(frozen=True)
class Chore:
    """A file that Novate writes for itself when one is needed, such as next year's holidays or the coming secrets."""

    name: str
    file_due: Callable[[Moment], Envelope | None]  # the file to hand in now, if there is one


HOUSEKEEPING = Registry[Chore]("chore")


def load_shipped_rulebooks() -> Iterator[Receipt]:
    """Loads each shipped rulebook that is new or changed, unless the operator has put their own in its place."""
    standing = {version.exchange: version for version in RulebookVersion.objects.order_by("entry")}
    for name, content in shipped_rulebooks().items():
        old = standing.get(read_rulebook(content, name).latest.exchange)
        if old is None or (old.shipped and bytes(old.content) != content):
            yield door.submit(Envelope("rulebook", name, content, SYSTEM))


def do_chores() -> None:
    moment = book.this_moment()
    for chore in HOUSEKEEPING.values():
        if chore.file_due(moment) is None:
            continue
        with locks.alone("housekeeping"):
            moment = book.this_moment()
            envelope = chore.file_due(moment)  # again, since another process may have handed it in
            if envelope and not _just_tried(envelope.kind, moment):
                door.submit(envelope)


def _just_tried(kind: str, moment: Moment) -> bool:
    """A chore whose file is waiting, or was refused, must not fill the journal with copies."""
    last = Receipt.objects.filter(submission__role=SYSTEM.role, submission__kind=kind).order_by("pk").last()
    if last and last.status == Receipt.Status.REJECTED:
        return moment.at - last.received_at < timedelta(hours=1)
    return last is not None and last.status == Receipt.Status.WAITING


def _holidays_file(years: dict[tuple[str, int], frozenset[date]]) -> Envelope | None:
    lines: list[tuple[str, int, date | None]] = []
    for (name, year), closed in years.items():
        lines += [(name, year, day) for day in sorted(closed)]
        if not closed:
            lines.append((name, year, None))  # a year with no holidays is pinned too
    if not lines:
        return None
    return Envelope("holidays", "holidays.csv", csv_file(("calendar", "year", "date"), lines), SYSTEM)


def holidays_to_pin(moment: Moment) -> Envelope | None:
    years = range(moment.at.year - 1, moment.at.year + YEARS_PINNED_AHEAD + 1)
    calendars = moment.market.calendars
    new = [(name, year) for name in calendars for year in years if year not in calendars[name].pinned]
    return _holidays_file({(name, year): library_holidays(calendars[name].terms, year) for name, year in new})


def holiday_changes(moment: Moment) -> tuple[list[str], Envelope | None]:
    """Where the installed `holidays` package now disagrees with the years pinned, and the file that would adopt it."""
    lines = []
    years = {}
    for row in PinnedYear.objects.filter(year__gte=moment.at.year).order_by("calendar", "year"):
        calendar = moment.market.calendars[row.calendar]
        pinned = calendar.pinned[row.year]
        listed = library_holidays(calendar.terms, row.year)
        days = [day for day in sorted(pinned ^ listed) if day > moment.at.date()]
        lines += [f"{row.calendar} would be {'closed' if day in listed else 'open'} on {day}." for day in days]
        if days:
            years[row.calendar, row.year] = pinned.symmetric_difference(days)
    return lines, _holidays_file(years)


keep_old_names(__name__)
