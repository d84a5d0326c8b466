"""Every bank that money needs, on one page: the house's for each currency, and where each member is paid."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render

from clearing import approvals, in_use, order
from clearing.book import Moment
from clearing.models import Member
from clearing.models.reference import MemberStatus
from clearing.rules.terms import Product
from delivery import banks
from delivery.models import (
    ClsArrangement,
    Delivery,
    DeliveryBank,
    Pool,
    SettlementBank,
    StandingInstruction,
    TransferBank,
)
from delivery.rules import states
from delivery.rules.vocabulary import Route
from novate.web.actions import Action, action_url
from novate.web.requests import Request, house_today, moment_of
from positions import records

BANK_KINDS = ("settlement-banks", "delivery-banks", "transfer-banks", "standing-instructions", "cls-arrangements")


class Currency(NamedTuple):
    code: str
    is_paid_daily: bool
    is_delivered: bool  # through a delivery bank, and not CLS
    needs_settlement_bank: bool  # for something that is held
    needs_delivery_bank: bool
    settlement_bank: SettlementBank | None
    delivery_bank: DeliveryBank | None

    @property
    def is_in_play(self) -> bool:
        return any((self.needs_settlement_bank, self.needs_delivery_bank, self.settlement_bank, self.delivery_bank))


class Payee(NamedTuple):
    member: Member
    accounts: list[StandingInstruction]
    cls: ClsArrangement | None
    lacks: list[str]
    actions: list[Action]


def _products(moment: Moment) -> tuple[list[Product], list[Product]]:
    """Those that are listed, and those that anyone holds."""
    listed: list[Product] = []
    held: list[Product] = []
    for exchange in in_use.exchanges(moment.market):
        day = records.coming_evening(moment, exchange).day
        products = moment.market.edition(exchange, day).products
        listed += products.values()
        held += (products[code] for code in _being_delivered(exchange))
        held += (products[month.product] for month in order.clearing_day.months_held(moment.market, exchange, day))
    return listed, held


def _being_delivered(exchange: str) -> set[str]:
    """The products that have stopped trading, and have yet to be matched or paid for."""
    unmatched = Pool.objects.filter(exchange=exchange, matched_at=None)
    unpaid = Delivery.objects.filter(exchange=exchange).exclude(state__in=states.PAID_OR_ENDED)
    return {*unmatched.values_list("product", flat=True), *unpaid.values_list("product", flat=True)}


def _delivered(products: list[Product]) -> set[str]:
    return {code for each in products if Route(each.route) == Route.BANK for code in (each.base, each.quoted)}


def currencies(moment: Moment) -> list[Currency]:
    """Those of the exchanges in use, with the banks that the coming payments would go through."""
    listed, held = _products(moment)
    daily, delivered = {each.quoted for each in listed}, _delivered(listed)
    held_daily, held_delivered = {each.quoted for each in held}, _delivered(held)
    day = max(records.coming_evening(moment, code).next.day for code in in_use.exchanges(moment.market))
    return [
        Currency(
            code,
            is_paid_daily=code in daily,
            is_delivered=code in delivered,
            needs_settlement_bank=code in held_daily,
            needs_delivery_bank=code in held_delivered,
            settlement_bank=banks.settlement_bank(code, day),
            delivery_bank=banks.delivery_bank(code, day),
        )
        for code in sorted(daily | delivered, key=lambda code: (code != "USD", code))
    ]


def payees(moment: Moment, paid_in: list[str], day: date) -> Iterator[Payee]:
    accounts = list(StandingInstruction.objects.order_by("currency", "origin"))
    arrangements = ClsArrangement.objects.in_bulk()
    approved = _transfer_banks(day)
    for member in Member.objects.exclude(status=MemberStatus.CLOSED):
        own = [each for each in accounts if each.member == member.code]
        missing = [code for code in paid_in if code not in {each.currency for each in own}]
        lacks = [f"no {code} account" for code in missing]
        lacks += (f"{each.bic} is not approved for {each.currency}" for each in own if not _covers(approved, each))
        account = action_url("standing-instructions", member=member.code, currency=next(iter(missing), ""))
        actions = [Action("Add account", account), Action("CLS", action_url("cls-arrangements", member=member.code))]
        yield Payee(member, own, arrangements.get(member.code), lacks, actions)


def _transfer_banks(day: date) -> list[TransferBank]:
    return list(TransferBank.objects.filter(Q(removed_on=None) | Q(removed_on__gt=day)).order_by("name", "currency"))


def _covers(approved: list[TransferBank], account: StandingInstruction) -> bool:
    return any(each.bic[:8] == account.bic[:8] and each.currency in ("", account.currency) for each in approved)


def banks_page(request: Request) -> HttpResponse:
    moment = moment_of(request)
    today, every = house_today(moment), currencies(moment)
    in_play = [each for each in every if each.is_in_play]
    context = {
        "title": "Banks",
        "today": today,
        "currencies": in_play or every[:1],
        "others": [each for each in every if each not in (in_play or every[:1])],
        "transfer_banks": _transfer_banks(today),
        "payees": list(payees(moment, [each.code for each in every if each.settlement_bank], today)),
        "proposed": approvals.open_proposals().filter(submission__kind__in=BANK_KINDS),
    }
    return render(request, "console/banks.html", context)
