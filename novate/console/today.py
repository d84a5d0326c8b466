"""Today: what is due and what is wrong."""

from dataclasses import dataclass
from datetime import date, datetime
from itertools import groupby
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.db.models import Count
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from clearing import book, door, schedule
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS
from clearing.duties import Duty, duties
from clearing.models import Breach, Break, Job, Notice
from clearing.rules.calendars import DAY
from delivery.models import Charge, Delivery, Payment
from delivery.rules.states import DeliveryState
from ledger.models import Progress
from ledger.rules.states import PayCollectState
from novate.console import approvals, expiry, stoppages
from novate.web.actions import row_actions
from novate.web.cells import series_link
from novate.web.requests import Request, chosen_day, house_today, moment_of
from positions.models import LargePosition
from positions.rules.limits import LimitStatus

SHOWN = 8
CUT_OFFS = {"expiry_notice": "Cut-off for expiring options", "notice": "Cut-off for exercise notices"}


@dataclass(frozen=True)
class Line:
    at: datetime
    title: str
    business_date: date
    state: str
    extended: bool = False


def _timetable(moment: Moment, exchange: str, day: date) -> list[Line]:
    """The day's steps, and those of the day before that fall due in it."""
    market = moment.market
    before, start = market.calendars[exchange].before(day), market.start_of(exchange, day)
    jobs = Job.objects.filter(exchange=exchange, business_date__in=[before, day])
    states = {
        (on, step): "done" if done else "failed" for on, step, done in jobs.values_list("business_date", "step", "done")
    }
    first = book.first_date(exchange)
    extended = {at for (code, _, _), at in market.overrides.extensions.items() if code == exchange}
    lines = []
    for due in [*schedule.timetable(market, exchange, before), *schedule.timetable(market, exchange, day)]:
        unrun = "not run" if due.business_date < first else "due" if due.at >= moment.at else "overdue"
        if due.at >= start and not due.step.quiet:
            lines.append(
                Line(
                    due.at,
                    due.step.title,
                    due.business_date,
                    states.get((due.business_date, due.key), unrun),
                    due.at in extended,
                )
            )
    for name, title in CUT_OFFS.items():
        if market.has_deadline(exchange, name, day) and (name == "notice" or expiry.expires_on(market, exchange, day)):
            at = market.deadline(exchange, name, day)
            lines.append(Line(at, title, day, "due" if at >= moment.at else "passed", at in extended))
    return sorted(lines, key=lambda line: line.at)


def _rosters(moment: Moment, exchange: str, day: date) -> list[dict[str, Any]]:
    market = moment.market
    start = market.start_of(exchange, day)
    earlier = duties(market, exchange, market.calendars[exchange].before(day))
    owed = [duty for duty in earlier if duty.due_at >= start and not duty.met_at] + duties(market, exchange, day)
    rosters = []
    for _, group in groupby(owed, lambda duty: (duty.business_date, duty.what, duty.due_at)):
        own: list[Duty] = list(group)
        waiting = [(duty, duty.state(moment.at)) for duty in own if duty.state(moment.at) != "received"]
        met = [duty.member for duty in own if duty.met_at]
        rosters.append({"duty": own[0], "count": len(own), "met": met, "waiting": waiting})
    return rosters


def _breaks(request: Request, day: date, is_today: bool) -> dict[str, Any]:
    """Today shows all that is still open, holds first. Another day shows what arose on it."""
    found = Break.objects.filter(status=Break.Status.OPEN) if is_today else Break.objects.filter(business_date=day)
    counts = dict(found.values_list("kind").annotate(count=Count("pk")))
    holds = [kind for kind in counts if BREAK_KINDS[kind].hold]
    newest = found.order_by("-business_date", "series", "member").values()
    rows: list[Any] = [*newest.filter(kind__in=holds)[:SHOWN], *newest.exclude(kind__in=holds)[:SHOWN]]
    for row in rows:
        row["title"] = BREAK_KINDS[row["kind"]].title
        row["link"] = series_link(row["business_date"], row["series"], is_pool=row["kind"].startswith("pool-"))
        row["actions"] = row_actions(request.user, moment_of(request), "breaks", row)
        row["state"] = "held" if row["kind"] in holds and row["status"] == "open" else row["status"]
    held, every = sum(counts[kind] for kind in holds), sum(counts.values())
    return {"breaks": rows, "hold_count": held, "break_count": every - held, "more_breaks": every - len(rows)}


def today(request: Request) -> HttpResponse:
    moment = moment_of(request)
    market, day = moment.market, chosen_day(request, house_today(moment))
    is_today = day == house_today(moment)
    exchanges: list[dict[str, Any]] = [
        {
            "code": code,
            "is_open": market.calendars[code].is_open(day),
            "close": stoppages.closing_url(request.user, moment, code, day),
            "timetable": _timetable(moment, code, day),
            "rosters": _rosters(moment, code, day),
            "next": expiry.coming_up(market, code, day),
        }
        for code in market.exchanges
    ]
    since = min(market.calendars[code].before(day) for code in market.exchanges) if is_today else day
    breaches = Breach.objects.filter(business_date__range=(since, day)).order_by("-business_date", "member", "kind")
    ahead = [(line.at, each["code"], line) for each in exchanges for line in each["timetable"] if line.state == "due"]
    late = schedule.overdue(moment, settings.NOVATE_OVERDUE_AFTER)
    troubled = Delivery.objects.filter(state__in=(DeliveryState.LATE, DeliveryState.DEFAULT))
    context = {
        "title": "Today" if is_today else "The day",
        "day": day,
        "is_today": is_today,
        "day_before": day - DAY,
        "day_after": day + DAY,
        "exchanges": exchanges,
        "next_up": min(ahead, key=lambda item: item[:2], default=None),
        "missing": len(
            {duty.member for each in exchanges for r in each["rosters"] for duty, _ in r["waiting"] if not duty.met_at}
        ),
        "breach_count": breaches.count(),
        "breaches": [
            (row, row_actions(request.user, moment, "breaches", dict(row))) for row in breaches.values()[:SHOWN]
        ],
        "troubled": troubled.count() if is_today else 0,
        "unpaid": Progress.objects.filter(state=PayCollectState.OVERDUE).count(),
        "over_limit": LargePosition.objects.filter(
            business_date__range=(since, day), status=LimitStatus.OVER_LIMIT
        ).count(),
        "fines": Charge.objects.filter(status="to-assess").count() if is_today else 0,
        "unmatched": Payment.objects.filter(status="unmatched").count() if is_today else 0,
        "proposals": approvals.open_proposals(),
        "failed": (failed := schedule.failed_jobs()),
        "stoppages": stoppages.on_today(request.user, failed),
        "overdue": {code: due for code, due in late.items() if code not in {job.exchange for job in failed}},
        "alerts": Notice.objects.filter(
            member="", operational=True, issued_at__gte=moment.at - DAY, kind__in=("file-failed", "mail-failed")
        ),
    }
    return render(request, "console/today.html", context | _breaks(request, day, is_today))


@require_POST
def run_again(request: Request) -> HttpResponse:
    exchange = moment_of(request).market.known_exchange(request.POST.get("exchange", ""))
    if door.run_again(exchange):
        messages.success(request, f"{exchange} is up to date.")
    else:
        messages.error(request, f"{exchange} is still stopped.")
    return redirect("admin:index")
