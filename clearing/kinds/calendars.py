"""Staff's word on days and deadlines."""

from collections import defaultdict

from clearing import market_changes, notices, schedule
from clearing.intake import KINDS, Intake, Kind
from clearing.models import CalendarDay, ContractDate, Extension, FailureToOpen, Member, PinnedYear
from clearing.reading.columns import BUSINESS_DATE, EXCHANGE, FUTURE, Column, choice, reason_column
from clearing.reading.rows import Row
from clearing.rules import dates
from clearing.rules.errors import Refusal, suggest
from clearing.rules.rulebook import DEADLINE_ORDER

# Each deadline that can be extended, and the step after which it is too late to.
EXTENDABLE = {
    "expiry-notice": "exercise",
    "notice": "exercise",
    "options-report": "exercise",
    "expiring-report": "expiring-futures",
    "futures-report": "publish-futures",
    "statement": "statements",
    "statement-default": "statement-default",
}
CALENDAR = Column("calendar", "code", "an exchange, such as CME, or a currency, such as JPY")
REASON = reason_column("why", optional=False)


def _known_calendars(intake: Intake) -> None:
    def known(name: str) -> None:
        if name not in intake.market.calendars:
            raise Refusal(f"There is no calendar {name}.", suggest(name, intake.market.calendars))

    intake.rows.check("calendar", known)


def set_days(intake: Intake) -> None:
    _known_calendars(intake)
    for row in intake.rows.distinct("calendar", "date"):
        state = {"status": row.status, "reason": row.reason}
        CalendarDay.objects.update_or_create(calendar=row.calendar, date=row.date, defaults=state)
        intake.notes.append(f"{row.calendar} is {row.status} on {row.date}.")
    market_changes.take_effect(intake)


def pin_holidays(intake: Intake) -> None:
    _known_calendars(intake)
    years: dict[tuple[str, int], set[str]] = defaultdict(set)
    for calendar, year, day in intake.rows.zip("calendar", "year", "date"):
        years[calendar, year] |= {day.isoformat()} if day else set()
    rows = [PinnedYear(calendar=name, year=year, closed=sorted(closed)) for (name, year), closed in years.items()]
    PinnedYear.objects.bulk_create(
        rows, update_conflicts=True, unique_fields=["calendar", "year"], update_fields=["closed"]
    )
    market_changes.take_effect(intake)


def record_failures(intake: Intake) -> None:
    """258A01.I."""
    for row in intake.rows.distinct("exchange", "business_date"):
        with intake.rows.checking(row):
            exchange, day = row.exchange, row.business_date
            intake.market.require_begun(exchange, day, intake.at)
            if not any(c.extends_if_market_fails for c in intake.market.edition(exchange, day).option_classes.values()):
                problem = f"{exchange}'s rules do not put off an expiry when the market fails to open."
                raise Refusal(problem, "Close the date, or set the contract's dates.", column="exchange")
            FailureToOpen.objects.update_or_create(
                exchange=exchange, business_date=day, defaults={"reason": row.reason}
            )
    market_changes.take_effect(intake)


def set_contract_dates(intake: Intake) -> None:
    for row in intake.rows.distinct("series", "kind"):
        with intake.rows.checking(row):
            series, is_future = row.series, row.kind == "future"
            (dates.future_dates if is_future else dates.option_dates)(intake.market, *series.cells[:3])
            _check_contract_date(intake, row)
            # A pool is delivered as one, so its sizes share their dates.
            product = intake.market.rulebooks[row.exchange].latest.pool_of(row.product) if is_future else row.product
            state = {name: getattr(row, name) for name in ("last_trading_day", "delivery_day", "reason")}
            ContractDate.objects.update_or_create(
                exchange=row.exchange, product=product, kind=row.kind, expiry=row.expiry, defaults=state
            )
    market_changes.take_effect(intake)


def _check_contract_date(intake: Intake, row: Row) -> None:
    if row.delivery_day and row.kind == "option":
        raise Refusal("An option has no delivery day.", "Leave it empty.", column="delivery_day")
    for column in ("last_trading_day", "delivery_day"):
        if day := getattr(row, column):
            intake.market.require_business_day(row.exchange, day, column)
            if abs((day.year - int(row.expiry[:4])) * 12 + day.month - int(row.expiry[5:7])) > 1:
                raise Refusal(f"{day} is more than a month from {row.expiry}.", "Check the date.", column=column)
    if row.kind == "option" and row.last_trading_day:
        underlying = dates.option_dates(intake.market, row.exchange, row.product, row.expiry).underlying
        if (
            row.last_trading_day
            >= dates.future_dates(intake.market, row.exchange, row.product, underlying).last_trading_day
        ):
            raise Refusal("An option must expire before its future.", "Check the date.", column="last_trading_day")


def extend_deadlines(intake: Intake) -> None:
    rows = list(intake.rows.distinct("exchange", "business_date", "deadline"))
    for row in rows:
        with intake.rows.checking(row):
            _check_extension(intake, row)
            key = {"exchange": row.exchange, "business_date": row.business_date, "deadline": row.deadline}
            Extension.objects.update_or_create(**key, defaults={"due_at": row.due_at, "reason": row.reason})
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


def _check_extension(intake: Intake, row: Row) -> None:
    market, exchange, day, name = intake.market, row.exchange, row.business_date, row.deadline.replace("-", "_")
    market.require_business_day(exchange, day)
    if not market.has_deadline(exchange, name, day):
        raise Refusal(f"{exchange} has no {row.deadline} deadline.", column="deadline")
    if schedule.has_run(EXTENDABLE[row.deadline], exchange, day):
        raise Refusal(
            "That deadline's work has already been done.", "Members can still report late.", column="deadline"
        )
    if row.due_at <= max(standing := market.deadline(exchange, name, day), intake.at):
        problem = f"The new time must be in the future, and after {market.local(exchange, standing)}."
        raise Refusal(problem, "Give a later time.", column="due_at")


def _check_order(intake: Intake, row: Row) -> None:
    """An extension may not overtake the work that depends on it."""
    market, exchange, day, name = intake.market, row.exchange, row.business_date, row.deadline.replace("-", "_")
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
        concerns="all",
        is_open=lambda market, at, day: True,
    ),
    Kind(
        "holidays",
        "Pin a calendar's holidays for whole years",
        (
            CALENDAR,
            Column("year", "quantity"),
            Column("date", "date", "a closed day; empty if there is none", empty=None),
        ),
        pin_holidays,
        needs_approval=True,
        concerns="all",
        is_open=lambda market, at, day: True,
    ),
    Kind(
        "failures-to-open",
        "Record that a market failed to open",
        (BUSINESS_DATE, EXCHANGE, REASON),
        record_failures,
        needs_approval=True,
        concerns="all",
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
        concerns="all",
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
        concerns="all",
    ),
)
