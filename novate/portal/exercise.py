"""Exercising or abandoning our long options, and checking what we were assigned."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from clearing import prices, schedule
from clearing.book import Moment
from clearing.rules.dates import last_trading_day, underlying_of
from clearing.rules.series import SERIES_COLUMNS, Series
from novate.web import sending
from novate.web.converters import SeriesConverter
from novate.web.requests import Request, moment_of
from novate.web.working import working
from options.instructions import cut_off
from options.models import Draw, Instruction, Outcome, Run
from options.rules import draw
from options.rules.exercise import Action, in_the_money
from positions.rules.holdings import Holder
from positions.rules.scopes import OPTIONS, ReportDay
from positions.standing import Standings

PAGE_ROWS = 100
TICKETS_SHOWN = 120


@dataclass(frozen=True)
class LongOption:
    day: date
    series: Series
    origin: str
    long: int
    expires: bool
    price: Decimal | None
    in_the_money: bool
    cut_off: datetime | None  # none for a European option
    open: bool
    to_exercise: int
    to_abandon: int


class _Long(NamedTuple):
    """In the order shown: those that expire first."""

    lives_on: bool
    series: Series
    origin: str
    long: int
    day: date


def long_options(moment: Moment, member: str, search: str = "", *, only_expiring: bool = False) -> Iterator[LongOption]:
    """For each exchange's next run, those that expire first."""
    market = moment.market
    longs: list[_Long] = []
    for exchange in market.exchanges:
        day = _next_run(moment, exchange)
        if day.ending("option") or not only_expiring:
            longs += _longs(day, member, search.upper().split())
    if only_expiring:
        longs = [each for each in longs if not each.lives_on]
    instructed = _instructed(member, {each.day for each in longs})
    last_prices = prices.latest_prices()
    for each in sorted(longs):
        terms = market.option_class(each.series, each.day)
        price = last_prices.get(underlying_of(market, each.series))
        tick = market.product(each.series, each.day).tick
        due = cut_off(market, each.series, each.day) if terms.style == "american" else None
        yield LongOption(
            day=each.day,
            series=each.series,
            origin=each.origin,
            long=each.long,
            expires=not each.lives_on,
            price=price,
            in_the_money=price is not None and in_the_money(each.series, price, tick, terms),
            cut_off=due,
            open=due is not None and moment.at <= due,
            to_exercise=instructed[each.day, each.series, each.origin, Action.EXERCISE],
            to_abandon=instructed[each.day, each.series, each.origin, Action.ABANDON],
        )


def _next_run(moment: Moment, exchange: str) -> ReportDay:
    market = moment.market
    day = ReportDay(market, exchange, market.calendars[exchange].on_or_after(market.today(exchange, moment.at)))
    return day.next if schedule.has_run("exercise", exchange, day.day) else day


def _longs(day: ReportDay, member: str, words: list[str]) -> Iterator[_Long]:
    ending = day.ending("option")
    standings = Standings(day, OPTIONS, [member])
    options = standings.of(member).held.on_ladders(standings.reported_in([OPTIONS]))
    for origin, series, long, _ in options.pick(options.longs > 0).rows():
        if all(word in series.label for word in words):
            yield _Long((series.product, series.expiry) not in ending, series, origin, long, day.day)


def _instructed(member: str, days: set[date]) -> Counter[tuple[date, Series, str, str]]:
    """Contracts, by day, series, origin and action."""
    totals: Counter[tuple[date, Series, str, str]] = Counter()
    for each in Instruction.objects.filter(member=member, business_date__in=days):
        totals[each.business_date, each.series, each.origin, each.action] += each.quantity
    return totals


class InstructionForm(forms.Form):
    day = forms.DateField()
    series = forms.RegexField(f"^{SeriesConverter.regex}$")
    origin = forms.ChoiceField(choices=[("house", ""), ("customer", "")])
    action = forms.ChoiceField(choices=[("exercise", ""), ("abandon", "")])
    quantity = forms.CharField(required=False)


def _instruct(request: Request) -> None:
    """What is typed is the new total, so instructions under other references are cancelled."""
    form = InstructionForm(request.POST)
    if not form.is_valid():
        raise BadRequest
    given = form.cleaned_data
    series = SeriesConverter().to_python(given["series"])
    key = {
        "business_date": given["day"],
        "member": request.user.member,
        "origin": given["origin"],
        "action": given["action"],
    }
    others = Instruction.objects.filter(**key, series=series).values_list("reference", flat=True)
    quantities = dict.fromkeys(others, "0") | {"portal": given["quantity"]}
    line = key | dict(zip(SERIES_COLUMNS, series.cells, strict=True))
    lines = [line | {"quantity": quantity, "reference": reference} for reference, quantity in quantities.items()]
    receipt = sending.hand_in(request, sending.typed_in(request.user, "instructions", lines), check=False)
    for level, findings in ((messages.ERROR, receipt.fault_list), (messages.WARNING, receipt.warning_list)):
        for finding in findings:
            messages.add_message(request, level, f"{finding.problem} {finding.remedy}")
    for note in receipt.notes:
        messages.success(request, f"Receipt {receipt.entry_id}. {note}")
    if receipt.status == receipt.Status.WAITING:
        messages.warning(request, f"Receipt {receipt.entry_id}. The instruction is received, and waits to be applied.")


def exercise(request: Request) -> HttpResponse:
    if request.method == "POST":
        _instruct(request)
        return redirect(request.get_full_path())
    skipped = request.GET.get("from", "")
    start = int(skipped) if skipped.isdecimal() and len(skipped) < 9 else 0
    found = long_options(moment_of(request), request.user.member, request.GET.get("q", ""))
    page = list(islice(found, start, start + PAGE_ROWS + 1))
    rows = [(option, SeriesConverter().to_url(option.series)) for option in page[:PAGE_ROWS]]
    context = {"title": "Exercise", "rows": rows, "more": start + PAGE_ROWS if len(page) > PAGE_ROWS else 0}
    return render(request, "portal/exercise.html", context)


def assignment(request: Request, day: date, series: Series, origin: str) -> HttpResponse:
    key = {"business_date": day, "series": series}
    holder = Holder(request.user.member, origin)
    outcome = get_object_or_404(Outcome, **key, member=holder.member, origin=origin, short__gt=0)
    run = Run.objects.get(**key)
    sealed = Draw.objects.get(business_date=day, exchange=series.exchange)
    context = {
        "title": f"Assignment in {series.label}",
        "outcome": outcome,
        "run": run,
        "working": working(run, outcome),
        "commitment": sealed.commitment,
        "secret": sealed.secret,
        "last_day": last_trading_day(moment_of(request).market, series),
    }
    if sealed.secret and run.cutoff:
        stream = draw.tickets(sealed.secret, series, holder, min(outcome.short, TICKETS_SHOWN))
        tickets = stream.hex(" ", draw.TICKET_BYTES).split()
        context |= {
            "commitment_holds": draw.commitment(sealed.secret) == sealed.commitment,
            "text": draw.ticket_text(sealed.secret, series, holder),
            "tickets": [(ticket, ticket <= run.cutoff) for ticket in tickets],
            "counted": draw.tickets_up_to(run.cutoff, sealed.secret, series, holder, outcome.short),
        }
    return render(request, "portal/assignment.html", context)
