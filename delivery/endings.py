"""The ways a delivery ends other than by pay-out: settled in CLS, agreed between the members, or closed in default."""

from collections.abc import Callable

from django.db.models import Q

from clearing import notices
from clearing.intake import Intake
from clearing.reading.rows import Row
from clearing.rules.errors import Refusal
from delivery import following
from delivery.models import Delivery, Pool
from delivery.rules import states
from delivery.rules.deadlines import LONG, SHORT, Timing
from delivery.rules.states import DeliveryState


def find(row: Row) -> Delivery:
    """A member can reach only its own, and cannot tell another's from one that does not exist."""
    member = getattr(row, "member", "")
    own = Q(long_member=member) | Q(short_member=member) if member else Q()
    if delivery := Delivery.objects.filter(own, reference=row.reference).first():
        return delivery
    raise Refusal("There is no such delivery.", "Copy its reference from the deliveries table.", column="reference")


def for_each_delivery(act: Callable[[Intake, Row, Delivery], str]) -> Callable[[Intake], None]:
    def take(intake: Intake) -> None:
        for row in intake.rows:
            with intake.rows.checking(row):
                delivery = find(row)
                intake.notes.append(f"{delivery.reference}: {act(intake, row, delivery)}")
                following.follow(intake, delivery.pool)

    take.__module__ = act.__module__
    return take


def _require(delivery: Delivery, state: str) -> None:
    if state not in states.CHANGES[delivery.state]:
        raise Refusal(f"This delivery is {delivery.state}, so it cannot become {state}.", column="reference")


def _require_cls(delivery: Delivery) -> None:
    if delivery.route != "cls":
        raise Refusal("This is delivered through a bank, not CLS.", column="reference")


def _tell_both(intake: Intake, delivery: Delivery, news: str) -> str:
    for member in {delivery.long_member, delivery.short_member}:
        notices.tell(
            intake,
            member,
            "delivery",
            f"{delivery.pool.label}: delivery {delivery.reference} is {delivery.state}",
            news,
        )
    return news


@for_each_delivery
def take_cls_settlements(intake: Intake, row: Row, delivery: Delivery) -> str:
    """IFUS 16.04(f)(iv)."""
    _require_cls(delivery)
    if intake.market.today(delivery.exchange, intake.at) < delivery.delivery_day:
        raise Refusal(f"It cannot settle before its delivery day, {delivery.delivery_day}.", column="reference")
    if delivery.state in (DeliveryState.MATCHED, DeliveryState.LATE, DeliveryState.DEFAULT) and not delivery.unable:
        raise Refusal("A submission to CLS is not on record for both sides.", "Record those first.", column="reference")
    _require(delivery, DeliveryState.COMPLETE)
    following.change_state(intake, delivery, DeliveryState.COMPLETE)
    return _tell_both(intake, delivery, "Both currencies have settled in CLS.")


@for_each_delivery
def take_inability_notices(intake: Intake, row: Row, delivery: Delivery) -> str:
    """IFUS 16.04(f)(iv)(C)."""
    _require_cls(delivery)
    _require(delivery, DeliveryState.DEFAULT)
    side = LONG if row.member == delivery.long_member else SHORT
    timing = Timing(intake.market, delivery.pool, side, Pool.objects.get(series=delivery.pool).delivery_moved_to)
    late = bool((due := timing.terms.inability_notice) and intake.at > timing.instant(due))
    intake.late, delivery.unable = intake.late or late, row.member
    delivery.save()
    detail = f"{delivery.reference}: notice{' after the deadline' * late} of being unable to deliver. {row.reason}"
    following.report_delinquency(intake, row.member, "unable-to-deliver", detail, [delivery])
    return "the notice is on record, and the delivery is in default."


@for_each_delivery
def take_alternative_deliveries(intake: Intake, row: Row, delivery: Delivery) -> str:
    """IFUS 16.04(f)(v) and (g)(v): the delivery is complete once both members have given notice."""
    if not intake.market.edition(delivery.exchange, delivery.delivery_day).delivery.alternative_delivery:
        raise Refusal(f"{delivery.exchange}'s rules have no alternative delivery.", column="reference")
    _require(delivery, DeliveryState.AGREED)
    delivery.long_agrees = delivery.long_agrees or row.member == delivery.long_member
    delivery.short_agrees = delivery.short_agrees or row.member == delivery.short_member
    delivery.save()
    if delivery.long_agrees and delivery.short_agrees:
        following.change_state(intake, delivery, DeliveryState.AGREED)
        return _tell_both(intake, delivery, "Both members have given notice of their agreement, so it is complete.")
    opposite = delivery.short_member if delivery.long_agrees else delivery.long_member
    body = f"Member {row.member} has given notice of an agreement on {delivery.reference}: {row.terms}"
    notices.tell(
        intake, opposite, "delivery", f"{delivery.pool.label}: an alternative delivery awaits your notice", body
    )
    return f"the notice is on record. The deadlines stand until member {opposite} gives notice too."


@for_each_delivery
def take_default_closures(intake: Intake, row: Row, delivery: Delivery) -> str:
    """16.05(c): the delivery will not be made, and what is owed is for damages."""
    _require(delivery, DeliveryState.CLOSED)
    following.change_state(intake, delivery, DeliveryState.CLOSED)
    return _tell_both(intake, delivery, f"It is closed in default, and any deposit for it can go back. {row.reason}")
