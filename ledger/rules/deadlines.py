"""When a day's money has to move."""

from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from clearing.rules.market import Market
from clearing.rules.terms import PayCollectTerms


class Due(NamedTuple):
    value_date: date
    at: datetime


def due_after(market: Market, terms: PayCollectTerms, currency: str, cut_off: datetime) -> Due:
    earliest = cut_off + timedelta(hours=terms.hours_of_notice)
    calendar, zone = market.calendars[currency], market.zone(currency)
    day = calendar.on_or_after(market.today(currency, earliest))
    if datetime.combine(day, terms.time, zone) < earliest:
        day = calendar.after(day)
    return Due(day, datetime.combine(day, terms.time, zone).astimezone(UTC))


def as_the_calendar_stands(market: Market, currency: str, issued: Due) -> Due:
    """A holiday that is declared after the cut-off puts the deadline back to the same time on the next open day."""
    zone = market.zone(currency)
    day = market.calendars[currency].on_or_after(issued.value_date)
    return Due(day, datetime.combine(day, issued.at.astimezone(zone).time(), zone).astimezone(UTC))
