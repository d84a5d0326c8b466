"""Our deliveries, and the statement screen."""

from datetime import datetime
from typing import Any, NamedTuple, TypedDict, cast

from django import forms
from django.db.models import Max
from django.http import HttpResponse
from django.shortcuts import render

from clearing.book import Moment
from clearing.export import Query
from clearing.models import Receipt
from clearing.rules.amounts import MAX_CONTRACTS
from clearing.rules.dates import last_trading_day
from clearing.rules.series import Series, series_of
from delivery import banks, deliverable
from delivery.models import Obligation, Pool, Statement
from delivery.references import key, pool_of
from delivery.rules import states
from delivery.rules.netting import net_statement
from novate.web import grids, sending
from novate.web.actions import Action, obligation_actions
from novate.web.requests import Request, moment_of, require_known
from positions import accounts
from positions.models import Report
from positions.rules.holdings import HOUSE
from positions.rules.netting import ORIGIN_OF, Line
from positions.rules.scopes import OPTIONS

DAYS_AHEAD = 100  # how far off a statement is listed as coming due
MOST_LINES = 1000  # on the statement screen


class OpenObligation(NamedTuple):
    obligation: Obligation
    actions: list[Action]


class _ComingStatement(NamedTuple):
    pool: Series
    due: datetime
    lacks: list[str]  # bank details
    stated: bool


def open_obligations(request: Request) -> list[OpenObligation]:
    unmet = Obligation.objects.filter(member=request.user.member).exclude(state__in=states.DISCHARGED)
    return [
        OpenObligation(each, obligation_actions(request.user, moment_of(request), each))
        for each in unmet.order_by("due_at", "pk")
    ]


def reported_futures(moment: Moment, member: str) -> dict[Series, list[Line]]:
    """The futures lines of the member's last report at each exchange, by pool."""
    reports = Report.objects.filter(member=member, current=True).exclude(scope=OPTIONS)
    found: dict[Series, list[Line]] = {}
    for exchange, day in reports.values_list("exchange").annotate(day=Max("business_date")):
        own = list(accounts.with_lines(reports.filter(exchange=exchange, business_date=day)))
        for line in accounts.current_lines(moment.market, own, lambda series: not series.is_option):
            found.setdefault(pool_of(moment.market, line.series), []).append(line)
    return found


def _coming_statements(moment: Moment, member: str) -> list[_ComingStatement]:
    market = moment.market
    matched = set(Pool.objects.exclude(matched_at=None).values_list("series", flat=True))
    stated = {statement.pool for statement in Statement.objects.filter(member=member)}
    coming = []
    for pool, lines in sorted(reported_futures(moment, member).items()):
        last = last_trading_day(market, pool)
        days_off = (last - market.today(pool.exchange, moment.at)).days
        if pool in matched or days_off > DAYS_AHEAD:
            continue
        is_long = any(line.long for line in lines)
        is_short = any(line.short for line in lines)
        lacks = banks.missing_details(market, pool, member, long=is_long, short=is_short)
        due = market.deadline(pool.exchange, "statement", last)
        coming.append(_ComingStatement(pool, due, lacks, stated=pool in stated))
    return sorted(coming, key=lambda each: each.due)


def deliveries(request: Request) -> HttpResponse:
    context = {
        "title": "Deliveries",
        "obligations": open_obligations(request),
        "coming": _coming_statements(moment_of(request), request.user.member),
        "deliveries": grids.grid(request, "deliveries", {}, hide="price", most=50, query=Query(backwards=True)),
        "instructions": grids.grid(request, "standing-instructions", {}, hide="entry"),
        "cls": grids.grid(request, "cls-arrangements", {}, hide="entry"),
        "charges": grids.grid(request, "charges", {}, hide="delivery"),
    }
    return render(request, "portal/deliveries.html", context)


class LineForm(forms.Form):
    account = forms.CharField(max_length=100)
    account_type = forms.ChoiceField(choices=[(name, name) for name in ORIGIN_OF], initial=HOUSE)
    customer = forms.CharField(max_length=100, required=False)
    product = forms.ChoiceField()
    long = forms.IntegerField(min_value=0, max_value=MAX_CONTRACTS, initial=0, widget=forms.TextInput({"class": "n"}))
    short = forms.IntegerField(min_value=0, max_value=MAX_CONTRACTS, initial=0, widget=forms.TextInput({"class": "n"}))
    net = forms.BooleanField(required=False)

    def __init__(self, *args: Any, products: list[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["product"] = forms.ChoiceField(choices=[(code, code) for code in products], initial=products[0])
        for name, field in self.fields.items():
            field.widget.attrs["aria-label"] = name.replace("_", " ")


LineForms = forms.formset_factory(LineForm, extra=2, max_num=MOST_LINES, absolute_max=MOST_LINES)


class _TypedLine(TypedDict):
    """A LineForm's values."""

    account: str
    account_type: str
    customer: str
    product: str
    long: int
    short: int
    net: bool


def statement(request: Request, future: Series) -> HttpResponse:
    moment = moment_of(request)
    market = moment.market
    member = request.user.member
    require_known(market, future)
    pool = pool_of(market, future)
    units = deliverable.units(market, pool)
    day = last_trading_day(market, pool)
    reported = [line for line in reported_futures(moment, member).get(pool, []) if line.long or line.short]
    if request.method == "POST":
        lines = LineForms(request.POST, form_kwargs={"products": list(units)})
    else:
        lines = LineForms(initial=[_prefilled(line) for line in reported], form_kwargs={"products": list(units)})
    context: dict[str, object] = {
        "title": f"Delivery statement for {pool.label}",
        "lines": lines,
        "pool": pool,
        "day": day,
        "due": market.deadline(pool.exchange, "statement", day),
        "base": market.product(pool, day).base,
        "close": deliverable.open_positions(market, pool).get(member),
        "too_many": len(reported) > MOST_LINES,
    }
    if lines.is_valid():
        typed = [cast(_TypedLine, form.cleaned_data) for form in lines if form.cleaned_data]
        if not typed:
            typed = [_flat(pool)]
        if "send" in request.POST:
            receipt = _send(request, pool, typed)
            if receipt.status != Receipt.Status.REJECTED:
                return sending.to_receipt(request.user, receipt)
            context |= sending.receipt_context(receipt)
        netting = {line["account"] for line in typed if line["net"]}
        context["steps"] = net_statement([_as_line(pool, line) for line in typed], netting, units)
    return render(request, "portal/delivery_statement.html", context)


def _prefilled(line: Line) -> _TypedLine:
    return _TypedLine(
        account=line.account,
        account_type=line.account_type,
        customer=line.customer,
        product=line.series.product,
        long=line.long,
        short=line.short,
        net=False,
    )


def _flat(pool: Series) -> _TypedLine:
    """With no lines, the member is saying that it is flat."""
    return _TypedLine(account="flat", account_type=HOUSE, customer="", product=pool.product, long=0, short=0, net=False)


def _as_line(pool: Series, typed: _TypedLine) -> Line:
    return Line(
        account=typed["account"],
        account_type=typed["account_type"],
        customer=typed["customer"],
        series=series_of(pool.exchange, typed["product"], pool.expiry),
        long=typed["long"],
        short=typed["short"],
    )


def _send(request: Request, pool: Series, typed: list[_TypedLine]) -> Receipt:
    """Each line has its own product, which may be the pool's small contract."""
    rows = [{"member": request.user.member, **key(pool), **line} for line in typed]
    return sending.hand_in(request, sending.typed_in(request.user, "statements", rows), check=False)
