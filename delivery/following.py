"""Bringing a matched pool up to date: who has paid, who is late, and what can be paid out."""

from collections import defaultdict
from collections.abc import Iterable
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
from delivery.rules import states
from delivery.rules.states import DeliveryState, ObligationState, PaymentStatus
from delivery.rules.vocabulary import Party, Side
from novate_compat import keep_old_names

DOUBTFUL = {Side.LONG: "pool-deadline-long", Side.SHORT: "pool-deadline-short"}
BREAK_KINDS.add(
    BreakKind(DOUBTFUL[Side.LONG], "A long's deadline needs staff's word", "obligation-deadlines", hold=True),
    BreakKind(DOUBTFUL[Side.SHORT], "A short's deadline needs staff's word", "obligation-deadlines", hold=True),
)
REMINDER = timedelta(hours=2)


def open_pools() -> list[Series]:
    unended = Delivery.objects.exclude(state__in=states.ENDED).values_list("exchange", "product", "expiry")
    return sorted({series_of(exchange, product, expiry) for exchange, product, expiry in unended})


def follow_open_pools(moment: Moment) -> None:
    for pool in open_pools():
        follow(moment, pool)


def follow(moment: Moment, pool: Series, *, on_the_clock: bool = False) -> None:
    """A deadline has passed for the job at its instant, but not yet for a file received at that instant."""
    through = moment.at if on_the_clock else moment.at - book.INSTANT
    deliveries = list(Delivery.in_pool(pool).order_by("long_member", "short_member"))
    obligations = list(Obligation.in_pool(pool).order_by("member", "side"))
    _update_obligations(moment, obligations, deliveries, through)
    _update_deliveries(moment, deliveries, obligations)
    paid = payouts.pay_what_is_ready(moment, pool, deliveries, obligations)
    for delivery in paid:
        change_state(moment, delivery, DeliveryState.PAID_OUT)
    _hold_doubtful_deadlines(moment, pool, obligations)
    _set_alarms(moment, pool, deliveries, obligations, through)


def change_state(moment: Moment, delivery: Delivery, state: DeliveryState) -> None:
    """The only place where a delivery's state changes."""
    if state == delivery.state:
        return
    states.require_change(delivery.state, state)
    delivery.state = state
    delivery.save()
    DeliveryEvent.objects.create(
        reference=delivery.reference,
        step=DeliveryEvent.objects.filter(reference=delivery.reference).count() + 1,
        long_member=delivery.long_member,
        short_member=delivery.short_member,
        state=state,
        at=moment.at,
    )


def amounts_owed(deliveries: Iterable[Delivery]) -> dict[Party, Decimal]:
    """What each member pays, on each side, for these deliveries of one pool."""
    owed: dict[Party, Decimal] = defaultdict(Decimal)
    for delivery in deliveries:
        for side in Side:
            owed[delivery.party_on(side)] += delivery.paid_by(side).amount
    return dict(owed)


def _update_obligations(
    moment: Moment, obligations: list[Obligation], deliveries: list[Delivery], through: datetime
) -> None:
    required = amounts_owed(delivery for delivery in deliveries if delivery.state not in states.CALLED_OFF)
    deposits = deposits_towards(obligation.reference for obligation in obligations)
    for obligation in obligations:
        own_deposits = deposits[obligation.reference]
        was = obligation.state
        obligation.required = required.get(obligation.party, Decimal(0))
        obligation.paid = sum((deposit.kept for deposit in own_deposits), Decimal(0))
        obligation.state = _state_of(obligation, through)
        obligation.save()
        if obligation.paid:
            mark_spare(own_deposits, obligation.paid - obligation.required)
        if obligation.state == ObligationState.DUE and through == obligation.due_at - REMINDER:
            _remind(moment, obligation)
        if obligation.state != was and obligation.state in (ObligationState.LATE, ObligationState.DEFAULT):
            _report_missed_deadline(moment, obligation, deliveries)


def deposits_towards(references: Iterable[str]) -> dict[str, list[Payment]]:
    """By reference, the payments that count towards it, latest first."""
    deposits: dict[str, list[Payment]] = {reference: [] for reference in references}
    for payment in Payment.objects.filter(reference__in=list(deposits), counts=True).order_by("-entry", "-place"):
        deposits[payment.reference].append(payment)
    return deposits


def _state_of(obligation: Obligation, through: datetime) -> ObligationState:
    is_submitted = obligation.submitted_at is not None
    is_paid = obligation.paid >= obligation.required
    return states.obligation_state(
        needed=bool(obligation.required),
        met=is_submitted if obligation.is_cls else is_paid,
        suspended=obligation.suspended,
        queried=bool(obligation.doubt),
        due_at=obligation.due_at,
        late_until=obligation.late_until,
        through=through,
    )


def mark_spare(latest_first: list[Payment], spare: Decimal) -> None:
    """A deposit becomes spare when its delivery is called off, and is needed again if another is reversed."""
    for deposit in latest_first:
        to_return = min(spare, deposit.kept)
        if to_return > 0:
            deposit.status = PaymentStatus.EXCESS
            deposit.detail = f"{written(to_return, deposit.currency)} is to be returned."
            deposit.save()
            spare -= to_return
        elif deposit.status == PaymentStatus.EXCESS:
            deposit.status = PaymentStatus.MATCHED
            deposit.detail = ""
            deposit.save()


def _what_is_owed(obligation: Obligation) -> str:
    if obligation.is_cls:
        return "its CLS submission"
    return f"its deposit of {written(obligation.required, obligation.currency)}"


def _remind(moment: Moment, obligation: Obligation) -> None:
    due = moment.market.local(obligation.centre, obligation.due_at)
    subject = f"{obligation.pool.label}: {obligation.reference} is due"
    notices.tell(moment, obligation.member, "reminder", subject, f"By {due}: {_what_is_owed(obligation)}.")


def _report_missed_deadline(moment: Moment, obligation: Obligation, deliveries: list[Delivery]) -> None:
    due = moment.market.local(obligation.centre, obligation.due_at)
    report_delinquency(
        moment,
        obligation.member,
        kind=f"cls-{obligation.state}" if obligation.is_cls else f"deposit-{obligation.state}",
        detail=f"{obligation.pool.label}: {_what_is_owed(obligation)} was due by {due}, and has not come in full.",
        deliveries=[each for each in deliveries if each.member_on(obligation.party.side) == obligation.member],
        only_late=obligation.state == ObligationState.LATE,
    )


def report_delinquency(
    moment: Moment, member: str, kind: str, detail: str, deliveries: list[Delivery], *, only_late: bool = False
) -> None:
    """16.05: records the breach, and tells staff and each opposite member, who learns only of its own delivery."""
    pool = deliveries[0].pool
    day = moment.market.today(pool.exchange, moment.at)
    standing = "late" if only_late else "in default"
    if member != SUSPENSE:
        breaks.breach(moment, day, member, pool.exchange, kind, detail)
    notices.alert(moment, "default", f"{pool.label}: member {member} is {standing}", detail, day)
    for delivery in deliveries:
        opposite = delivery.opposite_of(member)
        if opposite == member or delivery.state in states.PAID_OR_ENDED:
            continue
        body = f"Member {member}, your opposite in delivery {delivery.reference}, is {standing}."
        notices.tell(moment, opposite, "default", f"{pool.label}: your opposite member is {standing}", body, day)


def _update_deliveries(moment: Moment, deliveries: list[Delivery], obligations: list[Obligation]) -> None:
    state_of = {obligation.party: obligation.state for obligation in obligations}
    for delivery in deliveries:
        both_sides = [state_of[delivery.party_on(side)] for side in Side]
        state = states.delivery_state(delivery.state, both_sides, unable=bool(delivery.unable))
        change_state(moment, delivery, state)


def _hold_doubtful_deadlines(moment: Moment, pool: Series, obligations: list[Obligation]) -> None:
    holds = {
        _hold_on(obligation): f"{obligation.reference}: {obligation.doubt}"
        for obligation in obligations
        if obligation.state == ObligationState.QUERIED
    }
    day = last_trading_day(moment.market, pool)
    breaks.keep(moment, pool.exchange, day, list(DOUBTFUL.values()), holds, among={pool})


def _hold_on(obligation: Obligation) -> breaks.Key:
    return breaks.Key(obligation.pool, obligation.member, DOUBTFUL[obligation.party.side])


def obligation_held_by(hold: breaks.Key) -> Obligation | None:
    """The obligation whose doubtful deadline a hold is about."""
    for obligation in Obligation.in_pool(hold.series).filter(member=hold.member):
        if _hold_on(obligation) == hold:
            return obligation
    return None


def _set_alarms(
    moment: Moment, pool: Series, deliveries: list[Delivery], obligations: list[Obligation], through: datetime
) -> None:
    instants = set()
    for obligation in obligations:
        if obligation.state in (ObligationState.DUE, ObligationState.LATE):
            instants.add(obligation.due_at - REMINDER)
            instants.add(obligation.due_at)
            if obligation.late_until:
                instants.add(obligation.late_until)
    calendar = moment.market.calendars[pool.exchange]
    for day in {delivery.delivery_day for delivery in deliveries if delivery.state not in states.ENDED}:
        instants.add(moment.market.start_of(pool.exchange, day))  # to pay out
        instants.add(moment.market.start_of(pool.exchange, calendar.after(day)))  # to warn of what is overdue
    alarms = [Alarm(exchange=pool.exchange, at=at, series=pool) for at in sorted(instants) if at > through]
    Alarm.objects.bulk_create(alarms, ignore_conflicts=True)


keep_old_names(__name__)
