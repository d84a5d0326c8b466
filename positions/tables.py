from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import groupby
from typing import Any

from django.db.models import QuerySet

from clearing import book
from clearing.export import Query, Row, Table, declare, in_order, narrowed, stored
from clearing.rules.series import Series
from positions.models import Closing, Correction, MemberDay, Publication, Report
from positions.packing import unpack_lines
from positions.rules.holdings import FLAT, ORIGINS, Positions, combined
from positions.rules.netting import net_accounts
from positions.rules.scopes import ReportDay


def groups(table: Table, query: Query, records: QuerySet[Any], *by: str) -> Iterator[tuple[Any, QuerySet[Any]]]:
    """Packed records in the groups that lead the table's order, from the cursor's group on."""
    records = narrowed(table, query, records)
    start = [str(part) for part in (query.after or ())[: len(by)]]
    for key in records.order_by(*by).values_list(*by).distinct():
        if [str(part) for part in key] >= start:
            yield key, records.filter(**dict(zip(by, key, strict=True)))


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
        for (day, member), own in groups(table, query, records(), "business_date", "member"):
            packed: Iterable[MemberDay] = own
            holdings = combined(row.holdings for row in packed)
            for origin in ORIGINS:
                for series in wanted(query, holdings[origin], member, origin):
                    long, short = holdings[origin][series]
                    yield {
                        "business_date": day,
                        "member": member,
                        "origin": origin,
                        "series": series,
                        "long": long,
                        "short": short,
                    }

    return lambda table, query: in_order(table, query, found(table, query))


def _merged(publications: Iterable[Publication]) -> Positions:
    return {series: position for each in publications for series, position in each.open_interest.items()}


def _open_interest(table: Table, query: Query) -> Iterator[Row]:
    market = book.current_market()
    for (day,), published in groups(table, query, Publication.objects.filter(current=True), "business_date"):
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


def _revisions(table: Table, query: Query) -> Iterator[Row]:
    for (day,), _ in groups(table, query, Publication.objects.filter(revision__gt=0), "business_date"):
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


def reported_accounts(day: date, member: str, reports: Iterable[Report]) -> Iterator[Any]:
    """The lines behind a member's current reports. A file's lines in a scope that was since replaced are left out."""
    market = book.current_market()
    scopes: dict[int, set[tuple[str, str]]] = {}
    files: dict[int, Report] = {}
    for report in reports:
        scopes.setdefault(report.lines_id, set()).add((report.exchange, report.scope))
        files.setdefault(report.lines_id, report)
    for file, report in files.items():
        lines = list(unpack_lines(report.lines.packed))
        named = {line[3] for line in lines}
        kept = {s for s in named if (s.exchange, ReportDay(market, s.exchange, day).scope_of(s)) in scopes[file]}
        yield from (line for line in lines if line[3] in kept)


def _accounts(table: Table, query: Query) -> Iterator[Row]:
    current = Report.objects.filter(current=True).defer("packed", "bought_and_sold")
    for (day, member), reports in groups(table, query, current, "business_date", "member"):
        lines = (line for line in reported_accounts(day, member, reports) if query.wants_series(line[3]))
        for each in net_accounts(lines):
            if any(each.reported):
                yield {
                    "business_date": day,
                    "member": member,
                    "series": each.series,
                    "account": each.account,
                    "account_type": each.account_type,
                    "reported_long": each.reported[0],
                    "reported_short": each.reported[1],
                    "long": each.netted[0],
                    "short": each.netted[1],
                }


def after_cursor(source: Callable[[Table, Query], Iterator[Row]]) -> Callable[[Table, Query], Iterator[Row]]:
    return lambda table, query: in_order(table, query, source(table, query))


declare(
    Table(
        "positions",
        "Closing positions of published days, as last revised",
        "business_date member origin series long short",
        "business_date member origin series",
        holdings_source(lambda: Closing.objects.filter(current=True)),
        dated_by=Closing,
    ),
    Table(
        "reported-positions",
        "Members' reports after netting, before exercise",
        "business_date member origin series long short",
        "business_date member origin series",
        holdings_source(lambda: Report.objects.filter(current=True)),
        dated_by=Report,
    ),
    Table(
        "account-netting",
        "Each account as reported, and as netted",
        "business_date member account account_type series reported_long reported_short long short",
        "business_date member series account account_type",
        after_cursor(_accounts),
        dated_by=Report,
    ),
    Table(
        "reports",
        "Which reports came in, and when",
        "business_date member exchange scope entry received_at late current",
        "business_date member exchange scope entry",
        stored(Report.objects.all),
        dated_by=Report,
    ),
    Table(
        "open-interest",
        "Published open interest, with the change from the day before",
        "business_date series long short change revised",
        "business_date series",
        after_cursor(_open_interest),
        "everyone",
        Publication,
    ),
    Table(
        "open-interest-revisions",
        "Published figures that were later revised",
        "business_date series revision revised_at long_before short_before long short",
        "business_date series revision",
        after_cursor(_revisions),
        "staff",  # a revision is one member's correction, so its size would disclose that member's position
    ),
    Table(
        "corrections",
        "Statements to the exchange of what members corrected, and why",
        "business_date member origin series long_before short_before long short reason carrying_member "
        "entry received_at",
        "business_date member entry origin series",
        stored(Correction.objects.all),
    ),
)
