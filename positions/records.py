"""What is on record of a day's positions: reports, published closes, and what exercise moved."""

from collections.abc import Callable, Collection
from datetime import date
from functools import cache
from typing import NamedTuple, TypeVar

from django.db.models import Model, QuerySet

from clearing import book, plain_sql, schedule
from clearing.book import Moment
from clearing.rules.dates import last_trading_day, underlying_of
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series
from positions.models import Closing, Movement, Publication, Report
from positions.packing import pack_positions
from positions.rules.holdings import Holdings, Positions
from positions.rules.position_columns import PositionColumns, total_of
from positions.rules.scopes import OPTIONS, ReportDay

Members = Collection[str] | None  # None for all
Record = TypeVar("Record", bound=Model)


class Mark(NamedTuple):
    """What the futures from one run's exercises and assignments gain that day, as `Movement.marks` keeps it."""

    origin: str
    currency: str
    amount: str  # JSON has no decimals


def of_members(found: QuerySet[Record], members: Members) -> QuerySet[Record]:
    return found if members is None else found.filter(member__in=members)


def reports(day: ReportDay, scope: str | None = None) -> QuerySet[Report]:
    current = Report.objects.filter(**day.key, current=True)
    return current.filter(scope=scope) if scope else current


def closings(day: ReportDay, kind: str) -> QuerySet[Closing]:
    return Closing.objects.filter(**day.key, kind=kind, current=True)


def publication(day: ReportDay, kind: str) -> Publication | None:
    return Publication.objects.filter(**day.key, kind=kind, current=True).first()


def is_published(day: ReportDay, kind: str) -> bool:
    sql = "SELECT 1 FROM positions_publication WHERE business_date = %s AND exchange = %s AND kind = %s"
    return bool(plain_sql.select(sql, day.day, day.exchange, kind))


def open_interest(day: ReportDay, kind: str) -> Positions:
    published = publication(day, kind)
    return published.open_interest if published else {}


def had_open_interest(day: ReportDay, option: Series) -> bool:
    """At the previous close."""
    editions = day.market.rulebooks[day.exchange].editions
    every_terms = (edition.products[option.product].option for edition in editions)
    if all(terms is None or option.strike % terms.strike_interval for terms in every_terms):
        return False  # it was never on a grid, so there is no need to look
    return option in open_interest(day.previous, OPTIONS)


def evening_has_run(day: ReportDay) -> bool:
    """The cash step is the one that every exchange has in the evening, straight after any run."""
    return schedule.has_run("cash", day.exchange, day.day) or day.day < book.first_date(day.exchange)


def next_evening(moment: Moment, exchange: str) -> ReportDay:
    """The first business day whose evening is still to come."""
    market = moment.market
    day = ReportDay(market, exchange, market.calendars[exchange].on_or_after(market.today(exchange, moment.at)))
    return day.next if evening_has_run(day) else day


def coming_evening(moment: Moment, exchange: str) -> ReportDay:
    """For pages. An evening may be put back past midnight, and a book that has taken no file has run none."""
    day = next_evening(moment, exchange)
    before = day.previous
    is_pending = book.first_date(exchange) == date.max or not evening_has_run(before)
    return before if is_pending and moment.at <= before.evening else day


def movements(day: ReportDay) -> dict[str, Movement]:
    return {row.member: row for row in Movement.objects.filter(**day.key)}


def add_movements(day: ReportDay, moved: dict[str, Holdings], marks: dict[str, list[Mark]]) -> None:
    """A day has more than one run if a series was held, so these add to what is there."""
    earlier = movements(day)
    rows = []
    for member, holdings in moved.items():
        change = PositionColumns.of(holdings)
        own_marks = marks[member]
        if member in earlier:
            change = total_of(earlier[member].columns, change)
            own_marks = earlier[member].marks + own_marks
        rows.append(Movement(**day.key, member=member, packed=pack_positions(change), marks=own_marks))
    unique = ["business_date", "exchange", "member"]
    Movement.objects.bulk_create(rows, update_conflicts=True, unique_fields=unique, update_fields=["packed", "marks"])


class ClosedOut:
    """The futures that have been closed out by the end of a day, with their options."""

    def __init__(self, day: ReportDay) -> None:
        self.market = day.market
        sql = "SELECT series, business_date FROM positions_closeout WHERE exchange = %s AND business_date <= %s"
        self.dates: dict[str, date] = dict(plain_sql.select(sql, day.exchange, day.day))

    def __bool__(self) -> bool:
        return bool(self.dates)

    def __contains__(self, series: Series) -> bool:
        """An option that had expired by then, and is held, is left to its run."""
        ended = self.dates.get(underlying_of(self.market, series)) if self.dates else None
        return ended is not None and last_trading_day(self.market, series) >= ended

    def require_open(self, series: Series) -> None:
        if series in self:
            future = underlying_of(self.market, series)
            problem = f"{future.label} was closed out on {self.dates[future]}, with its options."
            raise Refusal(problem, "Remove the line.", column="expiry")

    def without(self, positions: PositionColumns) -> PositionColumns:
        return positions.on_ladders(lambda ladder: ladder not in self) if self.dates else positions


def closed_out_at(market: Market, day: date) -> Callable[[str], ClosedOut]:
    """By exchange, for checking the lines of a file."""
    return cache(lambda exchange: ClosedOut(ReportDay(market, exchange, day)))
