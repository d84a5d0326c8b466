from datetime import date, datetime

from clearing.book import Moment
from clearing.intake import Intake
from clearing.rules.market import Market
from novate_compat import keep_old_names
from positions import cash, limits, publishing
from positions.models import Report, TradeSide
from positions.rules.scopes import EXPIRING, OPTIONS, ReportDay


def close_expiring(moment: Moment, exchange: str, day: date) -> None:
    publishing.record_missing_reports(moment, ReportDay(moment.market, exchange, day), EXPIRING)


def store_cash(moment: Moment, exchange: str, day: date) -> None:
    cash.store(moment, ReportDay(moment.market, exchange, day))


def check_limits(moment: Moment, exchange: str, day: date) -> None:
    limits.find_large_positions(moment, ReportDay(moment.market, exchange, day))


def in_the_evening(market: Market, exchange: str, day: date) -> list[datetime]:
    return [ReportDay(market, exchange, day).evening] if market.calendars[exchange].is_open(day) else []


def has_expiring(market: Market, exchange: str, day: date) -> bool:
    return ReportDay(market, exchange, day).has_expiring_scope


def protect_reported_days(intake: Intake, old: Market) -> None:
    """A report that has been taken must still fall on a business day, and in the same scope."""
    for exchange in old.exchanges:
        today = old.today(exchange, intake.at)
        was = ReportDay(old, exchange, today)
        now = ReportDay(intake.market, exchange, today)
        reported = Report.objects.filter(**was.key)
        is_closed = not intake.market.calendars[exchange].is_open(today)
        if is_closed and (reported.exists() or TradeSide.objects.filter(**was.key).exists()):
            problem = f"Members have already traded or reported for {today} at {exchange}."
            intake.rows.faults.add(problem, "Leave the day open.")
        regrouped = EXPIRING in was.scopes + now.scopes and was.next.ending("future") != now.next.ending("future")
        if regrouped and reported.exclude(scope=OPTIONS).exists():
            problem = f"This changes which {exchange} futures are expiring, and members have reported them today."
            intake.rows.faults.add(problem, "Keep the last trading day with a contract-dates file first.")


keep_old_names(__name__)
