"""Business days of exchanges and of currencies' banks."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache

from clearing.rules.terms import CalendarTerms, HolidaySource

DAY = timedelta(days=1)


@cache
def library_holidays(terms: CalendarTerms, year: int) -> frozenset[date]:
    """The weekdays of a year that are closed, going by the installed `holidays` package."""
    closed = {day for source in terms.sources for day in _source_holidays(source, year)}
    closed |= {date.fromisoformat(f"{year}-{day}") for day in terms.annual}
    closed = (closed | set(terms.closed)) - set(terms.open)
    return frozenset(day for day in closed if day.year == year and day.weekday() < 5)


def _source_holidays(source: HolidaySource, year: int) -> set[date]:
    import holidays  # slow to import, and not needed once a book has pinned its years

    if source.market:
        listed = holidays.financial_holidays(source.market, years=year, language="en_US")
    else:
        listed = holidays.country_holidays(
            source.country, source.subdivision or None, year, categories=source.categories or None, language="en_US"
        )
    return {
        day + DAY * source.shift
        for day in list(listed)
        if not source.only or any(name.startswith(source.only) for name in listed.get_list(day))
    }


@dataclass(frozen=True)
class Calendar:
    """Staff's word on a date comes first, then the years that the book has pinned, then the library."""

    name: str
    terms: CalendarTerms
    pinned: Mapping[int, frozenset[date]] = field(default_factory=dict)
    opened_or_closed: Mapping[date, bool] = field(default_factory=dict)

    def is_open(self, day: date) -> bool:
        if day in self.opened_or_closed:
            return self.opened_or_closed[day]
        if day.weekday() > 4:
            return False
        closed = self.pinned.get(day.year)
        return day not in (library_holidays(self.terms, day.year) if closed is None else closed)

    def shift(self, day: date, business_days: int) -> date:
        step = DAY if business_days > 0 else -DAY
        for _ in range(abs(business_days)):
            day += step
            while not self.is_open(day):
                day += step
        return day

    def before(self, day: date) -> date:
        return self.shift(day, -1)

    def after(self, day: date) -> date:
        return self.shift(day, 1)

    def on_or_after(self, day: date) -> date:
        return self.after(day - DAY)
