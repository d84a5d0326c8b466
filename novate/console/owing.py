"""All that one member has to send or pay, and all that it waits to be paid, as of now."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from django.db.models import Q
from django.urls import reverse

from clearing.book import Moment
from clearing.duties import Duty, duties
from clearing.models.reference import SUSPENSE
from delivery.models import Charge, Obligation, Payout
from delivery.rules import states
from delivery.rules.states import ChargeStatus, ObligationState, OrderStatus
from ledger.rules.states import UNFINISHED, PayCollectState
from ledger.tables import pay_collect_rows, pay_collects
from novate.models import User
from novate.web import wording
from novate.web.actions import Action, obligation_actions, row_actions, upload_url
from novate.web.links import table_url


@dataclass
class Item:
    state: str
    what: str
    about: str
    address: str
    due_at: datetime | None = None
    centre: str = ""  # in whose time it is due
    when: str = ""  # in place of a deadline
    currency: str = ""
    amount: Decimal | None = None  # what is left of it
    whole: Decimal | None = None  # if part has been paid
    through_cls: bool = False  # so it is never paid to the house
    reference: str = ""
    actions: list[Action] = field(default_factory=list)

    def is_overdue(self, now: datetime) -> bool:
        """A deadline that is suspended, or in doubt, does not run."""
        is_running = self.state not in (ObligationState.SUSPENDED, ObligationState.QUERIED)
        return is_running and self.due_at is not None and self.due_at < now


def owed_by(user: User, moment: Moment, member: str) -> list[Item]:
    """The earliest deadline first."""
    items = [*_files(user, moment, member), *_pay_collects(user, moment, member, collects=True)]
    items += [*_obligations(user, moment, member), *_charges(user, moment, Q(member=member))]
    return sorted(items, key=lambda item: (item.due_at is None, item.due_at or moment.at))


def owed_to(user: User, moment: Moment, member: str) -> list[Item]:
    items = [*_pay_collects(user, moment, member, collects=False), *_payouts(user, moment, member)]
    return [*items, *_charges(user, moment, Q(payee=member))]


def by_currency(items: list[Item], *, through_cls: bool = False) -> list[tuple[str, Decimal]]:
    sums: dict[str, Decimal] = {}
    for item in items:
        if item.amount and item.through_cls == through_cls:
            sums[item.currency] = sums.get(item.currency, Decimal(0)) + item.amount
    return sorted(sums.items())


def _unmet_duties(moment: Moment, member: str) -> Iterator[Duty]:
    """The day before's and today's, and the next day's once nothing more falls due today."""
    market = moment.market
    for exchange in market.exchanges:
        calendar = market.calendars[exchange]
        today = calendar.on_or_after(market.today(exchange, moment.at))
        days = (calendar.before(today), today)
        unmet = [duty for day in days for duty in duties(market, exchange, day, member) if not duty.met_at]
        if all(duty.due_at < moment.at for duty in unmet):
            unmet += [duty for duty in duties(market, exchange, calendar.after(today), member) if not duty.met_at]
        yield from unmet


def _files(user: User, moment: Moment, member: str) -> Iterator[Item]:
    for duty in () if member == SUSPENSE else _unmet_duties(moment, member):
        day, sent = duty.business_date, "statements" if duty.kind == "statements" else "reports"
        yield Item(
            duty.state(moment.at),
            duty.what,
            f"{duty.exchange}, for {day:%a} {day.day} {day:%b}",
            table_url(sent, member=member, exchange=duty.exchange),
            duty.due_at,
            duty.exchange,
            actions=[Action("Upload", upload_url(duty.kind, member))] if user.may_act else [],
        )


def _pay_collects(user: User, moment: Moment, member: str, *, collects: bool) -> Iterator[Item]:
    """With no settlement bank Novate cannot tell what is paid, so such a one is listed until its deadline."""
    unfinished = Q(progress__state__in=UNFINISHED) | Q(progress=None, due_at__gte=moment.at)
    for row in pay_collect_rows(pay_collects().filter(unfinished, member=member)):
        if (row["amount"] < 0) != collects:
            continue
        day, whole = row["business_date"], abs(row["amount"])
        left = whole if row["state"] == PayCollectState.ISSUED else row["outstanding"]
        yield Item(
            row["state"],
            "Pay/collect",
            f"{row['exchange']} {row['origin']}, for {day:%a} {day.day} {day:%b}",
            table_url("pay-collects", business_date=day, reference=row["reference"]),
            row["due_at"],
            row["currency"],
            currency=row["currency"],
            amount=left,
            whole=whole if left != whole else None,
            reference=row["reference"],
            actions=row_actions(user, moment, "pay-collects", row),
        )


def _obligations(user: User, moment: Moment, member: str) -> Iterator[Item]:
    for each in Obligation.objects.filter(member=member).exclude(state__in=states.DISCHARGED).order_by("reference"):
        yield Item(
            each.state,
            "CLS submission" if each.is_cls else "Deposit for delivery",
            f"{each.pool.label}, {each.side}",
            table_url("obligations", reference=each.reference),
            each.due_at,
            each.centre,
            currency=each.currency,
            amount=max(each.required - each.paid, Decimal(0)),
            whole=each.required if each.paid else None,
            through_cls=each.is_cls,
            reference=each.reference,
            actions=obligation_actions(user, moment, each),
        )


def _charges(user: User, moment: Moment, whose: Q) -> Iterator[Item]:
    """One that has been posted is in a pay/collect already, and would count twice."""
    waiting = Q(status=ChargeStatus.TO_ASSESS) | Q(status=ChargeStatus.OWED, to_post=True)
    for each in Charge.objects.filter(whose, waiting).order_by("business_date", "reference"):
        yield Item(
            each.status,
            wording.words(each.kind),
            f"{each.exchange}: {each.reason}",
            table_url("charges", reference=each.reference),
            when="Once its amount is entered" if each.amount is None else "In the next pay/collect",
            currency=each.currency,
            amount=each.amount,
            reference=each.reference,
            actions=row_actions(user, moment, "charges", vars(each)),
        )


def _payouts(user: User, moment: Moment, member: str) -> Iterator[Item]:
    own = Payout.objects.filter(member=member).order_by("value_date", "reference")
    for each in own.filter(Q(status=OrderStatus.ISSUED) | ~Q(owed_again=0)):
        yield Item(
            each.status,
            "Delivery pay-out",
            each.pool.label,
            reverse("admin:delivery", args=[each.delivery]),
            when=f"For value {each.value_date.day} {each.value_date:%b}",
            currency=each.currency,
            amount=each.amount if each.status == OrderStatus.ISSUED else each.owed_again,
            reference=each.reference,
            actions=row_actions(user, moment, "payouts", vars(each)),
        )
