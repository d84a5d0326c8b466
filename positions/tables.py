from collections.abc import Callable, Iterable, Iterator
from datetime import date
from itertools import groupby
from typing import Any

from django.db.models import QuerySet

from clearing import book
from clearing.export import Query, Row, Table, after_cursor, declare, narrowed, stored
from clearing.rules.dates import ending_on
from clearing.rules.series import Series
from positions import models
from positions.accounts import current_lines, with_lines
from positions.models import Closing, Correction, Publication, Report
from positions.rules.holdings import FLAT, Positions, combined
from positions.rules.margin import by_account
from positions.rules.netting import net_accounts
from positions.rules.scopes import OPTIONS


def by_day(table: Table, query: Query, records: QuerySet[Any]) -> Iterator[tuple[date, QuerySet[Any]]]:
    """Packed records a day at a time, from the cursor's day on."""
    records = narrowed(table, query, records)
    for day in records.order_by("business_date").values_list("business_date", flat=True).distinct():
        if not query.after or day.isoformat() >= str(query.after[0]):
            yield day, records.filter(business_date=day)


def by_member(query: Query, day: date, records: QuerySet[Any]) -> Iterator[tuple[str, list[Any]]]:
    for member, own in groupby(records.order_by("member"), lambda row: row.member):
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


def _open_interest(table: Table, query: Query) -> Iterator[Row]:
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


def _revisions(table: Table, query: Query) -> Iterator[Row]:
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


def _accounts(table: Table, query: Query) -> Iterator[Row]:
    market = book.current_market()
    for day, reports in by_day(table, query, Report.objects.filter(current=True)):
        for member, own in by_member(query, day, with_lines(reports)):
            for each in net_accounts(current_lines(market, own, query.wants_series)):
                if any(each.reported):
                    figures = zip(
                        ("reported_long", "reported_short", "long", "short"), each.reported + each.netted, strict=True
                    )
                    yield vars(each) | {"business_date": day, "member": member, **dict(figures)}


def _margin(table: Table, query: Query) -> Iterator[Row]:
    market = book.current_market()
    for day, closings in by_day(table, query, Closing.objects.filter(current=True)):
        reports = narrowed(table, query, Report.objects.filter(business_date=day, current=True))
        sent = dict(by_member(query, day, with_lines(reports)))
        expired = {
            (d.exchange, d.product, d.expiry) for e in market.exchanges for d in ending_on(market, e, day, "option")
        }
        for member, own in by_member(query, day, closings):
            published = {(row.exchange, row.kind == OPTIONS) for row in own}
            of_those = [
                report for report in sent.get(member, ()) if (report.exchange, report.scope == OPTIONS) in published
            ]
            reported = net_accounts(current_lines(market, of_those, query.wants_series))
            for line in sorted(by_account(combined(row.holdings for row in own), reported, expired)):
                yield {"business_date": day, "member": member} | dict(
                    zip(("origin", "series", "account", "long", "short"), line, strict=True)
                )


def _total(row: Row) -> None:
    held = row["variation"] is None
    row["total"] = None if held else row["premium"] + row["variation"] + row["exercise_mark"]
    row["status"] = "held" if held else "complete"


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
    Table(
        "margin-positions",
        "Closing positions by account, for a margin system",
        "business_date member origin account series long short",
        "business_date member origin series account",
        after_cursor(_margin),
        dated_by=Closing,
    ),
    Table(
        "trades",
        "Each member's side of each trade, against the clearing house",
        "business_date trade_id member origin side series quantity price type volatility status reason",
        "business_date exchange trade_id side",
        stored(models.TradeSide.objects.all),
        dated_by=models.TradeSide,
    ),
    Table(
        "trade-feeds",
        "From when each exchange has a trade feed",
        "exchange business_date status",
        "exchange business_date",
        stored(models.TradeFeed.objects.all),
        "everyone",
    ),
    Table(
        "cash",
        "Premium, variation and exercise marks; positive is paid to the member",
        "business_date member origin exchange currency premium variation exercise_mark total status",
        "business_date member origin exchange currency",
        stored(models.Cash.objects.all, _total),
        dated_by=models.Cash,
    ),
    Table(
        "limits",
        "Reportable levels, accountability levels and position limits",
        "exchange product reportable accountability limit",
        "exchange product",
        stored(models.Limit.objects.all),
        "everyone",
    ),
    Table(
        "exemptions",
        "Exemptions from position limits",
        "exchange product owner limit through reason",
        "exchange product owner",
        stored(models.Exemption.objects.all),
        "staff",
    ),
    Table(
        "account-owners",
        "Who owns which accounts",
        "member account customer owner",
        "member account customer",
        stored(models.AccountOwner.objects.all),
    ),
    Table(
        "large-positions",
        "Who is over which level, added up across members",
        "business_date exchange product owner members side position level status",
        "business_date exchange product owner",
        stored(models.LargePosition.objects.all),
        "staff",
        models.LargePosition,
    ),
)
