"""The way from an empty book to its first cleared day."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from urllib.parse import urlencode

from django import forms
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse

from clearing import approvals, book, in_use
from clearing.book import Moment
from clearing.breaks import hold_kinds
from clearing.models import Break, Member
from clearing.models.reference import MemberStatus
from ledger import cut_off
from novate.accounts import four_eyes
from novate.console import banks
from novate.models import User
from novate.readiness.outlook import Outlook
from novate.web import sending
from novate.web.actions import Action, prices_url, upload_url
from novate.web.requests import Request, home_exchange, house_today, moment_of
from positions import records
from positions.models import Closing, Opening, Report, Turnover
from positions.rules.scopes import ReportDay

BUTTONS_SHOWN = 3
FIRST_DAY = "Clear the first day"


@dataclass(frozen=True)
class Step:
    title: str
    is_done: bool
    text: str
    actions: list[Action] = field(default_factory=list)
    is_for_supervisors: bool = False
    proposals: list[int] = field(default_factory=list)  # that would do it, once approved


def has_cleared_a_day(moment: Moment) -> bool:
    """A day on which anything was held has had its cash cut-off, with nothing held back."""
    for exchange in moment.market.exchanges:
        day = _first_close(exchange)
        if day and cut_off.has_passed(ReportDay(moment.market, exchange, day)) and not _is_held(exchange, day):
            return True
    return False


def _first_close(exchange: str) -> date | None:
    closes = Closing.objects.filter(exchange=exchange, business_date__gte=book.first_date(exchange))
    return closes.order_by("business_date").values_list("business_date", flat=True).first()


def _is_held(exchange: str, day: date) -> bool:
    holds = Break.objects.filter(kind__in=hold_kinds(), status=Break.Status.OPEN)
    return holds.filter(exchange=exchange, business_date=day).exists()


def steps(user: User, moment: Moment) -> list[Step]:
    members = list(Member.objects.filter(status=MemberStatus.ACTIVE))
    opened = dict(Opening.objects.filter(derived=False).values_list("exchange", "business_date"))
    has_business = Report.objects.exists() or Turnover.objects.exists()
    is_cleared = has_cleared_a_day(moment)
    opening = _opening_positions(moment, opened, has_business=has_business)
    return [
        _exchanges(moment),
        _staff(user),
        _members(members),
        _users(members),
        _banks(moment),
        replace(opening, actions=[]) if is_cleared else opening,
        _opening_prices(moment, opened, has_business=has_business),
        Step(FIRST_DAY, True, "It is cleared.") if is_cleared else _first_day(moment),
    ]


def _proposed(*kinds: str) -> list[int]:
    return list(approvals.open_proposals().filter(submission__kind__in=kinds).values_list("entry", flat=True))


def _lines_url(kind: str, **values: object) -> str:
    return f"{reverse('admin:lines', args=[kind])}?{urlencode(values)}".removesuffix("?")


def _invitation(**values: str) -> str:
    return f"{reverse('admin:novate_user_add')}?{urlencode(values)}"


def _exchanges(moment: Moment) -> Step:
    is_chosen = in_use.is_chosen()
    text = f"{', '.join(in_use.exchanges(moment.market))}." if is_chosen else "The others are hidden from every page."
    return Step("Choose the exchanges in use", is_chosen, text, [Action("Choose", reverse("admin:exchanges"))])


def _staff(user: User) -> Step:
    lacking = four_eyes.second_person(user)
    text = lacking or "Someone else can approve what you propose."
    invite = Action("Invite a colleague", _invitation(role=User.Role.SUPERVISOR))
    return Step("Add a second member of staff", not lacking, text, [invite], is_for_supervisors=True)


def _members(members: list[Member]) -> Step:
    text = f"{len(members):,} admitted." if len(members) > 1 else "It takes at least two firms: a long and a short."
    actions = [Action("Add members", _lines_url("members"))]
    return Step("Admit the members", len(members) > 1, text, actions, is_for_supervisors=True)


def _users(members: list[Member]) -> Step:
    have = set(User.objects.filter(is_active=True).values_list("member", flat=True))
    lacking = [member.code for member in members if member.code not in have]
    text = "Each firm's own people send its reports. Until they do, you can send for it."
    if members:
        text = f"{len(members) - len(lacking):,} of {len(members):,} firms have a user. {text if lacking else ''}"
    actions = [Action(f"Invite for {code}", _invitation(member=code)) for code in lacking[:BUTTONS_SHOWN]]
    return Step("Invite the members' users", bool(members) and not lacking, text, actions, is_for_supervisors=True)


def _banks(moment: Moment) -> Step:
    every = banks.currencies(moment)
    named = [each.code for each in every if each.settlement_bank]
    lacking = [each.code for each in every if each.needs_settlement_bank and not each.settlement_bank]
    text = "Without a settlement bank, Novate works out each day's payments but does not follow them."
    if named:
        text = f"Settlement banks for {', '.join(named)}."
    if lacking:
        text += f" Positions need one for {', '.join(lacking)}."
    unpayable = [each.member.code for each in banks.payees(moment, named, house_today(moment)) if each.lacks]
    if unpayable:
        text += f" {len(unpayable):,} member{'s' * (len(unpayable) > 1)} cannot be paid yet."
    proposals = _proposed(*banks.BANK_KINDS)
    actions = [Action("Banks", reverse("admin:banks"))]
    return Step("Name the banks", bool(named) and not (lacking or unpayable), text, actions, proposals=proposals)


def _opening_positions(moment: Moment, opened: dict[str, date], *, has_business: bool) -> Step:
    exchange = home_exchange(moment.market)
    close = opened.get(exchange) or records.coming_evening(moment, exchange).previous.day
    text = f"What each member held at the close of {close:%-d %B}. Skip this and the next if nothing is open yet."
    if opened:
        text = f"Given for {', '.join(f'{code} at the close of {day:%-d %B}' for code, day in opened.items())}."
    elif has_business:
        text = "None were given, so the book opens from its first reports and trades."
    actions = [
        Action("Upload", upload_url("opening-positions")),
        Action("Type positions", _lines_url("opening-positions", business_date=close, exchange=exchange)),
    ]
    proposals = _proposed("opening-positions")
    return Step("Give the opening positions", bool(opened) or has_business, text, actions, proposals=proposals)


def _opening_prices(moment: Moment, opened: dict[str, date], *, has_business: bool) -> Step:
    outlooks = [Outlook(ReportDay(moment.market, exchange, day)) for exchange, day in opened.items()]
    needed = sum(len(each.needing_a_price) for each in outlooks)
    lacking = {each.day: missing for each in outlooks if (missing := each.needing_a_price.keys() - each.prices.keys())}
    text = "The first day's variation is marked from the prices of that close."
    if opened:
        text = f"{needed - sum(map(len, lacking.values())):,} of {needed:,} are in. {text if lacking else ''}"
    actions = [Action(f"Enter {day.exchange} prices", prices_url(day.exchange, day.day)) for day in lacking]
    return Step("Give the opening prices", not lacking and (bool(opened) or has_business), text, actions)


def _first_day(moment: Moment) -> Step:
    exchange = home_exchange(moment.market)
    day = records.coming_evening(moment, exchange)
    if first := _first_close(exchange):
        day = ReportDay(moment.market, exchange, first)
        if _is_held(exchange, first):
            return Step(FIRST_DAY, False, f"{first:%-d %B} has run, but some of it is held. Today says why.")
    text = (
        f"Once {day.day:%-d %B}'s reports and prices are in, it clears by itself. "
        f"Its payments are issued at {moment.market.local(exchange, day.cash_cut_off)}."
    )
    actions = [
        Action("Type a report", _lines_url("positions", business_date=day.day, exchange=exchange)),
        Action("Enter prices", prices_url(exchange, day.day)),
    ]
    return Step(FIRST_DAY, False, text, actions)


def checklist(request: Request) -> HttpResponse:
    context = {"title": "Going live", "steps": steps(request.user, moment_of(request))}
    return render(request, "console/go_live.html", context)


class ExchangesForm(forms.Form):
    exchanges = forms.MultipleChoiceField(
        widget=forms.CheckboxSelectMultiple, error_messages={"required": "Keep at least one."}
    )


def _choices(moment: Moment) -> Iterator[tuple[str, str]]:
    for code, rulebook in moment.market.rulebooks.items():
        yield code, f"{code}: {rulebook.latest.name}, with {len(rulebook.latest.products):,} futures"


def choose_exchanges(request: Request) -> HttpResponse:
    moment = moment_of(request)
    initial = {"exchanges": in_use.exchanges(moment.market) if in_use.is_chosen() else []}
    form = ExchangesForm(request.POST if request.method == "POST" else None, initial=initial)
    form.fields["exchanges"].choices = list(_choices(moment))  # type: ignore[attr-defined]
    if form.is_valid():
        chosen = form.cleaned_data["exchanges"]
        lines = [{"exchange": code, "in_use": "yes" if code in chosen else "no"} for code in moment.market.exchanges]
        envelope = sending.typed_in(request.user, "exchanges", lines, reason="Chosen on the page")
        receipt = sending.hand_in(request, envelope, check=False)
        for fault in receipt.fault_list:
            form.add_error(None, f"{fault.problem} {fault.remedy}")
        if receipt.status == receipt.Status.ACCEPTED:
            return redirect("admin:index")
        if not receipt.faults:
            return sending.to_receipt(request.user, receipt)
    return render(request, "console/exchanges.html", {"title": "Exchanges in use", "form": form})
