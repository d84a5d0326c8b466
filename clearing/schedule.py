"""The one clock. Steps fall due at the rulebooks' deadlines, and each runs once for an exchange and a day."""

import logging
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db import InterfaceError, OperationalError, connection, transaction
from django.utils import timezone

from clearing import book, collector, locks, notices
from clearing.book import Moment
from clearing.models import Job, Lane
from clearing.reading.findings import printable
from clearing.registry import Registry
from clearing.rules.calendars import DAY
from clearing.rules.errors import BrokenInvariant, without_secrets
from clearing.rules.market import Market
from novate_compat import keep_old_names

log = logging.getLogger(__name__)
LONGEST_BACK_OFF = timedelta(minutes=5)
When = Callable[[Market, str, date], Iterable[datetime]]


@dataclass(frozen=True)
class Step:
    """Work that the clock sets off, once for each exchange and business day. novate/clearing_day.py lists them."""

    name: str
    title: str
    when: When  # the instants of an exchange's day at which it runs; usually one or none
    run: Callable[[Moment, str, date], None]
    order: int = 0  # read only by novate_compat: a step's place in STEPS decides
    repeats: bool = False  # within a day
    quiet: bool = False  # left off the timetable


@dataclass(frozen=True)
class Due:
    """A step of one business day, at one instant."""

    at: datetime
    business_date: date
    step: Step

    @property
    def key(self) -> str:
        return f"{self.step.name} {self.at:%H:%M:%S}Z" if self.step.repeats else self.step.name

    @property
    def rank(self) -> tuple[datetime, date, int]:
        return self.at, self.business_date, list(STEPS).index(self.step.name)


STEPS = Registry[Step]("step")


def at_deadline(
    name: str, *, before: timedelta = timedelta(), only: Callable[[Market, str, date], object] | None = None
) -> When:
    def when(market: Market, exchange: str, day: date) -> list[datetime]:
        applies = market.has_deadline(exchange, name, day) and (only is None or only(market, exchange, day))
        return [max(market.deadline(exchange, name, day) - before, market.start_of(exchange, day))] if applies else []

    return when


def at_start_of_day(market: Market, exchange: str, day: date) -> list[datetime]:
    return [market.start_of(exchange, day)] if market.calendars[exchange].is_open(day) else []


def timetable(market: Market, exchange: str, day: date) -> list[Due]:
    dues = (Due(at, day, step) for step in STEPS.values() for at in step.when(market, exchange, day))
    return sorted(dues, key=lambda due: due.rank)


def has_run(step: str, exchange: str, day: date) -> bool:
    return Job.objects.filter(exchange=exchange, business_date=day, step=step, done=True).exists()


def _done(lanes: Iterable[Lane]) -> set[tuple[str, date, str]]:
    jobs = Job.objects.none()
    for lane in lanes:
        if lane.open_from:
            jobs |= Job.objects.filter(exchange=lane.exchange, business_date__gte=lane.open_from)
    return set(jobs.filter(done=True).values_list("exchange", "business_date", "step"))


def _pending(market: Market, lane: Lane, before: datetime, done: set[tuple[str, date, str]]) -> list[Due]:
    """What has not run, earliest first, from as many days as it takes to be sure of the earliest."""
    found: list[Due] = []
    if (day := lane.open_from) is None:
        return found
    while market.start_of(lane.exchange, day) <= min([before, *(due.at for due in found)]):
        found += [due for due in timetable(market, lane.exchange, day) if (lane.exchange, day, due.key) not in done]
        day += DAY
    return sorted(found, key=lambda due: due.rank)


def behind(market: Market, exchanges: Collection[str], before: datetime) -> dict[str, Due]:
    """Each exchange's earliest job that is due before an instant and has not run. It takes no lock."""
    lanes = Lane.objects.filter(exchange__in=exchanges).order_by("exchange")
    done = _done(lanes)
    waiting = ((lane.exchange, _pending(market, lane, before, done)) for lane in lanes)
    return {exchange: dues[0] for exchange, dues in waiting if dues and dues[0].at < before}


def catch_up(exchange: str, before: datetime) -> bool:
    """Runs an exchange's jobs that are due before an instant, in order. False if a failed job stops it.

    Every file received by then that concerns the exchange must have been applied.
    """
    while True:
        with transaction.atomic():
            (lane,) = locks.lock_lanes([exchange])
            market = book.current_market()
            waiting = _pending(market, lane, before, _done([lane]))
            if not waiting or waiting[0].at >= before:
                return True
            if not _attempt(exchange, waiting[0]):
                return False
            if lane.open_from != (earliest := min(due.business_date for due in waiting)):
                Lane.objects.filter(exchange=exchange).update(open_from=earliest)


@collector.paused()
def _attempt(exchange: str, due: Due) -> bool:
    started = timezone.now()
    job = Job.objects.filter(exchange=exchange, business_date=due.business_date, step=due.key).first()
    if job and job.done:
        raise BrokenInvariant(f"{exchange} {due.business_date} {due.key} has already run")
    if job and job.retry_at and job.retry_at > started:
        return False
    job = job or Job(exchange=exchange, business_date=due.business_date, step=due.key, attempts=0)
    job.due_at, job.started_at, job.finished_at, job.attempts = due.at, started, started, job.attempts + 1
    job.done, job.error, job.retry_at = True, "", None
    job.save()
    moment = book.this_moment(due.at)
    facts = {"exchange": exchange, "business_date": due.business_date, "step": due.key}
    try:
        with transaction.atomic():
            due.step.run(moment, exchange, due.business_date)
    except Exception as error:
        if isinstance(error, OperationalError | InterfaceError) and not connection.is_usable():
            raise  # nothing can be recorded; the job is simply still due
        log.exception("job failed", extra=facts)
        job.done, job.error = False, printable(without_secrets(f"{type(error).__name__}: {error}"), 500)
        job.retry_at = started + min(timedelta(seconds=2 ** min(job.attempts, 10)), LONGEST_BACK_OFF)
        subject = f"{exchange} {due.business_date}: {due.step.title} failed"
        notices.alert(
            moment, "job-failed", subject, f"{job.error}\nIt is rolled back and will be retried.", operational=True
        )
    job.finished_at = timezone.now()
    job.save()
    if job.done:
        log.info("job done", extra=facts | {"seconds": (job.finished_at - started).total_seconds()})
    return job.done


def failed_jobs() -> list[Job]:
    return list(Job.objects.filter(done=False).order_by("due_at"))


def overdue(moment: Moment, grace: timedelta) -> dict[str, Due]:
    """Each exchange's earliest job that should have finished by now."""
    return behind(moment.market, moment.market.exchanges, moment.at - grace)


keep_old_names(__name__)
