"""The tables' rows, worked out from packed positions."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import groupby, tee
from typing import Any

from django.db.models import QuerySet

from clearing import book
from clearing.export import Query, Row, Table
from clearing.rules.dates import ending_on
from clearing.rules.series import Series
from clearing.sources import after_cursor, narrowed
from positions.accounts import current_accounts, with_lines
from positions.models import Closing, Publication, Report
from positions.rules.holdings import FLAT, ORIGINS, Positions, combined
from positions.rules.margin import by_account
from positions.rules.scopes import OPTIONS


def by_day(table: Table, query: Query, records: QuerySet[Any]) -> Iterator[tuple[date, QuerySet[Any]]]:
    """Packed records a day at a time, from the cursor's day on."""
    records = narrowed(table, query, records)
    for day in records.order_by("business_date").values_list("business_date", flat=True).distinct():
        if not query.after or day.isoformat() >= str(query.after[0]):
            yield day, records.filter(business_date=day)


def by_member(query: Query, day: date, records: QuerySet[Any]) -> Iterator[tuple[str, list[Any]]]:
    """A few members' packed records are fetched at a time."""
    for member, own in groupby(records.order_by("member").iterator(40), lambda row: row.member):
        if not query.after or (day.isoformat(), member) >= (str(query.after[0]), str(query.after[1])):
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


def holdings_source(records: Callable[[], QuerySet[Any]]) -> Callable[[Table, Query], Iterator[Row]]:
    def found(table: Table, query: Query) -> Iterator[Row]:
        for day, of_day in by_day(table, query, records()):
            for member, own in by_member(query, day, of_day):
                holdings = combined(row.holdings for row in own)
                for origin, positions in holdings.items():
                    who = {"business_date": day, "member": member, "origin": origin}
                    for series in wanted(query, positions, member, origin):
                        yield who | {"series": series, "long": positions[series][0], "short": positions[series][1]}

    return after_cursor(found)


def _merged(publications: Iterable[Publication]) -> Positions:
    return {series: position for each in publications for series, position in each.open_interest.items()}


def open_interest_rows(table: Table, query: Query) -> Iterator[Row]:
    market = book.current_market()
    for day, published in by_day(table, query, Publication.objects.filter(current=True)):
        for exchange, each in groupby(published.order_by("exchange"), lambda row: row.exchange):
            current = list(each)
            interest = _merged(current)
            same = Publication.objects.filter(exchange=exchange, kind__in=[row.kind for row in current])
            revised = any(row.revision for row in current)
            first = _merged(same.filter(business_date=day, revision=0)) if revised else interest
            before = _merged(same.filter(business_date=market.calendars[exchange].before(day), current=True))
            for series in wanted(query, interest, "yes no"):
                long, short = interest[series]
                change, moved = long - before.get(series, FLAT)[0], first.get(series) != (long, short)
                yield {
                    "business_date": day,
                    "series": series,
                    "long": long,
                    "short": short,
                    "change": change,
                    "revised": moved,
                }


def revision_rows(table: Table, query: Query) -> Iterator[Row]:
    for day, _ in by_day(table, query, Publication.objects.filter(revision__gt=0)):
        found, last = [], dict[tuple[str, str], Positions]()
        for each in Publication.objects.filter(business_date=day).order_by("revision"):
            new = each.open_interest
            old, last[each.exchange, each.kind] = last.get((each.exchange, each.kind), new), new
            for series in {series for series, _ in old.items() ^ new.items()}:
                figures = zip(
                    ("long_before", "short_before", "long", "short"),
                    old.get(series, FLAT) + new.get(series, FLAT),
                    strict=True,
                )
                found.append(
                    {
                        "business_date": day,
                        "series": series,
                        "revision": each.revision,
                        "revised_at": each.published_at,
                        **dict(figures),
                    }
                )
        yield from sorted(found, key=table.key)


def account_rows(table: Table, query: Query) -> Iterator[Row]:
    market = book.current_market()
    for day, reports in by_day(table, query, Report.objects.filter(current=True)):
        for member, own in by_member(query, day, with_lines(reports)):
            for each in current_accounts(market, own, query.wants_series):
                if any(each.reported):
                    figures = zip(
                        ("reported_long", "reported_short", "long", "short"), each.reported + each.netted, strict=True
                    )
                    yield vars(each) | {"business_date": day, "member": member, **dict(figures)}


def margin_rows(table: Table, query: Query) -> Iterator[Row]:
    market = book.current_market()
    for day, closings in by_day(table, query, Closing.objects.filter(current=True)):
        reports = narrowed(table, query, Report.objects.filter(business_date=day, current=True))
        expired = {
            (d.exchange, d.product, d.expiry) for e in market.exchanges for d in ending_on(market, e, day, "option")
        }
        for member, own in by_member(query, day, closings):
            published = {(row.exchange, row.kind == OPTIONS) for row in own}
            sent = with_lines(reports.filter(member=member))
            of_those = [report for report in sent if (report.exchange, report.scope == OPTIONS) in published]
            reported = tee(current_accounts(market, of_those, query.wants_series), len(ORIGINS))
            for (origin, closing), every in zip(combined(row.holdings for row in own).items(), reported, strict=True):
                who = {"business_date": day, "member": member, "origin": origin}
                for line in by_account(closing, (each for each in every if each.origin == origin), expired):
                    yield who | dict(zip(("series", "account", "long", "short"), line, strict=True))
