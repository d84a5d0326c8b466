"""Reminders, an hour before each deadline that a member has yet to meet."""

from datetime import date, datetime, timedelta

from clearing import notices
from clearing.book import Moment
from clearing.duties import duties
from clearing.rules.dates import ending_on, expiring_on
from clearing.rules.market import Market
from clearing.schedule import at_deadline

AHEAD = timedelta(hours=1)


def before_deadlines(market: Market, exchange: str, day: date) -> set[datetime]:
    names = ["options_report", "futures_report"]
    names += ["expiring_report"] if expiring_on(market, exchange, day) else []
    names += ["statement"] if ending_on(market, exchange, day, "future") else []
    return {at for name in names for at in at_deadline(name, before=AHEAD)(market, exchange, day)}


def remind(moment: Moment, exchange: str, day: date) -> None:
    for duty in duties(moment.market, exchange, day):
        if not duty.met_at and moment.at < duty.due_at <= moment.at + AHEAD:
            body = f"It is due at {moment.market.local(exchange, duty.due_at)}, and has not come yet."
            notices.tell(moment, duty.member, "reminder", f"{exchange} {day}: {duty.what.lower()} due", body, day)
