"""The one clock. Steps fall due at the rulebooks' deadlines, and each runs once for an exchange and a day."""

import logging
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from django.db import InterfaceError, OperationalError, connection, transaction
from django.utils import timezone

from clearing import book, collector, locks, notices, plain_sql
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
    dispensable: bool = False  # it moves no contract or money, so staff may skip it if it fails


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
        if not market.has_deadline(exchange, name, day):
            return []
        if only and not only(market, exchange, day):
            return []
        at = market.deadline(exchange, name, day) - before
        return [max(at, market.start_of(exchange, day))]

    return when


def at_start_of_day(market: Market, exchange: str, day: date) -> list[datetime]:
    return [market.start_of(exchange, day)] if market.calendars[exchange].is_open(day) else []


def timetable(market: Market, exchange: str, day: date) -> list[Due]:
    dues = (Due(at, day, step) for step in STEPS.values() for at in step.when(market, exchange, day))
    return sorted(dues, key=lambda due: due.rank)


def has_run(step: str, exchange: str, day: date) -> bool:
    sql = "SELECT 1 FROM clearing_job WHERE exchange = %s AND business_date = %s AND step = %s AND done"
    sql += " AND error = ''"  # one that was skipped has not run
    return bool(plain_sql.select(sql, exchange, day, step))


def has_begun(exchange: str) -> bool:
    return Job.objects.filter(exchange=exchange, done=True).exists()


def run_once_more(exchange: str, day: date, steps: Collection[str]) -> None:
    """For steps that only revise what they did before, and whose deadline is ahead again."""
    Job.objects.filter(exchange=exchange, business_date=day, step__in=steps).delete()
    Lane.objects.filter(exchange=exchange, open_from__gt=day).update(open_from=day)


def forget(exchange: str, day: date, *, but: Collection[str]) -> None:
    """For a day that has been closed after the event. A step that repeats is not the day's own, and stays."""
    steps = [name for name, step in STEPS.items() if not step.repeats and name not in but]
    Job.objects.filter(exchange=exchange, business_date=day, step__in=steps).delete()


def _pending(market: Market, exchange: str, open_from: date | None, before: datetime) -> list[Due]:
    """What has not run, earliest first, from as many days as it takes to be sure of the earliest."""
    if open_from is None:
        return []
    sql = "SELECT business_date, step FROM clearing_job WHERE exchange = %s AND business_date >= %s AND done"
    done = set(plain_sql.select(sql, exchange, open_from))
    found: list[Due] = []
    day = open_from
    while market.start_of(exchange, day) <= min([before, *(due.at for due in found)]):
        found += [due for due in timetable(market, exchange, day) if (day, due.key) not in done]
        day += DAY
    return sorted(found, key=lambda due: due.rank)


def behind(market: Market, exchanges: Collection[str], before: datetime) -> dict[str, Due]:
    """Each exchange's earliest job that is due before an instant and has not run. It takes no lock."""
    earliest = {}
    for exchange, open_from in plain_sql.select("SELECT exchange, open_from FROM clearing_lane ORDER BY exchange"):
        if exchange not in exchanges:
            continue
        waiting = _pending(market, exchange, open_from, before)
        if waiting and waiting[0].at < before:
            earliest[exchange] = waiting[0]
    return earliest


def catch_up(exchange: str, before: datetime) -> bool:
    """Runs an exchange's jobs that are due before an instant, in order. False if a failed job stops it.

    Every file received by then that concerns the exchange must have been applied.
    """
    while True:
        with transaction.atomic():
            (lane,) = locks.lock_lanes([exchange])
            market = book.current_market()
            waiting = _pending(market, exchange, lane.open_from, before)
            if not waiting or waiting[0].at >= before:
                return True
            succeeded = _attempt(exchange, waiting[0])
            if not succeeded:
                return False
            open_from = min(due.business_date for due in waiting)
            if lane.open_from != open_from:
                Lane.objects.filter(exchange=exchange).update(open_from=open_from)


@collector.paused()
def _attempt(exchange: str, due: Due) -> bool:
    """Runs one job, unless it failed a short while ago. A failure is rolled back, and goes on record."""
    started = timezone.now()
    job = _earlier_attempt(exchange, due)
    if job and job.done:
        raise BrokenInvariant(f"{exchange} {due.business_date} {due.key} has already run")
    if job and job.retry_at and job.retry_at > started:
        return False
    job = job or Job(exchange=exchange, business_date=due.business_date, step=due.key, attempts=0)
    job.due_at = due.at
    job.started_at = job.finished_at = started
    job.attempts += 1
    job.done = True  # from the start, so that what the step sets off finds that it has run
    job.error = ""
    job.retry_at = None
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
        job.done = False
        job.error = printable(without_secrets(f"{type(error).__name__}: {error}"), 500)
        job.retry_at = started + min(timedelta(seconds=2 ** min(job.attempts, 10)), LONGEST_BACK_OFF)
        subject = f"{exchange} {due.business_date}: {due.step.title} failed"
        notices.alert(
            moment, "job-failed", subject, f"{job.error}\nIt is rolled back and will be retried.", operational=True
        )
    job.finished_at = timezone.now()
    job.save(update_fields=["done", "error", "retry_at", "finished_at"])
    if job.done:
        log.info("job done", extra=facts | {"seconds": (job.finished_at - started).total_seconds()})
    return job.done


def _earlier_attempt(exchange: str, due: Due) -> Job | None:
    sql = "SELECT * FROM clearing_job WHERE exchange = %s AND business_date = %s AND step = %s"
    return next(iter(Job.objects.raw(sql, [exchange, due.business_date, due.key])), None)


def failed_jobs() -> list[Job]:
    return list(Job.objects.filter(done=False).order_by("due_at"))


def can_be_skipped(job: Job) -> bool:
    name = job.step.partition(" ")[0]
    return name in STEPS and STEPS[name].dispensable


def reached(moment: Moment, exchange: str) -> Moment:
    """How far an exchange's clock has got. It is behind only for a file that has passed a failed job."""
    due = behind(moment.market, [exchange], moment.at).get(exchange)
    return Moment(due.at, moment.market, moment.live, effects=moment.effects) if due else moment


def overdue(moment: Moment, grace: timedelta) -> dict[str, Due]:
    """Each exchange's earliest job that should have finished by now."""
    return behind(moment.market, moment.market.exchanges, moment.at - grace)


keep_old_names(__name__)
