"""Staff's word on days and deadlines."""

import datetime
from collections import defaultdict

from clearing import market_changes, notices, schedule
from clearing.intake import KINDS, Intake, Kind
from clearing.models import CalendarDay, ContractDate, Extension, FailureToOpen, Member, PinnedYear
from clearing.reading.columns import BUSINESS_DATE, EXCHANGE, FUTURE, Column, choice, reason_column
from clearing.reading.records import DatedRow, Field, FileRow, ReasonedRow, SeriesRow
from clearing.rules import dates, months
from clearing.rules.errors import Refusal, suggest
from clearing.rules.market import Market
from clearing.rules.rulebook import DEADLINE_ORDER
from clearing.subjects import about

# Each deadline that can be extended, and the step after which it is too late to.
EXTENDABLE = {
    "expiry-notice": "exercise",
    "notice": "exercise",
    "options-report": "exercise",
    "expiring-report": "expiring-futures",
    "futures-report": "publish-futures",
    "statement": "statements",
    "statement-default": "statement-default",
    "cash-cut-off": "cash-cut-off",
}
CALENDAR = Column("calendar", "code", "an exchange, such as CME, or a currency, such as JPY")
REASON = reason_column("why", optional=False)


class CalendarRow(FileRow):
    calendar: Field[str]


class DayRow(CalendarRow, ReasonedRow):
    date: Field[datetime.date]
    status: Field[str]


class HolidayRow(CalendarRow):
    year: Field[int]
    date: Field[datetime.date | None]


class FailureRow(DatedRow, ReasonedRow):
    pass


class ContractDateRow(SeriesRow, ReasonedRow):
    kind: Field[str]
    last_trading_day: Field[datetime.date | None]
    delivery_day: Field[datetime.date | None]


class ExtensionRow(DatedRow, ReasonedRow):
    deadline: Field[str]
    due_at: Field[datetime.datetime]


def _require_known_calendars(intake: Intake[CalendarRow]) -> None:
    def known(name: str) -> None:
        if name not in intake.market.calendars:
            raise Refusal(f"There is no calendar {name}.", suggest(name, intake.market.calendars))

    intake.rows.check(CalendarRow.calendar, known)


def set_days(intake: Intake[DayRow]) -> None:
    _require_known_calendars(intake)
    for row in intake.rows.distinct(DayRow.calendar, DayRow.date):
        state = {"status": row.status, "reason": row.reason}
        CalendarDay.objects.update_or_create(calendar=row.calendar, date=row.date, defaults=state)
        intake.notes.append(f"{row.calendar} is {row.status} on {row.date}.")
    market_changes.take_effect(intake, by_the_calendar=True)


def pin_holidays(intake: Intake[HolidayRow]) -> None:
    _require_known_calendars(intake)
    years: dict[tuple[str, int], set[str]] = defaultdict(set)
    for calendar, year, day in intake.rows.zip(HolidayRow.calendar, HolidayRow.year, HolidayRow.date):
        holidays = years[calendar, year]  # a line with no date pins a year that has none
        if day:
            holidays.add(day.isoformat())
    rows = [PinnedYear(calendar=name, year=year, closed=sorted(closed)) for (name, year), closed in years.items()]
    PinnedYear.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["calendar", "year"], update_fields=["closed"]
    )
    market_changes.take_effect(intake, by_the_calendar=True)


def record_failures(intake: Intake[FailureRow]) -> None:
    """258A01.I."""
    for row in intake.rows.distinct(FailureRow.exchange, FailureRow.business_date):
        with intake.rows.checking(row):
            exchange, day = row.exchange, row.business_date
            intake.market.require_begun(exchange, day, intake.at)
            option_classes = intake.market.edition(exchange, day).option_classes.values()
            if not any(each.extends_if_market_fails for each in option_classes):
                problem = f"{exchange}'s rules do not put off an expiry when the market fails to open."
                raise Refusal(problem, "Close the date, or set the contract's dates.", column="exchange")
            FailureToOpen.objects.update_or_create(
                exchange=exchange, business_date=day, defaults={"reason": row.reason}
            )
    market_changes.take_effect(intake, by_the_calendar=True)


def set_contract_dates(intake: Intake[ContractDateRow]) -> None:
    market = intake.market
    for row in intake.rows.distinct(ContractDateRow.series, ContractDateRow.kind):
        with intake.rows.checking(row):
            if row.kind == "future":
                _check_future_dates(market, row)
                # A pool is delivered as one, so its sizes share their dates.
                product = market.rulebooks[row.exchange].latest.pool_of(row.product)
            else:
                _check_option_dates(market, row)
                product = row.product
            state = {"last_trading_day": row.last_trading_day, "delivery_day": row.delivery_day, "reason": row.reason}
            ContractDate.objects.update_or_create(
                exchange=row.exchange, product=product, kind=row.kind, expiry=row.expiry, defaults=state
            )
    market_changes.take_effect(intake)


def _check_future_dates(market: Market, row: ContractDateRow) -> None:
    dates.future_dates(market, row.exchange, row.product, row.expiry)  # refuses a future that does not exist
    if row.last_trading_day:
        _require_near_expiry(market, row, row.last_trading_day, "last_trading_day")
    if row.delivery_day:
        _require_near_expiry(market, row, row.delivery_day, "delivery_day")


def _check_option_dates(market: Market, row: ContractDateRow) -> None:
    option = dates.option_dates(market, row.exchange, row.product, row.expiry)
    if row.delivery_day:
        raise Refusal("An option has no delivery day.", "Leave it empty.", column="delivery_day")
    if not row.last_trading_day:
        return
    _require_near_expiry(market, row, row.last_trading_day, "last_trading_day")
    future = dates.future_dates(market, row.exchange, row.product, option.underlying)
    if row.last_trading_day >= future.last_trading_day:
        raise Refusal("An option must expire before its future.", "Check the date.", column="last_trading_day")


def _require_near_expiry(market: Market, row: ContractDateRow, day: datetime.date, column: str) -> None:
    market.require_business_day(row.exchange, day, column)
    if abs(months.between(row.expiry, months.month_of(day))) > 1:
        raise Refusal(f"{day} is more than a month from {row.expiry}.", "Check the date.", column=column)


def extend_deadlines(intake: Intake[ExtensionRow]) -> None:
    rows = list(intake.rows.distinct(ExtensionRow.exchange, ExtensionRow.business_date, ExtensionRow.deadline))
    for row in rows:
        with intake.rows.checking(row):
            _check_extension(intake, row)
            Extension.objects.update_or_create(
                exchange=row.exchange,
                business_date=row.business_date,
                deadline=row.deadline,
                defaults={"due_at": row.due_at, "reason": row.reason},
            )
    intake.stop_if_faults()
    intake.market_changed()
    for row in rows:
        with intake.rows.checking(row):
            _check_order(intake, row)
        due = intake.market.local(row.exchange, row.due_at)
        news = f"{row.exchange} {row.business_date}: the {row.deadline} deadline is now {due}"
        intake.notes.append(f"{news}.")
        for member in Member.objects.values_list("code", flat=True):
            notices.tell(intake, member, "extension", news, row.reason, row.business_date)


def _check_extension(intake: Intake, row: ExtensionRow) -> None:
    market, exchange, day = intake.market, row.exchange, row.business_date
    name = row.deadline.replace("-", "_")
    market.require_business_day(exchange, day)
    if not market.has_deadline(exchange, name, day):
        raise Refusal(f"{exchange} has no {row.deadline} deadline.", column="deadline")
    if schedule.has_run(EXTENDABLE[row.deadline], exchange, day):
        raise Refusal(
            "That deadline's work has already been done.", "Members can still report late.", column="deadline"
        )
    old_time = market.deadline(exchange, name, day)
    if row.due_at <= max(old_time, intake.at):
        problem = f"The new time must be in the future, and after {market.local(exchange, old_time)}."
        raise Refusal(problem, "Give a later time.", column="due_at")


def _check_order(intake: Intake, row: ExtensionRow) -> None:
    """An extension may not overtake the work that depends on it."""
    market, exchange, day = intake.market, row.exchange, row.business_date
    name = row.deadline.replace("-", "_")
    after = [second for first, second in DEADLINE_ORDER if first == name and market.has_deadline(exchange, second, day)]
    later = [(second.replace("_", "-"), market.deadline(exchange, second, day)) for second in after]
    following = schedule.timetable(market, exchange, market.calendars[exchange].after(day))
    later += [(f"next day's {due.step.name}", due.at) for due in following if due.step.name in EXTENDABLE.values()]
    for what, at in later:
        if row.due_at > at:
            problem = f"This is after the {what} deadline, {market.local(exchange, at)}."
            raise Refusal(problem, "Give an earlier time, or extend that deadline too.", column="due_at")


KINDS.add(
    Kind(
        "calendar",
        "Close or open a date",
        (CALENDAR, Column("date", "date"), choice("status", "closed", "open"), REASON),
        set_days,
        needs_approval=True,
        subject=about("calendar", "calendar date"),
        concerns="all",
        mends=True,
        is_open=lambda market, at, day: True,
    ),
    Kind(
        "holidays",
        "Pin a calendar's holidays for whole years",
        (
            CALENDAR,
            Column("year", "quantity", "such as 2027"),
            Column("date", "date", "a closed day; empty if there is none", empty=None),
        ),
        pin_holidays,
        needs_approval=True,
        subject=about("holidays", "calendar year"),
        concerns="all",
        mends=True,
        is_open=lambda market, at, day: True,
    ),
    Kind(
        "failures-to-open",
        "Record that a market failed to open",
        (BUSINESS_DATE, EXCHANGE, REASON),
        record_failures,
        needs_approval=True,
        subject=about("failures-to-open", "exchange business_date"),
        concerns="all",
        mends=True,
    ),
    Kind(
        "contract-dates",
        "Set one contract's last trading or delivery day",
        (
            *FUTURE,
            choice("kind", "future", "option"),
            Column("last_trading_day", "date", "empty for the rulebook's", optional=True),
            Column("delivery_day", "date", "empty for the rulebook's", optional=True),
            REASON,
        ),
        set_contract_dates,
        needs_approval=True,
        subject=about("contract-dates", "series kind"),
        concerns="all",
        mends=True,
        is_open=lambda market, at, day: True,
    ),
    Kind(
        "extensions",
        "Extend a deadline for everyone",
        (
            BUSINESS_DATE,
            EXCHANGE,
            choice("deadline", *EXTENDABLE),
            Column("due_at", "instant", "the new deadline"),
            REASON,
        ),
        extend_deadlines,
        needs_approval=True,
        subject=about("extensions", "exchange business_date deadline"),
        concerns="all",
        mends=True,
    ),
)
