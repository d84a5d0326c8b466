"""Version 1's delivery functions, with the arguments that they took."""

from collections.abc import Callable
from typing import Any

from clearing.book import Moment
from clearing.intake import Intake
from clearing.reading.rows import Row
from delivery import endings, following, obligations
from delivery.models import Delivery, Obligation


def find_delivery(row: Row) -> Delivery:
    return endings.find_delivery(row.reference, member=getattr(row, "member", "") or None)


def find_obligation(row: Row) -> Obligation:
    return obligations.find_obligation(row.reference, member=getattr(row, "member", "") or None)


def for_each_delivery(act: Callable[[Intake, Row, Delivery], str]) -> Callable[[Intake], None]:
    def take(intake: Intake[Any]) -> None:
        for row in intake.rows:
            with intake.rows.checking(row):
                delivery = find_delivery(row)
                endings.note_and_follow(intake, delivery, act(intake, row, delivery))

    take.__module__ = act.__module__
    return take


def declare(moment: Moment, member: str, kind: str, detail: str, deliveries: list[Delivery]) -> None:
    following.report_delinquency(moment, member, kind, detail, deliveries, only_late=kind.endswith("late"))
