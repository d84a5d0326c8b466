"""What members owe on a day. Today, the portal's home page and the reminders all read this."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime

from clearing.rules.market import Market


@dataclass(frozen=True)
class Duty:
    member: str
    exchange: str
    business_date: date
    what: str
    kind: str  # of the file that meets it
    due_at: datetime
    met_at: datetime | None = None

    def state(self, now: datetime) -> str:
        if self.met_at:
            return "late" if self.met_at > self.due_at else "received"
        return "overdue" if now > self.due_at else "due"


# Each takes the market, an exchange, a business day, and one member or None for all.
SOURCES: list[Callable[[Market, str, date, str | None], Iterable[Duty]]] = []


def duties(market: Market, exchange: str, day: date, member: str | None = None) -> list[Duty]:
    if not market.calendars[exchange].is_open(day):
        return []
    found = (duty for source in SOURCES for duty in source(market, exchange, day, member))
    return sorted(found, key=lambda duty: (duty.due_at, duty.what, duty.member))
