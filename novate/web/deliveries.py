"""One delivery's notice and invoice, for either of its members or for staff."""

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from clearing.models import Member
from delivery import banks
from delivery.models import Delivery, Obligation
from delivery.references import key
from delivery.rules import states
from delivery.rules.deadlines import LONG, SHORT
from novate.web import listing
from novate.web.actions import delivery_actions, row_actions
from novate.web.requests import Request, moment_of


def notice(request: Request, reference: str) -> HttpResponse:
    user, moment = request.user, moment_of(request)
    own = Q() if user.is_staff else Q(long_member=user.member) | Q(short_member=user.member)
    delivery = get_object_or_404(Delivery.objects.filter(own), reference=reference)
    names = dict(
        Member.objects.filter(code__in=(delivery.long_member, delivery.short_member)).values_list("code", "name")
    )
    sides = []
    for side, pays, gets in ((LONG, "quoted", "base"), (SHORT, "base", "quoted")):
        member, facts = getattr(delivery, f"{side}_member"), vars(delivery)
        visible = user.viewer in (None, member)  # an obligation covers its member's other deliveries too
        obligation = Obligation.objects.get(**key(delivery.pool), member=member, side=side) if visible else None
        sides.append(
            {
                "side": side,
                "member": member,
                "name": names.get(member, ""),
                "pays": (facts[f"{pays}_currency"], facts[f"{pays}_amount"]),
                "receives": (facts[f"{gets}_currency"], facts[f"{gets}_amount"]),
                "agrees": facts[f"{side}_agrees"],
                "obligation": obligation,
                "actions": row_actions(user, moment, "obligations", vars(obligation)) if obligation else [],
                "bank": obligation
                and delivery.route == "bank"
                and banks.delivery_bank(obligation.currency, obligation.value_date),
            }
        )
    pool = "exchange product expiry"
    context = {
        "title": f"Delivery notice and invoice {delivery.reference}",
        "delivery": delivery,
        "product": moment.market.product(delivery.pool, delivery.delivery_day),
        "sides": sides,
        "meaning": states.MEANINGS[delivery.state],
        "actions": delivery_actions(user, delivery),
        "history": listing.grid(
            request, "delivery-events", {"reference": reference}, hide="long_member short_member step"
        ),
        "payouts": listing.grid(
            request, "payouts", {"delivery": reference}, hide=f"{pool} side from_bic from_account to_name issued_at"
        ),
        "charges": listing.grid(request, "charges", {"delivery": reference}, hide="exchange"),
    }
    return render(request, "delivery.html", context)
