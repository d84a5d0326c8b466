"""One exchange's timetable for a day, and how each step of it went."""

from dataclasses import dataclass
from datetime import date, datetime

from django.db.models import Count

from clearing import book, breaks, schedule
from clearing.book import Moment
from clearing.models import Break, Job
from delivery.pools import POOL_HOLDS
from ledger import cut_off
from novate.console import expiry
from positions import cash

CUT_OFFS = {"expiry_notice": "Cut-off for expiring options", "notice": "Cut-off for exercise notices"}
# The kinds of hold that mean that a step has left work undone.
HOLDS_OF = {
    "exercise": breaks.SERIES_HOLDS,
    "statements": POOL_HOLDS,
    cut_off.STEP: (cash.NO_PRICE, cash.NO_EARLIER_PRICE),
}


@dataclass(frozen=True)
class Line:
    at: datetime
    title: str
    business_date: date
    state: str
    extended: bool = False
    held: int = 0  # if it has run


def timetable(moment: Moment, exchange: str, day: date) -> list[Line]:
    """The day's steps, and those of the day before that fall due in it."""
    market = moment.market
    before, start = market.calendars[exchange].before(day), market.start_of(exchange, day)
    both_days = {"exchange": exchange, "business_date__in": [before, day]}
    jobs = Job.objects.filter(**both_days).values_list("business_date", "step", "done", "error")
    states = {(on, step): "failed" if not done else "skipped" if error else "done" for on, step, done, error in jobs}
    still_open = Break.objects.filter(**both_days, status=Break.Status.OPEN).values_list("business_date", "kind")
    counts = {(on, kind): count for on, kind, count in still_open.annotate(count=Count("pk"))}
    first = book.first_date(exchange)
    extended = {at for (code, _, _), at in market.overrides.extensions.items() if code == exchange}
    lines = []
    for due in [*schedule.timetable(market, exchange, before), *schedule.timetable(market, exchange, day)]:
        if due.at < start or due.step.quiet:
            continue
        unrun = "not run" if due.business_date < first else "due" if due.at >= moment.at else "overdue"
        state = states.get((due.business_date, due.key), unrun)
        kinds = HOLDS_OF.get(due.step.name, ()) if state == "done" else ()
        held = sum(counts.get((due.business_date, kind), 0) for kind in kinds)
        lines.append(Line(due.at, due.step.title, due.business_date, state, due.at in extended, held))
    for name, title in CUT_OFFS.items():
        if market.has_deadline(exchange, name, day) and (name == "notice" or expiry.expires_on(market, exchange, day)):
            at = market.deadline(exchange, name, day)
            lines.append(Line(at, title, day, "due" if at >= moment.at else "passed", at in extended))
    return sorted(lines, key=lambda line: line.at)
