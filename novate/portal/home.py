"""What we pay and receive, what we owe and by when, and what is new for us."""

from collections import Counter

from django.db.models import Max
from django.http import HttpResponse
from django.shortcuts import redirect, render

from clearing.duties import Duty, duties
from clearing.export import Query
from clearing.models import Member, Notice
from novate.models import User
from novate.portal import pay_collects
from novate.portal.deliveries import open_obligations
from novate.portal.long_options import long_options
from novate.web import grids
from novate.web.requests import Request, moment_of
from positions.rules.transfers import TransferState

NOTICES_A_PAGE = 40


def _owed(request: Request) -> list[tuple[Duty, str]]:
    """Today's duties, any left over from the day before, and the next day's once today's are all met."""
    moment, member, found = moment_of(request), request.user.member, []
    for exchange in moment.market.exchanges:
        calendar = moment.market.calendars[exchange]
        day = calendar.on_or_after(moment.market.today(exchange, moment.at))
        own = [duty for duty in duties(moment.market, exchange, calendar.before(day), member) if not duty.met_at]
        own += duties(moment.market, exchange, day, member)
        if all(duty.met_at or duty.due_at < moment.at for duty in own):
            own += duties(moment.market, exchange, calendar.after(day), member)
        found += own
    return [(duty, duty.state(moment.at)) for duty in sorted(found, key=lambda duty: (bool(duty.met_at), duty.due_at))]


def home(request: Request) -> HttpResponse:
    moment, user = moment_of(request), request.user
    expiring = long_options(moment, user.member, only_expiring=True)
    cut_offs = Counter((option.cut_off, option.series.exchange) for option in expiring if option.open)
    newest = Query(backwards=True)
    context = {
        "title": Member.objects.get(code=user.member).name,
        "pay_collects": pay_collects.current(moment, user.member),
        "owed": _owed(request),
        "obligations": open_obligations(request),
        "cut_offs": sorted((*key, count) for key, count in cut_offs.items()),
        "notices": Notice.objects.filter(member=user.member).order_by("-pk")[:5],
        "offers": grids.grid(
            request, "transfers", {"to_member": user.member, "state": TransferState.OFFERED}, hide="entry"
        ),
        "breaks": grids.grid(
            request, "breaks", {"status": "open"}, hide="opened_at closed_at resolution", most=8, query=newest
        ),
        "receipts": grids.grid(request, "receipts", {}, hide="sender rows", most=5, query=newest),
    }
    return render(request, "portal/home.html", context)


def notices(request: Request) -> HttpResponse:
    own = Notice.objects.filter(member=request.user.member)
    if request.method == "POST":
        User.objects.filter(pk=request.user.pk).update(seen_notice=own.aggregate(last=Max("pk"))["last"] or 0)
        return redirect("notices")
    if last := own.filter(key=request.GET.get("before", "").replace("\0", "")).first():
        own = own.filter(pk__lt=last.pk)
    page = list(own.order_by("-pk")[: NOTICES_A_PAGE + 1])
    older = page[-2].key if len(page) > NOTICES_A_PAGE else ""
    return render(
        request, "portal/notices.html", {"title": "Notices", "notices": page[:NOTICES_A_PAGE], "older": older}
    )
