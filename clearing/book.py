"""The book's clock, and the market as the book knows it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache

from django.db.models import Q
from django.utils import timezone

from clearing import models, plain_sql
from clearing.models.reference import DayStatus
from clearing.rules.errors import Refusal
from clearing.rules.market import Market, Overrides
from clearing.rules.rulebook import read_rulebook

INSTANT = timedelta(microseconds=1)
BEFORE_ANY_BOOK = datetime(1990, 1, 1, tzinfo=UTC)


@dataclass
class Effects:
    """What a file sets off beyond its own notes, in figures, for the staff who are asked to approve it."""

    binding: list[str] = field(default_factory=list)  # an approval lapses if these change
    further: list[str] = field(default_factory=list)  # payments, each as "which: what"
    has_drawn: bool = False  # at random, so what follows is not told, or staff could choose between draws


@dataclass
class Moment:
    """When a piece of work counts as happening: a file's time of receipt, or a job's deadline."""

    at: datetime
    market: Market
    live: bool
    effects: Effects | None = field(default=None, kw_only=True)  # None unless someone may have to approve the work


def the_book() -> models.Book:
    # Asked at every step of every file and job, and building the query would cost more than running it.
    for book in models.Book.objects.raw("SELECT * FROM clearing_book"):
        return book
    raise Refusal("There is no book here yet.", "Run `novate init`, or `novate demo` for a rehearsal.")


def now(book: models.Book | None = None) -> datetime:
    book = book or the_book()
    if not book.rehearsal:
        return timezone.now()
    return book.clock or BEFORE_ANY_BOOK


def this_moment(at: datetime | None = None) -> Moment:
    book = the_book()
    return Moment(at or now(book), _market(book.market_version), live=not book.rehearsal)


def wind_clock(to: datetime) -> None:
    """Moves a rehearsal's clock, which only goes forward."""
    moved = models.Book.objects.filter(Q(clock__lt=to) | Q(clock=None), rehearsal=True).update(clock=to)
    if not moved and not the_book().rehearsal:
        raise Refusal("A live book takes its time from the real clock.")


def current_market() -> Market:
    return _market(the_book().market_version)


@lru_cache(maxsize=4)
def _market(version: str) -> Market:
    return load_market()


def load_market() -> Market:
    versions = models.RulebookVersion.objects.order_by("entry")
    latest = dict(versions.values_list("exchange", "entry"))
    stored = versions.in_bulk(latest.values())
    rulebooks = [read_rulebook(bytes(stored[entry].content), stored[entry].file) for entry in latest.values()]
    return Market(rulebooks, _load_overrides(latest))


def _load_overrides(exchanges: Iterable[str]) -> Overrides:
    pinned: dict[str, dict[int, frozenset[date]]] = defaultdict(dict)
    for name, year, closed in models.PinnedYear.objects.values_list("calendar", "year", "closed"):
        pinned[name][year] = frozenset(map(date.fromisoformat, closed))
    days: dict[str, dict[date, bool]] = defaultdict(dict)
    for day in models.CalendarDay.objects.all():
        days[day.calendar][day.date] = day.status == DayStatus.OPEN
    contracts = {(row.exchange, row.product, row.kind, row.expiry): row for row in models.ContractDate.objects.all()}
    return Overrides(
        pinned=dict(pinned),
        days=dict(days),
        failures_to_open=frozenset(models.FailureToOpen.objects.values_list("exchange", "business_date")),
        last_trading_days={key: row.last_trading_day for key, row in contracts.items() if row.last_trading_day},
        delivery_days={key: row.delivery_day for key, row in contracts.items() if row.delivery_day},
        extensions={
            (row.exchange, row.business_date, row.deadline.replace("-", "_")): row.due_at
            for row in models.Extension.objects.all()
        },
        version_1_through=_version_1_through(exchanges),
        underlyings={key: row.underlying for key, row in contracts.items() if row.underlying},
        expiring_reports={
            (row.exchange, row.business_date): frozenset(map(tuple, row.futures))
            for row in models.ExpiringReport.objects.all()
        },
        not_in_use=frozenset(models.Lane.objects.filter(in_use=False).values_list("exchange", flat=True)),
    )


def _version_1_through(exchanges: Iterable[str]) -> dict[str, date]:
    if models.Book.objects.filter(version=1).exists():
        return dict.fromkeys(exchanges, date.max)
    lanes = models.Lane.objects.values_list("exchange", "version_1_through")
    return {exchange: day for exchange, day in lanes if day}


def first_dates() -> dict[str, date]:
    """The book runs nothing for earlier days."""
    lanes = plain_sql.select("SELECT exchange, first_date FROM clearing_lane")
    return {exchange: day or date.max for exchange, day in lanes}


def first_date(exchange: str) -> date:
    return first_dates()[exchange]


def require_in_book(day: date, first: date) -> None:
    if day < first < date.max:
        problem = f"The book began on {first}, and clears no earlier day."
        raise Refusal(problem, "Send figures for that day or a later one.", column="business_date")
