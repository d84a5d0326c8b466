"""Bringing a matched pool up to date: who has paid, who is late, and what can be paid out."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from decimal import Decimal

from clearing import book, breaks, notices
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.models import Break
from clearing.models.reference import SUSPENSE
from clearing.rules.amounts import written
from clearing.rules.dates import last_trading_day
from clearing.rules.series import Series, series_of
from delivery import balances, payouts
from delivery.models import Alarm, Delivery, DeliveryEvent, Obligation, Payment
from delivery.rules import states
from delivery.rules.states import DeliveryState, ObligationState
from delivery.rules.vocabulary import Party, Side
from novate_compat import keep_old_names

DOUBTFUL = {Side.LONG: "pool-deadline-long", Side.SHORT: "pool-deadline-short"}
UNDECIDED = "pool-undecided"
BREAK_KINDS.add(
    BreakKind(UNDECIDED, "A default waits for a decision on a payment", "payment-decisions", hold=True),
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


def follow_pools_awaiting_decisions(moment: Moment) -> None:
    held = Break.objects.filter(kind__in=(UNDECIDED, payouts.UNPLACED), status=Break.Status.OPEN)
    for pool in sorted(set(held.values_list("series", flat=True))):
        follow(moment, pool)


def follow(moment: Moment, pool: Series, *, on_the_clock: bool = False) -> None:
    """A deadline has passed for the job at its instant, but not yet for a file received at that instant."""
    through = moment.at if on_the_clock else moment.at - book.INSTANT
    deliveries = list(Delivery.in_pool(pool).order_by("round", "long_member", "short_member"))
    obligations = list(Obligation.in_pool(pool).order_by("round", "member", "side"))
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
    deposits = balances.counting_towards(obligation.reference for obligation in obligations)
    for obligation in obligations:
        own_deposits = deposits[obligation.reference]
        was = obligation.state
        obligation.required = required.get(obligation.party, Decimal(0))
        obligation.paid = balances.total(own_deposits)
        obligation.state = _state_of(moment, obligation, own_deposits, through)
        obligation.save()
        balances.mark_spare(own_deposits, obligation.paid - obligation.required)
        if obligation.state == ObligationState.DUE and through == obligation.due_at - REMINDER:
            _remind(moment, obligation)
        if obligation.state != was and obligation.state in (ObligationState.LATE, ObligationState.DEFAULT):
            _report_missed_deadline(moment, obligation, deliveries)


def _state_of(moment: Moment, obligation: Obligation, deposits: list[Payment], through: datetime) -> ObligationState:
    """A deposit for a later value date than was asked for is late performance, from that date on."""
    day = obligation.value_date
    if through >= obligation.due_at and obligation.state != ObligationState.DUE:
        day = max(day, moment.market.today(obligation.currency, moment.at))
    paid = obligation.paid if moment.market.is_version_1 else balances.in_the_bank(deposits, day)
    is_met = obligation.submitted_at is not None if obligation.is_cls else paid >= obligation.required
    return states.obligation_state(
        needed=bool(obligation.required),
        met=is_met,
        suspended=obligation.suspended,
        queried=bool(obligation.doubt),
        due_at=obligation.due_at,
        late_until=obligation.late_until,
        through=through,
        undecided=not is_met
        and through >= obligation.due_at
        and not moment.market.is_version_1
        and _may_have_paid(obligation, obligation.required - paid),
    )


def _may_have_paid(obligation: Obligation, lack: Decimal) -> bool:
    if obligation.is_cls or obligation.state == ObligationState.DEFAULT:
        return False
    terms = obligation.reference, obligation.currency, obligation.value_date, obligation.due_at
    return balances.undecided(*terms) + balances.paid_over(obligation.member, *terms) >= lack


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
        deliveries=[each for each in deliveries if each.party_on(obligation.party.side) == obligation.party],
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
    for obligation in obligations:
        if obligation.state == ObligationState.UNDECIDED:
            detail = f"{obligation.reference} is past its deadline, but money that is not yet placed may be for it."
            holds[breaks.Key(pool, obligation.member, UNDECIDED)] = detail
    day = last_trading_day(moment.market, pool)
    breaks.keep(moment, pool.exchange, day, [*DOUBTFUL.values(), UNDECIDED], holds, among={pool})


def _hold_on(obligation: Obligation) -> breaks.Key:
    return breaks.Key(obligation.pool, obligation.member, DOUBTFUL[obligation.party.side])


def obligation_held_by(hold: breaks.Key) -> Obligation | None:
    """The obligation whose doubtful deadline a hold is about."""
    for obligation in Obligation.in_pool(hold.series).filter(member=hold.member).exclude(doubt="").order_by("-round"):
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
    unmet = [each.reference for each in obligations if each.paid and each.state not in states.DISCHARGED]
    for payment in (each for own in balances.counting_towards(unmet).values() for each in own):
        instants.add(moment.market.start_of(payment.currency, payment.value_date))
    calendar = moment.market.calendars[pool.exchange]
    for delivery in {each.delivery_day: each for each in deliveries if each.state not in states.ENDED}.values():
        instants.add(payouts.ready_at(moment.market, delivery))
        instants.add(moment.market.start_of(pool.exchange, calendar.after(delivery.delivery_day)))  # overdue by then
    alarms = [Alarm(exchange=pool.exchange, at=at, series=pool) for at in sorted(instants) if at > through]
    Alarm.objects.bulk_create(alarms, ignore_conflicts=True)


keep_old_names(__name__)
