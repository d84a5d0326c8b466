from datetime import date, datetime, timedelta

from clearing import breaks, notices
from clearing.book import Moment
from clearing.rules.market import Market
from clearing.schedule import STEPS, Step, at_deadline
from options import draws, listings, runs
from positions.rules.scopes import ReportDay


def exercise(moment: Moment, exchange: str, day: date) -> None:
    runs.run(moment, ReportDay(moment.market, exchange, day))


def reveal(moment: Moment, exchange: str, day: date) -> None:
    draws.reveal(ReportDay(moment.market, exchange, day))


def warn_of_late_notices(moment: Moment, exchange: str, day: date) -> None:
    """258A03.B."""
    if held := sorted(breaks.held_series(exchange, day)):
        due = moment.market.deadline(exchange, "assignment_notice", day)
        state = "are overdue since" if moment.at >= due else "are at risk: they are due at"
        subject = f"{exchange} {day}: assignment notices {state} {moment.market.local(exchange, due)}"
        notices.alert(
            moment, "notice-at-risk", subject, notices.listed([f"{s.label} is held." for s in held], "breaks"), day
        )


def list_series(moment: Moment, exchange: str, day: date) -> None:
    listings.keep_the_list(ReportDay(moment.market, exchange, day))


def _start_of_day(market: Market, exchange: str, day: date) -> list[datetime]:
    return [market.start_of(exchange, day)] if market.calendars[exchange].is_open(day) else []


def _has_no_options(market: Market, exchange: str, day: date) -> bool:
    return not market.has_deadline(exchange, "options_report", day)


STEPS.add(Step("exercise", "Options reports due; exercise and assignment", at_deadline("options_report"), exercise, 20))
STEPS.add(
    Step("reveal", "Secret revealed", at_deadline("futures_report", only=_has_no_options), reveal, 20, quiet=True)
)
STEPS.add(Step("notice-deadline", "Assignment notices due", at_deadline("assignment_notice"), warn_of_late_notices, 50))
for hours in (9, 1):
    when = at_deadline("assignment_notice", before=timedelta(hours=hours))
    STEPS.add(Step(f"notice-watch-{hours}h", "Check on assignment notices", when, warn_of_late_notices, 50, quiet=True))
STEPS.add(Step("listing", "Months and strikes listed", _start_of_day, list_series, 5, quiet=True))
