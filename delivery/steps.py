"""What delivery does on the clock."""

from datetime import date, datetime, timedelta

from clearing import breaks, notices
from clearing.book import Moment
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery import banks, deliverable, following, pools, statements
from delivery.models import Alarm, Delivery
from delivery.rules import states
from positions.rules.scopes import ReportDay


def close_statements(moment: Moment, exchange: str, day: date) -> None:
    report_day = ReportDay(moment.market, exchange, day)
    lines = []
    for pool, owed in sorted(deliverable.by_pool(report_day).items()):
        missing = deliverable.missing_statements(pool, owed)
        if missing:
            lines.append(f"{pool.label}: {', '.join(missing)}")
    if lines:
        notices.alert(moment, "statements", f"{exchange} {day}: delivery statements are missing", "\n".join(lines), day)
    pools.match_pools_ending(moment, report_day)


def default_on_statements(moment: Moment, exchange: str, day: date) -> None:
    """NYBOT 16.04(d)(i) and IFUS 16.04(f)(ii)."""
    report_day = ReportDay(moment.market, exchange, day)
    due = moment.market.local(exchange, moment.at)
    for pool, owed in sorted(deliverable.by_pool(report_day).items()):
        for member in sorted(set(deliverable.missing_statements(pool, owed)) - set(statements.excused(pool))):
            detail = f"No statement for {pool.label} had come by {due}, so its positions stand in, unnetted."
            breaks.breach(moment, day, member, exchange, "statement-default", detail)
    pools.match_pools_ending(moment, report_day)


def last_trading_days_ahead(market: Market, exchange: str, day: date) -> list[ReportDay]:
    """The last trading days that are five business days off, or one."""
    calendar = market.calendars[exchange]
    days = [ReportDay(market, exchange, calendar.shift(day, count)) for count in (5, 1)]
    return [each for each in days if each.ending("future")]


def check_bank_details(moment: Moment, exchange: str, day: date) -> None:
    today = ReportDay(moment.market, exchange, day)
    for last in last_trading_days_ahead(moment.market, exchange, day):
        banks.warn_of_missing_details(moment, last.day, deliverable.sides_ahead(today, last))


def at_alarms(market: Market, exchange: str, day: date) -> set[datetime]:
    start = market.start_of(exchange, day)
    end = market.start_of(exchange, day + timedelta(days=1))
    sql = "SELECT id, at FROM delivery_alarm WHERE exchange = %s AND at >= %s AND at < %s"  # asked before every job
    return {alarm.at for alarm in Alarm.objects.raw(sql, [exchange, start, end])}


def follow_deliveries(moment: Moment, exchange: str, day: date) -> None:
    for alarm in Alarm.objects.filter(exchange=exchange, at=moment.at).exclude(series="").order_by("series"):
        following.follow(moment, alarm.series, on_the_clock=True)
        _warn_of_overdue(moment, alarm.series, day)


def _warn_of_overdue(moment: Moment, pool: Series, day: date) -> None:
    overdue = Delivery.in_pool(pool).filter(delivery_day__lt=day).exclude(state__in=states.ENDED)
    lines = [f"{delivery.reference} is {delivery.state}." for delivery in overdue.order_by("reference")]
    if lines:
        notices.alert(moment, "undelivered", f"{pool.label}: deliveries are past their day", "\n".join(lines), day)


def is_last_trading_day(market: Market, exchange: str, day: date) -> bool:
    return bool(ReportDay(market, exchange, day).ending("future"))
