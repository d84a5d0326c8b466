"""Our deliveries, and the statement screen."""

from typing import Any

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
from delivery import banks, pools
from delivery.models import Obligation, Pool, Statement
from delivery.references import key, pool_of
from delivery.rules import states
from delivery.rules.netting import net_statement
from novate.web import listing, sending
from novate.web.actions import row_actions
from novate.web.requests import Request, moment_of, require_known
from positions import accounts
from positions.models import Report
from positions.rules.netting import ORIGIN_OF, Line
from positions.rules.scopes import OPTIONS


def open_obligations(request: Request) -> list[tuple[Obligation, list[tuple[str, str]]]]:
    unmet = Obligation.objects.filter(member=request.user.member).exclude(state__in=(states.MET, states.RELEASED))
    return [
        (each, row_actions(request.user, moment_of(request), "obligations", vars(each)))
        for each in unmet.order_by("due_at", "pk")
    ]


def reported_futures(moment: Moment, member: str) -> dict[Series, list[Line]]:
    """The futures lines of the member's last report at each exchange, by pool."""
    reports = Report.objects.filter(member=member, current=True).exclude(scope=OPTIONS)
    found: dict[Series, list[Line]] = {}
    for exchange, day in reports.values_list("exchange").annotate(day=Max("business_date")):
        own = list(accounts.with_lines(reports.filter(exchange=exchange, business_date=day)))
        for line in accounts.current_lines(moment.market, own, lambda series: not series.is_option):
            found.setdefault(pool_of(moment.market, line[3]), []).append(line)
    return found


def deliveries(request: Request) -> HttpResponse:
    moment, member = moment_of(request), request.user.member
    market, matched = moment.market, set(Pool.objects.exclude(matched_at=None).values_list("series", flat=True))
    stated = {
        series_of(*each)
        for each in Statement.objects.filter(member=member).values_list("exchange", "product", "expiry")
    }
    coming = []
    for pool, lines in sorted(reported_futures(moment, member).items()):
        last = last_trading_day(market, pool)
        if pool not in matched and (last - market.today(pool.exchange, moment.at)).days <= 100:
            long, short = (any(line[side] for line in lines) for side in (4, 5))
            lacks = banks.missing_details(market, pool, member, long=long, short=short)
            due = market.deadline(pool.exchange, "statement", last)
            coming.append({"pool": pool, "due": due, "lacks": lacks, "stated": pool in stated})
    context = {
        "title": "Deliveries",
        "obligations": open_obligations(request),
        "coming": sorted(coming, key=lambda each: each["due"]),  # type: ignore[arg-type, return-value]
        "deliveries": listing.grid(request, "deliveries", {}, hide="price", most=50, query=Query(backwards=True)),
        "instructions": listing.grid(request, "standing-instructions", {}, hide="entry"),
        "cls": listing.grid(request, "cls-arrangements", {}, hide="entry"),
        "charges": listing.grid(request, "charges", {}, hide="delivery"),
    }
    return render(request, "portal/deliveries.html", context)


class LineForm(forms.Form):
    account = forms.CharField(max_length=100)
    account_type = forms.ChoiceField(choices=[(name, name) for name in ORIGIN_OF], initial="house")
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


LineForms = forms.formset_factory(LineForm, extra=2, max_num=1000, absolute_max=1000)


def statement(request: Request, future: Series) -> HttpResponse:
    moment, member = moment_of(request), request.user.member
    require_known(moment.market, future)
    market, pool = moment.market, pool_of(moment.market, future)
    units, day = pools.units(market, pool), last_trading_day(market, pool)
    prefilled = [
        {
            "account": account,
            "account_type": sort,
            "customer": customer,
            "product": series.product,
            "long": long,
            "short": short,
        }
        for account, sort, customer, series, long, short in reported_futures(moment, member).get(pool, [])
        if long or short
    ]
    posted = request.method == "POST"
    lines = LineForms(
        request.POST if posted else None, initial=None if posted else prefilled, form_kwargs={"products": list(units)}
    )
    context: dict[str, Any] = {
        "title": f"Delivery statement for {pool.label}",
        "lines": lines,
        "pool": pool,
        "day": day,
    }
    context |= {"due": market.deadline(pool.exchange, "statement", day), "base": market.product(pool, day).base}
    context |= {"close": pools.open_positions(market, pool).get(member), "too_many": len(prefilled) > 1000}
    if lines.is_valid():
        # With no lines, the member is saying that it is flat.
        flat = {
            "account": "flat",
            "account_type": "house",
            "customer": "",
            "product": pool.product,
            "long": 0,
            "short": 0,
            "net": False,
        }
        given = [form.cleaned_data for form in lines if form.cleaned_data] or [flat]
        if "send" in request.POST:
            envelope = sending.typed_in(
                request.user, "statements", [{"member": member} | key(pool) | line for line in given]
            )
            receipt = sending.hand_in(request, envelope, check=False)
            if receipt.status != Receipt.Status.REJECTED:
                return sending.to_receipt(request.user, receipt)
            context |= sending.receipt_context(receipt)
        typed = [
            Line(
                g["account"],
                g["account_type"],
                g["customer"],
                series_of(pool.exchange, g["product"], pool.expiry),
                g["long"],
                g["short"],
            )
            for g in given
        ]
        context["steps"] = net_statement(typed, {line["account"] for line in given if line["net"]}, units)
    return render(request, "portal/delivery_statement.html", context)
