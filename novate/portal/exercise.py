"""Exercising or abandoning our long options, and checking what we were assigned."""

from datetime import date
from itertools import islice
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from clearing import door
from clearing.journal import Envelope
from clearing.rules.dates import last_trading_day, underlying_of
from clearing.rules.series import SERIES_COLUMNS, Series
from novate.portal.long_options import LongOption, expired_but_held, long_options
from novate.web import sending
from novate.web.converters import SeriesConverter
from novate.web.fields import fault_text
from novate.web.requests import Request, moment_of
from novate.web.working import working
from options.models import Draw, Instruction, Outcome, Run
from options.rules import draw
from positions.rules.holdings import Holder

PAGE_ROWS = 100
REFERENCE = "portal"
TICKETS_SHOWN = 120


class InstructionForm(forms.Form):
    day = forms.DateField()
    series = forms.RegexField(f"^{SeriesConverter.regex}$")
    origin = forms.ChoiceField(choices=[("house", ""), ("customer", "")])
    action = forms.ChoiceField(choices=[("exercise", ""), ("abandon", "")])
    quantity = forms.CharField(required=False)


def _envelope(request: Request, given: dict[str, Any], series: Series) -> Envelope:
    """What is typed is the new total, so instructions under other references are cancelled."""
    key = {
        "business_date": given["day"],
        "member": request.user.member,
        "origin": given["origin"],
        "action": given["action"],
    }
    others = Instruction.objects.filter(**key, series=series).values_list("reference", flat=True)
    quantities = dict.fromkeys(others, "0") | {REFERENCE: given["quantity"]}
    line = key | dict(zip(SERIES_COLUMNS, series.cells, strict=True))
    lines = [line | {"quantity": quantity, "reference": reference} for reference, quantity in quantities.items()]
    return sending.typed_in(request.user, "instructions", lines)


def _review(request: Request, given: dict[str, Any], series: Series) -> HttpResponse:
    """An exercise cannot be undone, so its effect and its warnings come before it is sent."""
    moment, seen = moment_of(request), []

    def look() -> None:
        own = long_options(moment, request.user.member, series.label)
        seen.append(next((each for each in own if (each.series, each.origin) == (series, given["origin"])), None))

    try:
        receipt = sending.hand_in(request, _envelope(request, given, series), check=True, look=look)
        warnings = list(map(fault_text, receipt.warning_list))
    except door.Stopped as stopped:
        receipt, warnings = None, [f"It could not be checked. {stopped}"]
    after, before = seen or (None, None)
    if after and not after.expires and after.to_exercise:
        warnings.append(f"It does not expire until {after.last_day}, so this is an early exercise.")
    context = {
        "title": f"{given['action'].capitalize()} {given['quantity']}?",
        "receipt": receipt,
        "warnings": warnings,
        "series": series,
        "origin": given["origin"],
        "future": underlying_of(moment.market, series) if after else None,
        "before": before,
        "after": after,
        "given": {name: request.POST.get(name, "") for name in given},
    }
    return render(request, "portal/exercise_review.html", context)


def _instruct(request: Request) -> HttpResponse:
    form = InstructionForm(request.POST)
    if not form.is_valid():
        raise BadRequest
    series = SeriesConverter().to_python(form.cleaned_data["series"])
    if "review" in request.POST:
        return _review(request, form.cleaned_data, series)
    receipt = sending.hand_in(request, _envelope(request, form.cleaned_data, series), check=False)
    for level, findings in ((messages.ERROR, receipt.fault_list), (messages.WARNING, receipt.warning_list)):
        for finding in findings:
            messages.add_message(request, level, fault_text(finding))
    for note in receipt.notes:
        level = messages.WARNING if receipt.warnings else messages.SUCCESS
        messages.add_message(request, level, f"Receipt {receipt.entry_id}. {note}")
    if receipt.status == receipt.Status.WAITING:
        messages.warning(request, f"Receipt {receipt.entry_id}. The instruction is received, and waits to be applied.")
    return redirect(request.get_full_path())


def _totals(expiring: list[LongOption]) -> dict[str, int]:
    return {
        "by_notice": sum(each.outcome.by_notice + each.spoken_for for each in expiring),
        "automatic": sum(each.outcome.automatic for each in expiring),
        "lapsed": sum(each.outcome.lapsed for each in expiring if each.price),
        "unpriced": sum(each.outcome.lapsed for each in expiring if not each.price),
        "is_estimate": not all(each.price_is_final for each in expiring),
    }


def exercise(request: Request) -> HttpResponse:
    if request.method == "POST":
        return _instruct(request)
    moment, member = moment_of(request), request.user.member
    skipped = request.GET.get("from", "")
    start = int(skipped) if skipped.isdecimal() and len(skipped) < 9 else 0
    page = list(islice(long_options(moment, member, request.GET.get("q", "")), start, start + PAGE_ROWS + 1))
    expiring = list(long_options(moment, member, only_expiring=True))
    context = {
        "title": "Exercise",
        "rows": page[:PAGE_ROWS],
        "more": start + PAGE_ROWS if len(page) > PAGE_ROWS else 0,
        "expiring": _totals(expiring) if expiring else None,
        "held": list(expired_but_held(moment, member)),
        "first": next((each for each in expiring if each.open), None),
    }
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
