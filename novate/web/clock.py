"""Moving a rehearsal's clock from the page."""

from datetime import timedelta

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from clearing import book, in_use, schedule
from clearing.models import Book
from novate import timeline
from novate.models import User
from novate.web.requests import Request, home_exchange, house_today, is_own_path, moment_of

JUMPS = {"hour": timedelta(hours=1), "day": timedelta(days=1)}


def may_wind(user: User, ledger: Book) -> bool:
    return ledger.rehearsal and (user.may_act or (ledger.demo and user.may_send))


@require_POST
def advance(request: Request) -> HttpResponse:
    if not may_wind(request.user, book.the_book()):
        raise PermissionDenied("Only an operator can move the clock, and only in a rehearsal.")
    moment = moment_of(request)
    if jump := JUMPS.get(request.POST.get("by", "")):
        to = moment.at + jump - book.INSTANT
    else:
        week = [house_today(moment) + timedelta(days) for days in range(-4, 7)]
        dues = (
            due
            for code in in_use.exchanges(moment.market)
            for day in week
            for due in schedule.timetable(moment.market, code, day)
        )
        to = min((due.at for due in dues if due.at >= moment.at and not due.step.quiet), default=moment.at)
    timeline.run_through(to)
    messages.success(
        request, f"The clock is now at {moment.market.local(home_exchange(moment.market), to + book.INSTANT)}."
    )
    back = request.POST.get("next", "")
    return redirect(back if is_own_path(back) else "/")
