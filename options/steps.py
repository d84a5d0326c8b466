from datetime import date

from clearing import breaks, notices
from clearing.book import Moment
from clearing.rules.market import Market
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


def has_no_options(market: Market, exchange: str, day: date) -> bool:
    return not market.has_deadline(exchange, "options_report", day)
