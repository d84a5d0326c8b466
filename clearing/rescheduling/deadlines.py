"""The deadlines of days that have begun. One that has passed stays, and none comes upon members unawares."""

from datetime import date, datetime

from clearing import schedule
from clearing.models import Extension
from clearing.rescheduling.change import NOTICE, Change
from clearing.rules.terms import Deadlines

DAYS_BACK = 10  # business days; further than any deadline falls after its own day
# Members could not meet these on a day when the exchange was closed, so they move even after the event.
FOLLOW_A_CLOSURE = ("futures_report", "report_window")


def keep(change: Change) -> list[str]:
    """Stores each deadline that must not be where the new market has it, and returns a line for each."""
    kept = []
    old, exchange = change.old, change.exchange
    _require_same_duties(change)
    change.intake.stop_if_faults()
    for day in change.days_since(max(change.first_date, old.calendars[exchange].shift(change.today, -DAYS_BACK))):
        for name in Deadlines.model_fields:
            if old.has_deadline(exchange, name, day) and change.new.has_deadline(exchange, name, day):
                due = _due(change, name, day)
                if due != change.new.deadline(exchange, name, day):
                    kept.append(_store(change, name, day, due))
    return kept


def _require_same_duties(change: Change) -> None:
    old, new = change.old.rulebooks[change.exchange], change.new.rulebooks[change.exchange]
    if old == new or not schedule.has_begun(change.exchange):
        return
    for day in change.days_since(change.first_date):
        for name in Deadlines.model_fields:
            if bool(getattr(old.on(day).deadlines, name)) != bool(getattr(new.on(day).deadlines, name)):
                remedy = "Put the change in an amendment, `since` a day that has not begun."
                change.refuse(f"This adds or removes deadlines.{name} on {day}, which has begun.", remedy)
                return


def _due(change: Change, name: str, day: date) -> datetime:
    was = change.old.deadline(change.exchange, name, day)
    now = change.new.deadline(change.exchange, name, day)
    has_passed = was < change.at
    if change.closes(change.old.today(change.exchange, was)) and (name in FOLLOW_A_CLOSURE or not has_passed):
        return max(now, change.new.rulebook_deadline(change.exchange, name, day))
    if has_passed:
        return was
    return max(now, min(was, change.at + NOTICE))


def _store(change: Change, name: str, day: date, due: datetime) -> str:
    deadline = name.replace("_", "-")
    Extension.objects.update_or_create(
        exchange=change.exchange,
        business_date=day,
        deadline=deadline,
        defaults={"due_at": due, "reason": f"Set when entry {change.intake.number} changed the timetable."},
    )
    return f"{change.exchange} {day}: the {deadline} deadline is {change.new.local(change.exchange, due)}."
