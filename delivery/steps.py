from datetime import date

from clearing import breaks, duties, notices
from clearing.book import Moment
from clearing.rules.market import Market
from clearing.schedule import Step, at_deadline, declare
from delivery import pools
from delivery.duties import statements_owed
from positions.rules.scopes import ReportDay


def close_statements(moment: Moment, exchange: str, day: date) -> None:
    report_day = ReportDay(moment.market, exchange, day)
    lines = [
        f"{pool.label}: {', '.join(missing)}"
        for pool, owed in sorted(pools.owing(report_day).items())
        if (missing := pools.missing_statements(pool, owed))
    ]
    if lines:
        notices.alert(moment, "statements", f"{exchange} {day}: delivery statements are missing", "\n".join(lines), day)
    pools.match_what_is_ready(moment, pools.pools_ending(report_day))


def default_on_statements(moment: Moment, exchange: str, day: date) -> None:
    """NYBOT 16.04(d)(i) and IFUS 16.04(f)(ii)."""
    report_day, due = ReportDay(moment.market, exchange, day), moment.market.local(exchange, moment.at)
    for pool, owed in sorted(pools.owing(report_day).items()):
        for member in pools.missing_statements(pool, owed):
            detail = f"No statement for {pool.label} had come by {due}, so its positions stand in, unnetted."
            breaks.breach(moment, day, member, exchange, "statement-default", detail)
    pools.match_what_is_ready(moment, pools.pools_ending(report_day))


def is_last_trading_day(market: Market, exchange: str, day: date) -> bool:
    return bool(ReportDay(market, exchange, day).ending("future"))


for name, title, deadline, run, order in (
    ("statements", "Delivery statements due; matching", "statement", close_statements, 60),
    ("statement-default", "Missing statements default", "statement_default", default_on_statements, 61),
):
    declare(Step(name, title, at_deadline(deadline, only=is_last_trading_day), run, order))
duties.SOURCES.append(statements_owed)
