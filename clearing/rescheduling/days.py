"""Opening and closing days that have begun."""

from datetime import date, timedelta

from clearing import breaks, order, schedule, stoppages
from clearing.book import Moment
from clearing.models import Breach, Break, ExpiringReport
from clearing.rescheduling.change import NOTICE, Change
from clearing.rules.calendars import DAY
from clearing.rules.dates import expiring_on

NEAR = timedelta(days=7)
# What a member owes the exchange for a business day. A payment is owed at a bank, whether the exchange opens or not.
DAILY_DUTIES = ("options-report", "futures-report", "statement-late", "statement-default")


def check(change: Change) -> list[date]:
    """Returns the days that have begun and are now closed. Only an empty one can be."""
    closed = []
    exchange = change.exchange
    for day in change.days_since(_first_day_that_matters(change)):
        if change.closes(day):
            closed.append(day)
            _require_empty(change, day)
        elif change.new.calendars[exchange].is_open(day) and not change.old.calendars[exchange].is_open(day):
            _require_ahead(change, day)
    return closed


def _first_day_that_matters(change: Change) -> date:
    """Opening positions are the close of the business day before the book's first."""
    eve = change.old.calendars[change.exchange].before(change.first_date)
    return eve if order.clearing_day.business_done(change.old, change.exchange, eve) else change.first_date


def _require_empty(change: Change, day: date) -> None:
    problem = f"It is too late to close {day} at {change.exchange}"
    if day <= change.old.overrides.version_1_through.get(change.exchange, date.min):
        change.refuse(f"{problem}: version 1 cleared it.")
    elif done := order.clearing_day.business_done(change.old, change.exchange, day):
        remedy = "Leave it open. To put off an expiry that has not run, send contract-dates."
        change.refuse(f"{problem}: it has {' and '.join(done)}.", remedy)


def _require_ahead(change: Change, day: date) -> None:
    market, exchange = change.new, change.exchange
    steps = (due for due in schedule.timetable(market, exchange, day) if not (due.step.repeats or due.step.quiet))
    deadlines = [due.at for due in steps]
    if market.has_deadline(exchange, "notice", day):
        deadlines.append(market.deadline(exchange, "notice", day))
    if day < change.today or min(deadlines) < change.at + NOTICE:
        change.refuse(f"It is too late to open {day} at {exchange}.", "Members need an hour before its first deadline.")


def require_no_file_left_behind(change: Change) -> None:
    """A change can pass a failed job. The files that it overtakes were sent for the dates as they were."""
    earlier = stoppages.waiting().filter(entry__lt=change.intake.number)
    waiting = [str(each.entry_id) for each in earlier if change.exchange in (each.waits_for or ())]
    if not waiting:
        return
    horizon = change.today + NEAR
    days = (change.first_date + DAY * count for count in range((horizon - change.first_date).days))
    if any(map(change.closes, days)) or any(was.last_trading_day < horizon for was, _ in change.moved()):
        problem = f"This changes {change.exchange}'s coming days, and entries {', '.join(waiting[:20])} are waiting."
        change.refuse(problem, "First let them pass or set them aside, with waiting-files.")


def keep_expiring_reports(change: Change) -> list[str]:
    """16.08(a): a future stays in the report in which members have given it, or else it would count in both."""
    kept = []
    for day in change.days_since(change.first_date):
        was = expiring_on(change.old, change.exchange, day)
        if change.closes(day) or was == expiring_on(change.new, change.exchange, day):
            continue
        if change.old.calendars[change.exchange].is_open(day) and _is_under_way(change, day):
            futures = {"futures": sorted(was)}
            ExpiringReport.objects.update_or_create(exchange=change.exchange, business_date=day, defaults=futures)
            kept.append(f"{change.exchange} {day}: each future stays in the report that it was in.")
    return kept


def _is_under_way(change: Change, day: date) -> bool:
    if change.new.deadline(change.exchange, "expiring_report", day) < change.at + NOTICE:
        return True
    return order.clearing_day.has_reports(change.exchange, day)


def clear_breaks_and_breaches(moment: Moment, exchange: str, day: date) -> list[str]:
    """Returns a line for each breach that is withdrawn."""
    on_the_day = {"exchange": exchange, "business_date": day}
    Break.objects.filter(**on_the_day, status=Break.Status.OPEN).update(
        status=Break.Status.CLEARED, closed_at=moment.at, resolution="The day was closed."
    )
    breaches = Breach.objects.filter(**on_the_day, kind__in=DAILY_DUTIES).order_by("member", "kind")
    return [breaks.withdraw_breach(moment, breach, f"{exchange} is closed on {day}.") for breach in breaches]
