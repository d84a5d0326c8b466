"""Who put a delivery in default, and how."""

from typing import Any, TypedDict

from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, TextField, Value, When
from django.db.models.functions import Concat

from clearing import notices
from clearing.models import Notice
from delivery.models import Delivery, Obligation, PoolPosition
from delivery.rules.states import DeliveryState, ObligationState
from delivery.rules.vocabulary import PositionSource, Route, Side

IN_DEFAULT = (DeliveryState.DEFAULT, DeliveryState.CLOSED)


class _Failures(TypedDict):
    long_member: str
    short_member: str
    route: str
    state: str
    unable: str
    long_missed: bool  # its deadline
    short_missed: bool
    long_was_silent: bool  # it sent no statement
    short_was_silent: bool


class Defaulted(TypedDict):
    defaulter: str  # one member's code, or both with a space between
    default_reason: str


def with_failures(deliveries: QuerySet[Delivery]) -> QuerySet[Any]:
    """Only a delivery in default is looked into."""
    found = {}
    for side in Side:
        own = {name: OuterRef(name) for name in ("exchange", "product", "expiry")}
        own["member"] = OuterRef(f"{side}_member")
        obligation = Obligation.objects.filter(**own, side=side, round=OuterRef("round"))
        found[f"{side}_missed"] = Case(
            When(state=DeliveryState.DEFAULT, then=Exists(obligation.filter(state=ObligationState.DEFAULT))),
            When(state=DeliveryState.CLOSED, long_member=F("short_member"), then=Value(True)),
            When(state=DeliveryState.CLOSED, then=Exists(_told_of_default(side))),
            default=Value(False),
        )
        stand_in = PoolPosition.objects.filter(**own, source=PositionSource.STAND_IN)
        found[f"{side}_was_silent"] = Case(When(state__in=IN_DEFAULT, then=Exists(stand_in)), default=Value(False))
    return deliveries.annotate(**found)


def _told_of_default(side: Side) -> QuerySet[Notice]:
    """Closing releases the obligations, so what the opposite member was told is the only record by delivery.

    These words cannot change, since a replay has to give the same notices.
    """
    member, reference = OuterRef(f"{side}_member"), OuterRef("reference")
    words = Value("Member "), member, Value(", your opposite in delivery "), reference, Value(", is in default.")
    to_the_opposite = Q(member=OuterRef(f"{side.opposite}_member")) | Q(member=notices.STAFF)  # who stand for SUSPENSE
    return Notice.objects.filter(to_the_opposite, kind="default", body=Concat(*words, output_field=TextField()))


def who_defaulted(row: _Failures) -> Defaulted:
    sides = (
        (row["long_member"], row["long_missed"], row["long_was_silent"]),
        (row["short_member"], row["short_missed"], row["short_was_silent"]),
    )
    failures = {}
    for member, has_missed, was_silent in sides if row["state"] in IN_DEFAULT else ():
        if member == row["unable"]:
            failure = "gave notice of being unable to deliver"
        elif has_missed:
            failure = "did not submit to CLS in time" if row["route"] == Route.CLS else "did not pay in time"
        else:
            continue
        failures[member] = f"sent no statement, and {failure}" if was_silent else failure
    reasons = set(failures.values())
    if len(reasons) > 1:
        reason = "; ".join(f"{member} {failure}" for member, failure in failures.items())
    else:
        reason = ("both " if len(failures) > 1 else "") + "".join(reasons)
    return {"defaulter": " ".join(failures), "default_reason": reason}


def of(delivery: Delivery) -> Defaulted:
    row: Any = with_failures(Delivery.objects.filter(pk=delivery.pk)).values().get()
    return who_defaulted(row)
