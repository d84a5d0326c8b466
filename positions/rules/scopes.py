"""Which report a series belongs in on a day, and when each report is due."""

from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple, TypedDict

from clearing.rules.dates import ending_on, expiring_on
from clearing.rules.market import Market
from clearing.rules.memo import Memo
from clearing.rules.series import Series

# A member's report at an exchange has up to three scopes, each with a deadline of its own.
OPTIONS = "options"
FUTURES = "futures"
EXPIRING = "expiring"
# What is published together.
SCOPES_OF = {OPTIONS: (OPTIONS,), FUTURES: (FUTURES, EXPIRING)}


def kind_of(scope: str) -> str:
    return OPTIONS if scope == OPTIONS else FUTURES


class DayKey(TypedDict):
    exchange: str
    business_date: date


class Place(NamedTuple):
    exchange: str
    scope: str


@dataclass(frozen=True)
class ReportDay:
    """One business day at one exchange: the unit in which positions are reported, run, published and marked.

    Its work can outlast the calendar day. NYBOT's futures are reported the next morning, and corrections come later.
    """

    market: Market
    exchange: str
    day: date

    @property
    def previous(self) -> "ReportDay":
        return ReportDay(self.market, self.exchange, self.market.calendars[self.exchange].before(self.day))

    @property
    def next(self) -> "ReportDay":
        return ReportDay(self.market, self.exchange, self.market.calendars[self.exchange].after(self.day))

    @property
    def key(self) -> DayKey:
        return {"exchange": self.exchange, "business_date": self.day}

    @property
    def is_version_1(self) -> bool:
        """The first release let reports decide every position. The days that it cleared keep their figures."""
        return self.day <= self.market.overrides.version_1_through.get(self.exchange, date.min)

    def ending(self, kind: str) -> set[tuple[str, str]]:
        """Product and expiry of the futures or options that last trade today."""
        return {(dates.product, dates.expiry) for dates in ending_on(self.market, self.exchange, self.day, kind)}

    @property
    def has_expiring_scope(self) -> bool:
        return bool(expiring_on(self.market, self.exchange, self.day))

    @property
    def scopes(self) -> list[str]:
        scopes = []
        if self.market.has_deadline(self.exchange, "options_report", self.day):
            scopes.append(OPTIONS)
        if self.has_expiring_scope:
            scopes.append(EXPIRING)
        return [*scopes, FUTURES]

    def scope_of(self, series: Series) -> str:
        if series.is_option:
            return OPTIONS
        expiring = (series.product, series.expiry) in expiring_on(self.market, self.exchange, self.day)
        return EXPIRING if expiring else FUTURES

    def deadline(self, scope: str) -> datetime:
        return self.market.deadline(self.exchange, f"{scope}_report", self.day)

    @property
    def evening(self) -> datetime:
        """The day's evening deadline: the options report's, or the futures report's where there are no options."""
        return self.deadline(OPTIONS if OPTIONS in self.scopes else FUTURES)

    @property
    def cash_cut_off(self) -> datetime:
        """When the day's money is posted. That is never before the evening, however far that is put back."""
        return max(self.market.deadline(self.exchange, "cash_cut_off", self.day), self.evening)

    @property
    def window_closes(self) -> datetime:
        """Until then a report for this day is still taken. It follows an extension of the next day's evening."""
        closes = self.market.deadline(self.exchange, "report_window", self.day)
        name = "options_report" if OPTIONS in self.next.scopes else "futures_report"
        return max(closes, self.market.overrides.extensions.get((self.exchange, self.next.day, name), closes))


@lru_cache(maxsize=8)
def places(market: Market, day: date) -> Memo[Series, Place]:
    """Each ladder's exchange and scope on a day."""
    return Memo(lambda ladder: Place(ladder.exchange, ReportDay(market, ladder.exchange, day).scope_of(ladder)))
