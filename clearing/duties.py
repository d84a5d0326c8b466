"""What members owe on a day. Today, the portal's home page and the reminders all read this."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date, datetime

from clearing.registry import Registry
from clearing.rules.market import Market
from novate_compat import keep_old_names


@dataclass(frozen=True)
class Duty:
    """A file that a member has to send by a deadline. Missing it is a breach."""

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


@dataclass(frozen=True)
class DutyKind:
    name: str
    owed: Callable[[Market, str, date, str | None], Iterable[Duty]]  # by one member, or with None by all


DUTIES = Registry[DutyKind]("kind of duty")


def duties(market: Market, exchange: str, day: date, member: str | None = None) -> list[Duty]:
    if not market.calendars[exchange].is_open(day):
        return []
    found = (duty for kind in DUTIES.values() for duty in kind.owed(market, exchange, day, member))
    return sorted(found, key=lambda duty: (duty.due_at, duty.what, duty.member))


keep_old_names(__name__)
