"""The tables' rows, worked out from packed positions."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime
from itertools import groupby, tee
from typing import Any, TypedDict

from django.db.models import QuerySet

from clearing import book
from clearing.export import Query, Table
from clearing.rules.dates import ending_on
from clearing.rules.market import Market
from clearing.rules.series import SERIES_COLUMNS, Series
from clearing.sources import Read, after_cursor, narrowed, reaches
from positions.accounts import current_accounts, with_lines
from positions.models import Closing, Publication, Report
from positions.rules.holdings import FLAT, ORIGINS, Position, Positions, combined
from positions.rules.margin import by_account
from positions.rules.position_columns import PositionColumns
from positions.rules.scopes import OPTIONS

STRIKE_PLACE = SERIES_COLUMNS.index("strike")


class PositionRow(TypedDict):
    """A member's open contracts in one series, for its house or its customers. Longs and shorts are kept gross."""

    business_date: date
    member: str
    origin: str
    series: Series
    long: int
    short: int


class MarginRow(PositionRow):
    """The part of a closing position that is one account's."""

    account: str


class AccountRow(TypedDict):
    """One account's position as the member reported it, and after its own longs and shorts have cancelled."""

    business_date: date
    member: str
    account: str
    account_type: str
    series: Series
    reported: Position
    reported_long: int
    reported_short: int
    netted: Position
    long: int
    short: int


class OpenInterestRow(TypedDict):
    """All members' open contracts in one series. Longs equal shorts when every report is right."""

    business_date: date
    series: Series
    long: int
    short: int
    change: int  # in longs, from the business day before
    revised: bool


class RevisionRow(TypedDict):
    """A series' published open interest, before and after one revision."""

    business_date: date
    series: Series
    revision: int
    revised_at: datetime
    long_before: int
    short_before: int
    long: int
    short: int


def by_day(table: Table, query: Query, records: QuerySet[Any]) -> Iterator[tuple[date, QuerySet[Any]]]:
    """Packed records a day at a time, from the cursor's day on."""
    records = narrowed(table, query, records)
    for day in records.order_by("business_date").values_list("business_date", flat=True).distinct():
        if reaches(query, day):
            yield day, records.filter(business_date=day)


def by_member(query: Query, day: date, records: QuerySet[Any]) -> Iterator[tuple[str, list[Any]]]:
    """A few members' packed records are fetched at a time."""
    for member, own in groupby(records.order_by("member").iterator(40), lambda row: row.member):
        if reaches(query, day, member):
            yield member, list(own)


def wanted(query: Query, series: Iterable[Series], *beside: object) -> list[Series]:
    """In order, the series that can match the query, given the other text that will stand on their rows."""
    context = " ".join(map(str, beside)).casefold()
    if query.series_filters:
        series = filter(query.wants_series, series)
    for word in query.words:
        if word not in context:
            series = [each for each in series if word in each.label.casefold()]
    return sorted(series)


def wants_ladder(query: Query, ladder: Series) -> bool:
    return all(ladder.cells[place] == value for place, value in query.series_filters if place != STRIKE_PLACE)


def on_wanted_ladders(query: Query, columns: PositionColumns) -> PositionColumns:
    """Far quicker than asking of each row."""
    return columns.on_ladders(lambda ladder: wants_ladder(query, ladder)) if query.series_filters else columns


def holdings_source(records: Callable[[], QuerySet[Any]]) -> Read:
    def found(table: Table, query: Query) -> Iterator[PositionRow]:
        for day, of_day in by_day(table, query, records()):
            for member, own in by_member(query, day, of_day):
                holdings = combined(on_wanted_ladders(query, row.columns).holdings() for row in own)
                for origin, positions in holdings.items():
                    for series in wanted(query, positions, member, origin):
                        long, short = positions[series]
                        yield {
                            "business_date": day,
                            "member": member,
                            "origin": origin,
                            "series": series,
                            "long": long,
                            "short": short,
                        }

    return after_cursor(found)


def _merged(publications: Iterable[Publication]) -> Positions:
    return {series: position for each in publications for series, position in each.open_interest.items()}


def open_interest_rows(table: Table, query: Query) -> Iterator[OpenInterestRow]:
    market = book.current_market()
    for day, published in by_day(table, query, Publication.objects.filter(current=True)):
        for exchange, each in groupby(published.order_by("exchange"), lambda row: row.exchange):
            current = list(each)
            interest = _merged(current)
            same_kinds = Publication.objects.filter(exchange=exchange, kind__in=[row.kind for row in current])
            any_revised = any(row.revision for row in current)
            first_published = _merged(same_kinds.filter(business_date=day, revision=0)) if any_revised else interest
            day_before = market.calendars[exchange].before(day)
            interest_before = _merged(same_kinds.filter(business_date=day_before, current=True))
            for series in wanted(query, interest, "yes no"):
                long, short = interest[series]
                long_before, _ = interest_before.get(series, FLAT)
                yield {
                    "business_date": day,
                    "series": series,
                    "long": long,
                    "short": short,
                    "change": long - long_before,
                    "revised": first_published.get(series) != interest[series],
                }


def revision_rows(table: Table, query: Query) -> Iterator[RevisionRow]:
    for day, _ in by_day(table, query, Publication.objects.filter(revision__gt=0)):
        yield from sorted(_revisions_of(day), key=table.key)


def _revisions_of(day: date) -> Iterator[RevisionRow]:
    latest: dict[tuple[str, str], Positions] = {}
    for publication in Publication.objects.filter(business_date=day).order_by("revision"):
        new = publication.open_interest
        old = latest.get((publication.exchange, publication.kind), new)
        latest[publication.exchange, publication.kind] = new
        changed = {series for series, _ in old.items() ^ new.items()}
        for series in changed:
            long_before, short_before = old.get(series, FLAT)
            long, short = new.get(series, FLAT)
            yield {
                "business_date": day,
                "series": series,
                "revision": publication.revision,
                "revised_at": publication.published_at,
                "long_before": long_before,
                "short_before": short_before,
                "long": long,
                "short": short,
            }


def account_rows(table: Table, query: Query) -> Iterator[AccountRow]:
    market = book.current_market()
    for day, reports in by_day(table, query, Report.objects.filter(current=True)):
        for member, own in by_member(query, day, with_lines(reports)):
            for each in current_accounts(market, own, query.wants_series):
                if each.reported == FLAT:
                    continue
                yield {
                    "business_date": day,
                    "member": member,
                    "account": each.account,
                    "account_type": each.account_type,
                    "series": each.series,
                    "reported": each.reported,
                    "reported_long": each.reported.long,
                    "reported_short": each.reported.short,
                    "netted": each.netted,
                    "long": each.netted.long,
                    "short": each.netted.short,
                }


def margin_rows(table: Table, query: Query) -> Iterator[MarginRow]:
    market = book.current_market()
    for day, closings in by_day(table, query, Closing.objects.filter(current=True)):
        reports = narrowed(table, query, Report.objects.filter(business_date=day, current=True))
        expired = _options_expiring(market, day)
        for member, own in by_member(query, day, closings):
            published = _reports_behind(own, with_lines(reports.filter(member=member)))
            # The reports are unpacked once, and each origin reads its own copy of their accounts.
            copies = tee(current_accounts(market, published, query.wants_series), len(ORIGINS))
            holdings = combined(row.holdings for row in own)
            for origin, accounts in zip(ORIGINS, copies, strict=True):
                reported = (each for each in accounts if each.origin == origin)
                for line in by_account(holdings[origin], reported, expired):
                    yield {
                        "business_date": day,
                        "member": member,
                        "origin": origin,
                        "series": line.series,
                        "account": line.account,
                        "long": line.long,
                        "short": line.short,
                    }


def _options_expiring(market: Market, day: date) -> set[tuple[str, str, str]]:
    return {
        (dates.exchange, dates.product, dates.expiry)
        for exchange in market.exchanges
        for dates in ending_on(market, exchange, day, "option")
    }


def _reports_behind(closings: Iterable[Closing], reports: Iterable[Report]) -> list[Report]:
    """An exchange publishes options and futures apart, so some of a member's reports may have no close yet."""
    published = {(closing.exchange, closing.kind == OPTIONS) for closing in closings}
    return [report for report in reports if (report.exchange, report.scope == OPTIONS) in published]
