"""One delivery's invoice, for either of its members or for staff."""

from dataclasses import dataclass

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from clearing.book import Moment
from clearing.models import Member
from delivery import banks, defaults
from delivery.models import Delivery, DeliveryBank, Obligation
from delivery.rules import states
from delivery.rules.vocabulary import Money, Route, Side
from novate.models import User
from novate.web import grids
from novate.web.actions import Action, delivery_actions, obligation_actions
from novate.web.requests import Request, moment_of
from novate_compat import keep_old_names


@dataclass
class _SideShown:
    side: Side
    member: str
    name: str
    pays: Money
    receives: Money
    agrees: bool  # to an alternative delivery
    terms: str
    obligation: Obligation | None = None
    bank: DeliveryBank | None = None  # into which it pays
    actions: list[Action] | None = None


def invoice(request: Request, reference: str) -> HttpResponse:
    user = request.user
    moment = moment_of(request)
    visible = Delivery.objects.all()
    if not user.is_staff:
        visible = visible.filter(Q(long_member=user.member) | Q(short_member=user.member))
    delivery = get_object_or_404(visible, reference=reference)
    defaulted = defaults.of(delivery)
    sides = [_side_shown(user, moment, delivery, side) for side in Side]
    context = {
        "title": f"Delivery notice and invoice {delivery.reference}",
        "delivery": delivery,
        "product": moment.market.product(delivery.pool, delivery.delivery_day),
        "sides": sides,
        "defaulters": {side.member: side.name for side in sides if side.member in defaulted["defaulter"].split()},
        "default_reason": defaulted["default_reason"],
        "meaning": states.MEANINGS[delivery.state],
        "actions": delivery_actions(user, delivery),
        "history": grids.grid(
            request, "delivery-events", {"reference": reference}, hide="long_member short_member step"
        ),
        "payouts": grids.grid(
            request,
            "payouts",
            {"delivery": reference},
            hide="exchange product expiry side from_bic from_account to_name member_bic to_town to_country issued_at",
        ),
        "charges": grids.grid(request, "charges", {"delivery": reference}, hide="exchange"),
    }
    return render(request, "delivery.html", context)


def _side_shown(user: User, moment: Moment, delivery: Delivery, side: Side) -> _SideShown:
    member = delivery.member_on(side)
    firm = Member.objects.filter(code=member).first()  # the suspense account has none
    shown = _SideShown(
        side=side,
        member=member,
        name=firm.name if firm else "",
        pays=delivery.paid_by(side),
        receives=delivery.received_by(side),
        agrees=delivery.is_agreed_by(side),
        terms=delivery.terms_of(side),
    )
    # An obligation covers its member's other deliveries too, so the opposite member may not see it.
    if user.viewer is not None and user.viewer != member:
        return shown
    obligation = Obligation.in_pool(delivery.pool).get(member=member, side=side, round=delivery.round)
    shown.obligation = obligation
    shown.actions = obligation_actions(user, moment, obligation)
    if delivery.route == Route.BANK:
        shown.bank = banks.delivery_bank(obligation.currency, obligation.value_date)
    return shown


keep_old_names(__name__)
