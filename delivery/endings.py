"""The ways a delivery ends other than by pay-out: settled in CLS, agreed between the members, or closed in default."""

from django.db.models import Q

from clearing import notices
from clearing.book import Moment
from clearing.intake import Intake
from clearing.reading.records import Field, FileRow, ReasonedRow
from clearing.rules.errors import Refusal
from delivery import following
from delivery.models import Delivery, Pool
from delivery.rules.deadlines import Timing
from delivery.rules.states import DeliveryState
from delivery.rules.vocabulary import Route
from novate_compat import keep_old_names


class DeliveryRow(FileRow):
    """It names a delivery."""

    reference: Field[str]


class InabilityNoticeRow(DeliveryRow, ReasonedRow):
    member: Field[str]


class AlternativeDeliveryRow(DeliveryRow):
    member: Field[str]
    terms: Field[str]


class WithdrawalRow(DeliveryRow):
    member: Field[str]


class DefaultClosureRow(DeliveryRow, ReasonedRow):
    pass


def find_delivery(reference: str, *, member: str | None) -> Delivery:
    """A member can reach only its own, and cannot tell another's from one that does not exist. None is for staff."""
    found = Delivery.objects.filter(reference=reference)
    if member is not None:
        found = found.filter(Q(long_member=member) | Q(short_member=member))
    delivery = found.first()
    if delivery is None:
        remedy = "Copy its reference from the deliveries table."
        raise Refusal("There is no such delivery.", remedy, column=DeliveryRow.reference)
    return delivery


def note_and_follow(intake: Intake, delivery: Delivery, news: str) -> None:
    """What follows each row that acts on a delivery: a note on the receipt, and its pool brought up to date."""
    intake.notes.append(f"{delivery.reference}: {news}")
    following.follow(intake, delivery.pool)


def _require_can_become(delivery: Delivery, state: DeliveryState) -> None:
    if not delivery.can_become(state):
        raise Refusal(f"This delivery is {delivery.state}, so it cannot become {state}.", column=DeliveryRow.reference)


def _require_cls(delivery: Delivery) -> None:
    if delivery.route != Route.CLS:
        raise Refusal("This is delivered through a bank, not CLS.", column=DeliveryRow.reference)


def _end(intake: Intake, delivery: Delivery, state: DeliveryState, news: str) -> None:
    _require_can_become(delivery, state)
    following.change_state(intake, delivery, state)
    subject = f"{delivery.pool.label}: delivery {delivery.reference} is {state}"
    for member in sorted({delivery.long_member, delivery.short_member}):
        notices.tell(intake, member, "delivery", subject, news)
    note_and_follow(intake, delivery, news)


def take_cls_settlements(intake: Intake[DeliveryRow]) -> None:
    """IFUS 16.04(f)(iv)."""
    for row in intake.rows:
        with intake.rows.checking(row):
            delivery = find_delivery(row.reference, member=None)
            _require_cls(delivery)
            if delivery.unable and intake.market.is_upgraded(delivery.exchange):
                _overtake_inability(intake, delivery)
            _check_cls_settlement(intake, delivery)
            _end(intake, delivery, DeliveryState.COMPLETE, "Both currencies have settled in CLS.")


def _overtake_inability(moment: Moment, delivery: Delivery) -> None:
    """A member that said it could not deliver has done so after all. Its breach stays."""
    delivery.unable = ""
    delivery.save()
    following.follow(moment, delivery.pool)
    delivery.refresh_from_db()


def _check_cls_settlement(moment: Moment, delivery: Delivery) -> None:
    if moment.market.today(delivery.exchange, moment.at) < delivery.delivery_day:
        problem = f"It cannot settle before its delivery day, {delivery.delivery_day}."
        raise Refusal(problem, column=DeliveryRow.reference)
    is_awaited = delivery.state in (DeliveryState.MATCHED, DeliveryState.LATE, DeliveryState.DEFAULT)
    if is_awaited and not delivery.unable:
        problem = "A submission to CLS is not on record for both sides."
        raise Refusal(problem, "Record those first.", column=DeliveryRow.reference)


def take_inability_notices(intake: Intake[InabilityNoticeRow]) -> None:
    """IFUS 16.04(f)(iv)(C)."""
    for row in intake.rows:
        with intake.rows.checking(row):
            delivery = find_delivery(row.reference, member=row.member)
            _require_cls(delivery)
            _require_can_become(delivery, DeliveryState.DEFAULT)
            delivery.unable = row.member
            delivery.save()
            what = "notice"
            if _is_past_inability_deadline(intake, delivery, row.member):
                intake.late = True
                what = "notice after the deadline"
            detail = f"{delivery.reference}: {what} of being unable to deliver. {row.reason}"
            following.report_delinquency(intake, row.member, "unable-to-deliver", detail, [delivery])
            note_and_follow(intake, delivery, "the notice is on record, and the delivery is in default.")


def _is_past_inability_deadline(moment: Moment, delivery: Delivery, member: str) -> bool:
    moved_to = Pool.objects.get(series=delivery.pool).delivery_moved_to
    timing = Timing(moment.market, delivery.pool, delivery.side_of(member), moved_to)
    due = timing.terms.inability_notice
    return due is not None and moment.at > timing.instant(due)


def take_alternative_deliveries(intake: Intake[AlternativeDeliveryRow]) -> None:
    """IFUS 16.04(f)(v) and (g)(v): the delivery is complete once both members have given word of one agreement."""
    for row in intake.rows:
        with intake.rows.checking(row):
            delivery = find_delivery(row.reference, member=row.member)
            _require_alternative(intake, delivery)
            # Version 1 took any two notices for an agreement.
            terms = row.terms if intake.market.is_upgraded(delivery.exchange) else ""
            _record_notice(delivery, row.member, agrees=True, terms=terms)
            if not (delivery.long_agrees and delivery.short_agrees):
                _await_opposite(intake, delivery, row)
            elif _wording(delivery.long_terms) != _wording(delivery.short_terms):
                _tell_of_other_terms(intake, delivery, row)
            else:
                news = "Both members have given notice of their agreement, so it is complete."
                _end(intake, delivery, DeliveryState.AGREED, news)


def _require_alternative(moment: Moment, delivery: Delivery) -> None:
    if not moment.market.edition(delivery.exchange, delivery.delivery_day).delivery.alternative_delivery:
        raise Refusal(f"{delivery.exchange}'s rules have no alternative delivery.", column=DeliveryRow.reference)
    _require_can_become(delivery, DeliveryState.AGREED)


def _record_notice(delivery: Delivery, member: str, *, agrees: bool, terms: str) -> None:
    """It replaces the member's earlier one. A member that is paired with itself speaks for both sides at once."""
    if member == delivery.long_member:
        delivery.long_agrees, delivery.long_terms = agrees, terms
    if member == delivery.short_member:
        delivery.short_agrees, delivery.short_terms = agrees, terms
    delivery.save()


def _wording(terms: str) -> list[str]:
    """Only capitals and spacing are passed over: a comma or a point can change an amount."""
    return terms.casefold().split()


def _await_opposite(intake: Intake, delivery: Delivery, row: AlternativeDeliveryRow) -> None:
    opposite = delivery.opposite_of(row.member)
    subject = f"{delivery.pool.label}: an alternative delivery awaits your notice"
    body = f"Member {row.member} has given notice of an agreement on {delivery.reference}: {row.terms}"
    notices.tell(intake, opposite, "delivery", subject, body)
    news = f"the notice is on record. The deadlines stand until member {opposite} gives notice too."
    note_and_follow(intake, delivery, news)


def _tell_of_other_terms(intake: Intake, delivery: Delivery, row: AlternativeDeliveryRow) -> None:
    opposite = delivery.opposite_of(row.member)
    theirs = delivery.terms_of(delivery.side_of(opposite))
    gave = f"gave other terms: {theirs}" if theirs else "gave its notice before terms were kept, and has to repeat it."
    remedy = "There is no agreement until both notices have the same words."
    intake.warn(f"{delivery.reference}: member {opposite} {gave}", remedy, row.line)
    subject = f"{delivery.pool.label}: the notices of an alternative delivery differ"
    body = f"{remedy} On {delivery.reference}, member {row.member} gives these terms: {row.terms}"
    notices.tell(intake, opposite, "delivery", subject, body)
    note_and_follow(intake, delivery, "the notice is on record, but the terms differ, so the deadlines stand.")


def take_withdrawals(intake: Intake[WithdrawalRow]) -> None:
    """A notice binds nobody until the opposite member has given the same one."""
    for row in intake.rows:
        with intake.rows.checking(row):
            delivery = find_delivery(row.reference, member=row.member)
            if delivery.state == DeliveryState.AGREED:
                raise Refusal("Both members have agreed, and that is final.", column=DeliveryRow.reference)
            if not delivery.has_notice_from(row.member):
                problem = f"Member {row.member} has no notice of an alternative delivery standing on it."
                raise Refusal(problem, column=DeliveryRow.reference)
            _record_notice(delivery, row.member, agrees=False, terms="")
            subject = f"{delivery.pool.label}: a notice of an alternative delivery is withdrawn"
            body = f"Member {row.member} has withdrawn its notice on {delivery.reference}."
            notices.tell(intake, delivery.opposite_of(row.member), "delivery", subject, body)
            note_and_follow(intake, delivery, "the notice is withdrawn.")


def take_default_closures(intake: Intake[DefaultClosureRow]) -> None:
    """16.05(c): the delivery will not be made, and what is owed is for damages."""
    for row in intake.rows:
        with intake.rows.checking(row):
            delivery = find_delivery(row.reference, member=None)
            news = f"It is closed in default, and any deposit for it can go back. {row.reason}"
            _end(intake, delivery, DeliveryState.CLOSED, news)


keep_old_names(__name__)
