from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import TypedDict

from django.db.models import Q

from clearing import book
from clearing.export import TABLES, Query, Table, Totals
from clearing.rules.dates import future_dates, option_dates
from clearing.rules.series import Series, strike_key
from clearing.sources import after_cursor, from_records, narrowed
from options.allocations import allocations
from options.models import AllocationMethod, Draw, Fixing, Instruction, ListedMonth, Outcome, Run, VoidOutcome
from options.rules.exercise import futures_from

WHO = "business_date member origin series"
EXERCISED = Q(by_notice__gt=0) | Q(automatic__gt=0)


class _Outcome(TypedDict):
    series: Series
    by_notice: int
    automatic: int
    assigned: int


class _Futures(TypedDict):
    bought: int
    sold: int


def _futures(row: _Outcome) -> _Futures:
    exercised = row["by_notice"] + row["automatic"]
    bought, sold = futures_from(row["series"], exercised, row["assigned"])
    return {"bought": bought, "sold": sold}


class _Run(TypedDict):
    voided_in: int


class _Standing(TypedDict):
    status: str


def _standing(row: _Run) -> _Standing:
    return {"status": "void" if row["voided_in"] else "done"}


class _Fixing(TypedDict):
    series: Series
    trades: list[object]
    quotes: list[object]


class _FixingShown(TypedDict):
    product: str
    expiry: str
    trades: int
    quotes: int


def _fixing(row: _Fixing) -> _FixingShown:
    future = row["series"]
    return {
        "product": future.product,
        "expiry": future.expiry,
        "trades": len(row["trades"]),
        "quotes": len(row["quotes"]),
    }


class ListingRow(TypedDict):
    """A month that is open for trading, or one strike of it."""

    exchange: str
    product: str
    kind: str
    expiry: str
    last_trading_day: date
    strike: Decimal | None
    place: str  # sorts a month ahead of its strikes, and those by size
    status: str
    source: str
    listed_on: date | str  # a strike's dates are kept in JSON, as text
    delisted_on: str


def _listings(table: Table, query: Query) -> Iterator[ListingRow]:
    market = book.current_market()
    months = narrowed(table, query, ListedMonth.objects.all())
    for month in months.order_by("exchange", "product", "kind", "expiry"):
        find_dates = future_dates if month.kind == "future" else option_dates
        dates = find_dates(market, month.exchange, month.product, month.expiry)
        month_row: ListingRow = {
            "exchange": month.exchange,
            "product": month.product,
            "kind": month.kind,
            "expiry": month.expiry,
            "last_trading_day": dates.last_trading_day,
            "strike": None,
            "place": "",
            "status": "listed",
            "source": month.source,
            "listed_on": month.listed_on,
            "delisted_on": "",
        }
        yield month_row
        for strike in sorted(map(Decimal, month.strikes)):
            facts = month.strikes[format(strike, "f")]
            yield {
                **month_row,
                "strike": strike,
                "place": strike_key(strike),
                "status": "delisted" if facts["delisted_on"] else "listed",
                "source": facts["source"],
                "listed_on": facts["listed_on"],
                "delisted_on": facts["delisted_on"],
            }


ASSIGNMENTS = Table(
    "assignments",
    "Every short holder of an exercised series",
    f"{WHO} short assigned method cutoff",
    WHO,
    from_records(Outcome.objects.filter(short__gt=0)),
    seen_by=("member",),
    dated_by=Outcome,
    totals=Totals("short assigned", standing="short"),
)

TABLES.add(
    Table(
        "listings",
        "The months that are listed, each followed by its strikes",
        "exchange product kind expiry last_trading_day strike status source listed_on delisted_on",
        "exchange product kind expiry place",
        after_cursor(_listings),
        seen_by="everyone",
    ),
    Table(
        "allocations",
        "Each member's assignments, spread over its own short accounts",
        f"{WHO} account short allocated method",
        f"{WHO} account",
        after_cursor(allocations),
        seen_by=("member",),
        dated_by=Outcome,
        totals=Totals("short allocated", standing="short"),
    ),
    Table(
        "allocation-methods",
        "How members have chosen to allocate",
        "member method since entry",
        "member entry",
        from_records(AllocationMethod.objects.all()),
        seen_by=("member",),
    ),
    Table(
        "instructions",
        "Notices of exercise and abandonment that stand",
        f"{WHO} action quantity reference entry",
        f"{WHO} action reference",
        from_records(Instruction.objects.all()),
        seen_by=("member",),
        dated_by=Instruction,
        totals=Totals("quantity", by="action"),
    ),
    Table(
        "exercises",
        "Long options that were exercised, or lapsed",
        f"{WHO} by_notice automatic lapsed",
        WHO,
        from_records(Outcome.objects.filter(EXERCISED | Q(lapsed__gt=0))),
        seen_by=("member",),
        dated_by=Outcome,
        totals=Totals("by_notice automatic lapsed"),
    ),
    ASSIGNMENTS,
    Table(
        "exercise-futures",
        "Futures opened at the strike, and their mark",
        f"{WHO} future bought sold settlement mark currency",
        WHO,
        from_records(Outcome.objects.filter(EXERCISED | Q(assigned__gt=0)), adding=_futures),
        seen_by=("member",),
        dated_by=Outcome,
        totals=Totals("bought sold", money="mark"),
    ),
    Table(
        "runs",
        "Each series' run: the price that decided it, and its totals",
        "business_date series expires in_the_money test_price settlement long short exercised method cutoff ran_at "
        "status voided_in",
        "business_date series voided_in",
        from_records(Run.with_void.all(), adding=_standing),
        seen_by="staff",
        dated_by=Run,
        totals=Totals("long short exercised", standing="long short", leaving_out={"status": ["void"]}),
    ),
    Table(
        "void-runs",
        "What runs had done before a corrected price made them void",
        f"{WHO} by_notice automatic lapsed short assigned mark currency voided_in",
        f"{WHO} voided_in",
        from_records(VoidOutcome.objects.all()),
        seen_by=("member",),
    ),
    Table(
        "fixings",
        "Currency fixing prices",
        "business_date exchange product expiry tier price average trades quotes",
        "business_date series",
        from_records(Fixing.objects.exclude(tier=None), adding=_fixing),
        seen_by="everyone",
    ),
    Table(
        "draws",
        "Each day's commitment, and its secret once revealed",
        "business_date exchange commitment secret",
        "business_date exchange",
        from_records(Draw.objects.all()),
        seen_by="everyone",
    ),
)
