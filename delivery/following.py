"""Bringing a matched pool up to date: who has paid, who is late, and what can be paid out."""

from collections import Counter
from datetime import datetime, timedelta
from decimal import Decimal

from clearing import book, breaks, notices
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.models.reference import SUSPENSE
from clearing.rules.amounts import written
from clearing.rules.dates import last_trading_day
from clearing.rules.series import Series, series_of
from delivery import payouts
from delivery.models import Alarm, Delivery, DeliveryEvent, Obligation, Payment
from delivery.references import key
from delivery.rules import states
from delivery.rules.deadlines import CLS_SUBMISSION, LONG, SHORT
from novate_compat import keep_old_names

DOUBTFUL = {LONG: "pool-deadline-long", SHORT: "pool-deadline-short"}
BREAK_KINDS.add(
    BreakKind(DOUBTFUL[LONG], "A long's deadline needs staff's word", "obligation-deadlines", hold=True),
    BreakKind(DOUBTFUL[SHORT], "A short's deadline needs staff's word", "obligation-deadlines", hold=True),
)
REMINDER = timedelta(hours=2)


def open_pools() -> list[Series]:
    unended = Delivery.objects.exclude(state__in=states.ENDED).values_list("exchange", "product", "expiry")
    return sorted({series_of(*each) for each in unended})


def change_state(moment: Moment, delivery: Delivery, state: str) -> None:
    """The only place where a delivery's state changes."""
    if state == delivery.state:
        return
    states.require_change(delivery.state, state)
    delivery.state = state
    delivery.save()
    step = DeliveryEvent.objects.filter(reference=delivery.reference).count() + 1
    sides = {"long_member": delivery.long_member, "short_member": delivery.short_member}
    DeliveryEvent.objects.create(reference=delivery.reference, step=step, **sides, state=state, at=moment.at)


def follow(moment: Moment, pool: Series, *, on_the_clock: bool = False) -> None:
    """A deadline has passed for the job at its instant, but not yet for a file received at that instant."""
    through = moment.at if on_the_clock else moment.at - book.INSTANT
    deliveries = list(Delivery.objects.filter(**key(pool)).order_by("long_member", "short_member"))
    obligations = {(each.member, each.side): each for each in Obligation.objects.filter(**key(pool))}
    _add_up(obligations, deliveries)
    for _, obligation in sorted(obligations.items()):
        _mark_spare(obligation)
        _judge(moment, obligation, deliveries, through)
    for delivery in deliveries:
        sides = (obligations[delivery.long_member, LONG].state, obligations[delivery.short_member, SHORT].state)
        change_state(moment, delivery, states.delivery_state(delivery.state, sides, unable=bool(delivery.unable)))
    for delivery in payouts.pay_what_is_ready(moment, pool, deliveries, list(obligations.values())):
        change_state(moment, delivery, states.PAID_OUT)
    doubts = {
        breaks.Key(pool, each.member, DOUBTFUL[each.side]): f"{each.reference}: {each.doubt}"
        for each in obligations.values()
        if each.state == states.QUERIED
    }
    breaks.keep(
        moment, pool.exchange, last_trading_day(moment.market, pool), list(DOUBTFUL.values()), doubts, among={pool}
    )
    _set_alarms(moment, pool, deliveries, list(obligations.values()), through)


def _add_up(obligations: dict[tuple[str, str], Obligation], deliveries: list[Delivery]) -> None:
    paid: Counter[str] = Counter()
    counted = Payment.objects.filter(reference__in=[each.reference for each in obligations.values()], counts=True)
    for reference, amount, returned in counted.values_list("reference", "amount", "returned"):
        paid[reference] += amount - returned
    for obligation in obligations.values():
        obligation.required, obligation.paid = Decimal(0), Decimal(paid[obligation.reference])
    for delivery in deliveries:
        if delivery.state not in states.CALLED_OFF:
            obligations[delivery.long_member, LONG].required += delivery.quoted_amount
            obligations[delivery.short_member, SHORT].required += delivery.base_amount


def _mark_spare(obligation: Obligation) -> None:
    """A deposit becomes spare when its delivery is called off, and is needed again if another is reversed."""
    spare = obligation.paid - obligation.required
    counted = Payment.objects.filter(reference=obligation.reference, counts=True).order_by("-entry", "-place")
    for payment in counted if obligation.paid else ():
        own = min(spare, payment.amount - payment.returned)
        if own > 0 or payment.status == "excess":
            payment.status = "excess" if own > 0 else "matched"
            payment.detail = f"{written(own, payment.currency)} is to be returned." if own > 0 else ""
            payment.save()
        spare -= max(own, 0)


def _judge(moment: Moment, obligation: Obligation, deliveries: list[Delivery], through: datetime) -> None:
    was, is_cls = obligation.state, obligation.kind == CLS_SUBMISSION
    obligation.state = states.obligation_state(
        needed=bool(obligation.required),
        met=bool(obligation.submitted_at) if is_cls else obligation.paid >= obligation.required,
        suspended=obligation.suspended,
        queried=bool(obligation.doubt),
        due_at=obligation.due_at,
        late_until=obligation.late_until,
        through=through,
    )
    obligation.save()
    label, due = obligation.pool.label, moment.market.local(obligation.centre, obligation.due_at)
    owed = "its CLS submission" if is_cls else f"its deposit of {written(obligation.required, obligation.currency)}"
    if obligation.state == states.DUE and through == obligation.due_at - REMINDER:
        notices.tell(
            moment, obligation.member, "reminder", f"{label}: {obligation.reference} is due", f"By {due}: {owed}."
        )
    if obligation.state == was or obligation.state not in (states.LATE, states.DEFAULT):
        return
    own = [each for each in deliveries if getattr(each, f"{obligation.side}_member") == obligation.member]
    kind = f"{'cls' if is_cls else 'deposit'}-{obligation.state}"
    declare(moment, obligation.member, kind, f"{label}: {owed} was due by {due}, and has not come in full.", own)


def declare(moment: Moment, member: str, kind: str, detail: str, deliveries: list[Delivery]) -> None:
    """16.05: records the breach, and tells staff and each opposite member, who learns only of its own delivery."""
    pool, what = deliveries[0].pool, "late" if kind.endswith("late") else "in default"
    day = moment.market.today(pool.exchange, moment.at)
    if member != SUSPENSE:
        breaks.breach(moment, day, member, pool.exchange, kind, detail)
    notices.alert(moment, "default", f"{pool.label}: member {member} is {what}", detail, day)
    for each in deliveries:
        for opposite in {each.long_member, each.short_member} - {member}:
            if each.state not in (*states.ENDED, states.PAID_OUT):
                body = f"Member {member}, your opposite in delivery {each.reference}, is {what}."
                notices.tell(moment, opposite, "default", f"{pool.label}: your opposite member is {what}", body, day)


def _set_alarms(
    moment: Moment, pool: Series, deliveries: list[Delivery], obligations: list[Obligation], through: datetime
) -> None:
    market, instants = moment.market, set[datetime]()
    for each in obligations:
        if each.state in (states.DUE, states.LATE):
            instants |= {each.due_at - REMINDER, each.due_at, each.late_until or each.due_at}
    for day in {each.delivery_day for each in deliveries if each.state not in states.ENDED}:
        instants |= {market.start_of(pool.exchange, on) for on in (day, market.calendars[pool.exchange].after(day))}
    alarms = [Alarm(exchange=pool.exchange, at=at, series=pool) for at in sorted(instants) if at > through]
    Alarm.objects.bulk_create(alarms, ignore_conflicts=True)


def follow_open_pools(moment: Moment) -> None:
    for pool in open_pools():
        follow(moment, pool)


keep_old_names(__name__)
