"""Version 1's delivery functions, with the arguments that they took."""

from clearing.book import Moment
from delivery import following
from delivery.models import Delivery


def declare(moment: Moment, member: str, kind: str, detail: str, deliveries: list[Delivery]) -> None:
    following.report_delinquency(moment, member, kind, detail, deliveries, only_late=kind.endswith("late"))
