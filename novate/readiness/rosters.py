"""Who has sent what was owed, and who is silent."""

from collections.abc import Iterable
from datetime import date
from itertools import groupby
from typing import NamedTuple

from clearing.book import Moment
from clearing.duties import Duty, duties


class Roster(NamedTuple):
    """Everyone who owes one thing by one deadline."""

    owed: list[Duty]
    waiting: list[tuple[Duty, str]]  # those that did not come in time, with their states

    @property
    def duty(self) -> Duty:
        return self.owed[0]

    @property
    def met(self) -> list[str]:
        return [duty.member for duty in self.owed if duty.met_at]

    @property
    def silent(self) -> list[str]:
        return [duty.member for duty in self.owed if not duty.met_at]


def rosters(moment: Moment, owed: Iterable[Duty]) -> list[Roster]:
    found = []
    for _, group in groupby(owed, lambda duty: (duty.business_date, duty.what, duty.due_at)):
        own = list(group)
        found.append(Roster(own, [(duty, state) for duty in own if (state := duty.state(moment.at)) != "received"]))
    return found


def on_day(moment: Moment, exchange: str, day: date) -> list[Roster]:
    """The day's own, after any of the day before that fall due in it and are not met."""
    market = moment.market
    start = market.start_of(exchange, day)
    earlier = duties(market, exchange, market.calendars[exchange].before(day))
    left_over = [duty for duty in earlier if duty.due_at >= start and not duty.met_at]
    return rosters(moment, left_over + duties(market, exchange, day))
