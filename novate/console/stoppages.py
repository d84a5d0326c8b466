"""What Today offers when a job has failed, or a market does not open."""

from datetime import date
from typing import NamedTuple

from clearing import order, schedule, stoppages
from clearing.book import Moment
from clearing.kinds.stoppages import PASS, SET_ASIDE
from clearing.models import Job, Receipt
from novate.models import User
from novate.web.actions import Action, action_url

FILES_SHOWN = 20


class Stoppages(NamedTuple):
    jobs: list[tuple[Job, list[Action]]]
    files: list[tuple[Receipt, list[Action]]]
    waiting: int


def on_today(user: User, failed: list[Job]) -> Stoppages:
    """With no failed job, a file waits only for the moment that it takes to apply."""
    if not failed:
        return Stoppages([], [], 0)
    return Stoppages(
        jobs=[(job, _for_job(job) if user.may_act else []) for job in failed],
        files=[(each, _for_file(each) if user.may_act else []) for each in stoppages.waiting()[:FILES_SHOWN]],
        waiting=stoppages.waiting().count(),
    )


def _for_job(job: Job) -> list[Action]:
    url = action_url("skipped-jobs", business_date=job.business_date, exchange=job.exchange, step=job.step)
    return [Action("Skip", url)] if schedule.can_be_skipped(job) else []


def _for_file(receipt: Receipt) -> list[Action]:
    decisions = (("Let it pass", PASS), ("Set aside", SET_ASIDE))
    return [Action(label, action_url("waiting-files", entry=receipt.entry_id, decision=to)) for label, to in decisions]


def closing_url(user: User, moment: Moment, exchange: str, day: date) -> str:
    """Empty unless the day could still be closed."""
    market = moment.market
    if not (user.may_act and market.calendars[exchange].is_open(day)):
        return ""
    if order.clearing_day.business_done(market, exchange, day):
        return ""
    return action_url("calendar", calendar=exchange, date=day, status="closed")
