from datetime import date, datetime

from clearing import breaks, notices
from clearing.book import Moment
from clearing.rules.market import Market
from delivery import banks, following, pools
from delivery.models import Alarm, Delivery
from delivery.references import key
from delivery.rules import states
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
    pools.match_pools_ending(moment, report_day)


def default_on_statements(moment: Moment, exchange: str, day: date) -> None:
    """NYBOT 16.04(d)(i) and IFUS 16.04(f)(ii)."""
    report_day, due = ReportDay(moment.market, exchange, day), moment.market.local(exchange, moment.at)
    for pool, owed in sorted(pools.owing(report_day).items()):
        for member in pools.missing_statements(pool, owed):
            detail = f"No statement for {pool.label} had come by {due}, so its positions stand in, unnetted."
            breaks.breach(moment, day, member, exchange, "statement-default", detail)
    pools.match_pools_ending(moment, report_day)


def last_trading_days_ahead(market: Market, exchange: str, day: date) -> list[ReportDay]:
    """The last trading days that are five business days off, or one."""
    days = (ReportDay(market, exchange, market.calendars[exchange].shift(day, count)) for count in (5, 1))
    return [each for each in days if each.ending("future")]


def check_bank_details(moment: Moment, exchange: str, day: date) -> None:
    for last in last_trading_days_ahead(moment.market, exchange, day):
        banks.warn_of_missing_details(moment, last.day, pools.held_for(ReportDay(moment.market, exchange, day), last))


def at_alarms(market: Market, exchange: str, day: date) -> set[datetime]:
    start, end = (market.start_of(exchange, each) for each in (day, day + date.resolution))
    return set(Alarm.objects.filter(exchange=exchange, at__gte=start, at__lt=end).values_list("at", flat=True))


def follow_deliveries(moment: Moment, exchange: str, day: date) -> None:
    for pool in (
        Alarm.objects.filter(exchange=exchange, at=moment.at).order_by("series").values_list("series", flat=True)
    ):
        following.follow(moment, pool, on_the_clock=True)
        unended = Delivery.objects.filter(**key(pool), delivery_day__lt=day).exclude(state__in=states.ENDED)
        if lines := [f"{each.reference} is {each.state}." for each in unended.order_by("reference")]:
            notices.alert(moment, "undelivered", f"{pool.label}: deliveries are past their day", "\n".join(lines), day)


def is_last_trading_day(market: Market, exchange: str, day: date) -> bool:
    return bool(ReportDay(market, exchange, day).ending("future"))
