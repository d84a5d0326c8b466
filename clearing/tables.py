from collections.abc import Iterator
from dataclasses import asdict
from datetime import date

from django.db.models import F, QuerySet

from clearing import book, models
from clearing.export import TABLES, Query, Row, Table
from clearing.rules import months
from clearing.rules.calendars import DAY
from clearing.rules.dates import all_dates
from clearing.sources import computed, stored


def _record_date() -> date:
    """The day of the journal's last entry. Tables go by the record and not the clock, so that a replay matches."""
    last = models.Entry.objects.order_by("number").last()
    return (last.received_at if last else book.now()).date()


def _contracts(query: Query) -> Iterator[Row]:
    market, day = book.current_market(), _record_date()
    for exchange in market.exchanges:
        edition = market.edition(exchange, day)
        for code, product in edition.products.items():
            option = product.option
            yield dict(product) | {
                "exchange": exchange,
                "product": code,
                "base_currency": product.base,
                "quoted_currency": product.quoted,
                "tick_value": product.tick * product.point_value,
                "pool": edition.pool_of(code),
                "options": edition.option_classes[option.option_class].style if option else "",
                "strike_interval": option and option.strike_interval,
                "cabinet": option and option.cabinet,
                "rule": product.rule or "assumed",
            }


def _months() -> tuple[str, str]:
    started = book.the_book().started_at
    last = _record_date()
    return months.month_of(started.date() if started else last), months.add_months(months.month_of(last), 24)


def _dates(query: Query) -> Iterator[Row]:
    return map(asdict, all_dates(book.current_market(), *_months()))


def _calendar(query: Query) -> Iterator[Row]:
    reasons = {(row.calendar, row.date): row.reason for row in models.CalendarDay.objects.all()}
    first, last = _months()
    calendars = book.current_market().calendars
    day = months.first_day(first)
    while months.month_of(day) <= last:
        for name, calendar in calendars.items():
            if (name, day) in reasons or (day.weekday() < 5 and not calendar.is_open(day)):
                status = "open" if calendar.is_open(day) else "closed"
                yield {"date": day, "calendar": name, "status": status, "reason": reasons.get((name, day), "holiday")}
        day += DAY


def _journal() -> QuerySet[models.Entry]:
    sent = ("kind", "role", "sender", "member", "reason", "approves", "digest", "size")
    entries = models.Entry.objects.annotate(**{name: F(f"submission__{name}") for name in sent})
    entries = entries.annotate(**{name: F(f"receipt__{name}") for name in ("status", "rows", "faults", "warnings")})
    return entries.annotate(entry=F("number"), file=F("submission__name"))


def _count_findings(row: Row) -> None:
    row["faults"], row["warnings"] = len(row["faults"]), len(row["warnings"])


def _members() -> QuerySet[models.Member]:
    return models.Member.objects.annotate(member=F("code"))


DATES = Table(
    "dates",
    "Last trading days, delivery days and underlyings",
    "exchange product kind expiry last_trading_day delivery_day underlying",
    "exchange product kind expiry",
    computed(_dates),
    "everyone",
)

TABLES.add(
    DATES,
    Table(
        "contracts",
        "The terms of each product",
        "exchange product name base_currency quoted_currency unit price_scale tick tick_value half_tick cycle "
        "route pool options strike_interval cabinet rule",
        "exchange product",
        computed(_contracts),
        "everyone",
    ),
    Table(
        "calendar",
        "Holidays, and dates that staff closed or opened",
        "date calendar status reason",
        "date calendar",
        computed(_calendar),
        "everyone",
    ),
    Table(
        "extensions",
        "Deadlines that staff extended",
        "business_date exchange deadline due_at reason",
        "business_date exchange deadline",
        stored(models.Extension.objects.all),
        "everyone",
    ),
    Table("members", "Clearing members", "member name bic lei email", "member", stored(_members)),
    Table(
        "receipts",
        "Each file that was sent, and what came of it",
        "entry received_at kind file status member sender rows faults warnings hash",
        "entry",
        stored(lambda: _journal().exclude(submission__role=models.Submission.Role.SYSTEM), _count_findings),
    ),
    Table(
        "journal",
        "The hash chain, with Novate's own entries",
        "entry received_at kind file status role sender member reason approves size digest hash",
        "entry",
        stored(_journal),
        "staff",
    ),
    Table(
        "jobs",
        "Each step that has run",
        "business_date exchange step due_at",
        "business_date exchange due_at step",
        stored(lambda: models.Job.objects.filter(done=True)),
        "staff",
        models.Job,
    ),
    Table(
        "prices",
        "Settlement prices",
        "business_date series price",
        "business_date series",
        stored(models.Price.objects.all),
        "everyone",
        models.Price,
    ),
    Table(
        "price-limits",
        "How far a price may move in a day without a reason",
        "exchange product limit",
        "exchange product",
        stored(lambda: models.PriceLimit.objects.exclude(limit=None)),
        "everyone",
    ),
    Table(
        "breaks",
        "Figures that do not agree, and holds",
        "business_date series member kind status detail opened_at closed_at resolution",
        "business_date series member kind",
        stored(models.Break.objects.all),
    ),
    Table(
        "breaches",
        "Duties that members missed",
        "business_date member exchange kind detail recorded_at",
        "business_date member exchange kind",
        stored(models.Breach.objects.all),
    ),
    Table(
        "notices",
        "What members and staff were told",
        "issued_at member kind business_date subject body key",
        "issued_at key",
        stored(lambda: models.Notice.objects.filter(operational=False)),
    ),
    Table(
        "outbox",
        "When each notice could first be read, and when it was e-mailed",
        "issued_at member kind subject available_at emailed_at key",
        "issued_at key",
        stored(lambda: models.Notice.objects.filter(operational=False)),
    ),
)
