from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Q

from clearing import book
from clearing.export import TABLES, Query, Row, Table
from clearing.rules.dates import future_dates, option_dates
from clearing.rules.series import strike_key
from clearing.sources import after_cursor, narrowed, stored
from options.allocations import allocations
from options.models import AllocationMethod, Draw, Fixing, Instruction, ListedMonth, Outcome, Run
from options.rules.exercise import futures_from

WHO = "business_date member origin series"
EXERCISED = Q(by_notice__gt=0) | Q(automatic__gt=0)


def _futures(row: Row) -> None:
    row["bought"], row["sold"] = futures_from(row["series"], row["by_notice"] + row["automatic"], row["assigned"])


def _fixing(row: Row) -> None:
    row.update(product=row["series"].product, expiry=row["series"].expiry)
    row.update(trades=len(row["trades"]), quotes=len(row["quotes"]))


def _listings(table: Table, query: Query) -> Iterator[Row]:
    market = book.current_market()
    for month in (
        narrowed(table, query, ListedMonth.objects.all()).order_by("exchange", "product", "kind", "expiry").values()
    ):
        dates = (future_dates if month["kind"] == "future" else option_dates)(
            market, month["exchange"], month["product"], month["expiry"]
        )
        row = dict(month) | {
            "last_trading_day": dates.last_trading_day,
            "strike": None,
            "place": "",
            "status": "listed",
            "delisted_on": "",
        }
        yield row
        for strike in sorted(map(Decimal, month["strikes"])):
            facts = month["strikes"][format(strike, "f")]
            yield (
                row
                | facts
                | {
                    "strike": strike,
                    "place": strike_key(strike),
                    "status": "delisted" if facts["delisted_on"] else "listed",
                }
            )


TABLES.add(
    Table(
        "listings",
        "The months that are listed, each followed by its strikes",
        "exchange product kind expiry last_trading_day strike status source listed_on delisted_on",
        "exchange product kind expiry place",
        after_cursor(_listings),
        "everyone",
    ),
    Table(
        "allocations",
        "Each member's assignments, spread over its own short accounts",
        f"{WHO} account short allocated method",
        f"{WHO} account",
        after_cursor(allocations),
        dated_by=Outcome,
    ),
    Table(
        "allocation-methods",
        "How members have chosen to allocate",
        "member method since entry",
        "member entry",
        stored(AllocationMethod.objects.all),
    ),
    Table(
        "instructions",
        "Notices of exercise and abandonment that stand",
        f"{WHO} action quantity reference entry",
        f"{WHO} action reference",
        stored(Instruction.objects.all),
        dated_by=Instruction,
    ),
    Table(
        "exercises",
        "Long options that were exercised, or lapsed",
        f"{WHO} by_notice automatic lapsed",
        WHO,
        stored(lambda: Outcome.objects.filter(EXERCISED | Q(lapsed__gt=0))),
        dated_by=Outcome,
    ),
    Table(
        "assignments",
        "Every short holder of an exercised series",
        f"{WHO} short assigned method cutoff",
        WHO,
        stored(lambda: Outcome.objects.filter(short__gt=0)),
        dated_by=Outcome,
    ),
    Table(
        "exercise-futures",
        "Futures opened at the strike, and their mark",
        f"{WHO} future bought sold settlement mark currency",
        WHO,
        stored(
            lambda: Outcome.objects.filter(EXERCISED | Q(assigned__gt=0)),
            _futures,
            ("by_notice", "automatic", "assigned"),
        ),
        dated_by=Outcome,
    ),
    Table(
        "runs",
        "Each series' run: the price that decided it, and its totals",
        "business_date series expires in_the_money test_price settlement long short exercised method cutoff ran_at",
        "business_date series",
        stored(Run.objects.all),
        "staff",
        Run,
    ),
    Table(
        "fixings",
        "Currency fixing prices",
        "business_date exchange product expiry tier price average trades quotes",
        "business_date series",
        stored(lambda: Fixing.objects.exclude(tier=None), _fixing),
        "everyone",
    ),
    Table(
        "draws",
        "Each day's commitment, and its secret once revealed",
        "business_date exchange commitment secret",
        "business_date exchange",
        stored(Draw.objects.all),
        "everyone",
    ),
)
