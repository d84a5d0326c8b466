from datetime import date, datetime
from typing import Any

from django.dispatch import receiver

from clearing import duties, market_changes, prices
from clearing.book import Moment
from clearing.intake import Intake
from clearing.rules.market import Market
from clearing.rules.series import Series
from clearing.schedule import STEPS, Step, at_deadline
from positions import cash, limits, publishing, standing
from positions.duties import reports_owed
from positions.models import Report, TradeSide
from positions.rules.scopes import EXPIRING, FUTURES, OPTIONS, ReportDay


def close_expiring(moment: Moment, exchange: str, day: date) -> None:
    publishing.record_missing_reports(moment, ReportDay(moment.market, exchange, day), EXPIRING)


def publish_options(moment: Moment, exchange: str, day: date) -> None:
    report_day = ReportDay(moment.market, exchange, day)
    publishing.record_missing_reports(moment, report_day, OPTIONS)
    publishing.publish(moment, report_day, OPTIONS)


def publish_futures(moment: Moment, exchange: str, day: date) -> None:
    report_day = ReportDay(moment.market, exchange, day)
    publishing.record_missing_reports(moment, report_day, FUTURES)
    publishing.publish(moment, report_day, FUTURES)


def settle_cash(moment: Moment, exchange: str, day: date) -> None:
    cash.settle(moment, ReportDay(moment.market, exchange, day))


def check_limits(moment: Moment, exchange: str, day: date) -> None:
    limits.find_large_positions(moment, ReportDay(moment.market, exchange, day))


def _evening(market: Market, exchange: str, day: date) -> list[datetime]:
    return [ReportDay(market, exchange, day).evening] if market.calendars[exchange].is_open(day) else []


def has_expiring(market: Market, exchange: str, day: date) -> bool:
    return ReportDay(market, exchange, day).has_expiring_scope


STEPS.add(
    Step(
        "expiring-futures",
        "Expiring futures reports due",
        at_deadline("expiring_report", only=has_expiring),
        close_expiring,
        10,
    )
)
STEPS.add(
    Step("publish-options", "Options open interest published", at_deadline("options_report"), publish_options, 30)
)
STEPS.add(
    Step("publish-futures", "Futures reports due, and published", at_deadline("futures_report"), publish_futures, 40)
)


STEPS.add(Step("cash", "The day's cash", _evening, settle_cash, 45, quiet=True))
STEPS.add(Step("limits", "Position limits", at_deadline("futures_report"), check_limits, 46, quiet=True))
duties.DUTIES.add(duties.DutyKind("reports", reports_owed))


@receiver(prices.open_interest_asked)
def has_open_interest(market: Market, series: Series, day: date, **_: Any) -> bool:
    editions = market.rulebooks[series.exchange].editions
    options = (edition.products[series.product].option for edition in editions)
    if all(option is None or series.strike % option.strike_interval for option in options):
        return False
    return series in standing.open_interest(ReportDay(market, series.exchange, day).previous, OPTIONS)


@receiver(market_changes.market_changed)
def keep_reported_days(intake: Intake, old: Market, **_: Any) -> None:
    """A report that has been taken must still fall on a business day, and in the same scope."""
    for exchange in old.exchanges:
        today = old.today(exchange, intake.at)
        was, now = ReportDay(old, exchange, today), ReportDay(intake.market, exchange, today)
        reported = Report.objects.filter(**was.key)
        if (reported.exists() or TradeSide.objects.filter(**was.key).exists()) and not intake.market.calendars[
            exchange
        ].is_open(today):
            intake.rows.faults.add(
                f"Members have already traded or reported for {today} at {exchange}.", "Leave the day open."
            )
        regrouped = EXPIRING in was.scopes + now.scopes and was.next.ending("future") != now.next.ending("future")
        if regrouped and reported.exclude(scope=OPTIONS).exists():
            problem = f"This changes which {exchange} futures are expiring, and members have reported them today."
            intake.rows.faults.add(problem, "Keep the last trading day with a contract-dates file first.")
