"""What version 1 refused when dates changed. It carried nothing along, and its archives are replayed the same way."""

from collections.abc import Collection
from datetime import date

from clearing.intake import Intake
from clearing.models import Job, Lane
from clearing.rescheduling.change import MONTHS_COMPARED
from clearing.rescheduling.contracts import describe_move
from clearing.rules import months
from clearing.rules.dates import ContractDates, moved_dates
from clearing.rules.market import Market
from positions.models import Report, TradeSide
from positions.rules.scopes import EXPIRING, OPTIONS, ReportDay


def first_unrun_day(market: Market, intake: Intake, exchange: str, steps: tuple[str, ...]) -> date:
    """Today, or tomorrow if one of these steps has already run today."""
    today = market.today(exchange, intake.at)
    ran = Job.objects.filter(exchange=exchange, business_date=today, step__in=steps, done=True).exists()
    return market.calendars[exchange].after(today) if ran else today


def check(intake: Intake, old: Market, running: Collection[str]) -> list[tuple[ContractDates, ContractDates]]:
    """Returns the contracts that move."""
    month = months.month_of(intake.at.date())
    moved = moved_dates(old, intake.market, months.add_months(month, -1), months.add_months(month, MONTHS_COMPARED))
    moved = [(was, now) for was, now in moved if not _is_history(old, intake, was, now)]
    for was, now in moved:
        _require_ahead(old, intake, was, now)
    for exchange in sorted(running):
        _require_same_past(old, intake, exchange)
    protect_reported_days(intake, old)
    return moved


def _is_history(old: Market, intake: Intake, *dates: ContractDates) -> bool:
    first = Lane.objects.get(exchange=dates[0].exchange).first_date or date.max
    return all((each.delivery_day or each.last_trading_day) < first for each in dates)


def _require_ahead(old: Market, intake: Intake, was: ContractDates, now: ContractDates) -> None:
    if _is_too_late_to_move(old, intake, was, now):
        remedy = "Fix that contract's date with a contract-dates file first, or record a failure to open."
        intake.rows.faults.add(f"{describe_move(was, now)} That day has already been cleared.", remedy)
    if now.delivery_day and now.delivery_day <= now.last_trading_day:
        intake.rows.faults.add(f"{describe_move(was, now)} Delivery must follow the last trading day.")


def _is_too_late_to_move(old: Market, intake: Intake, was: ContractDates, now: ContractDates) -> bool:
    """A date may move neither out of the past nor into it."""
    if was.last_trading_day != now.last_trading_day:
        last_step = "exercise" if now.kind == "option" else "statements"
        if min(was.last_trading_day, now.last_trading_day) < first_unrun_day(old, intake, now.exchange, (last_step,)):
            return True
    if was.delivery_day and now.delivery_day and was.delivery_day != now.delivery_day:
        return min(was.delivery_day, now.delivery_day) < old.today(now.exchange, intake.at)
    return False


def _require_same_past(old: Market, intake: Intake, exchange: str) -> None:
    """Days that have been cleared stay business days, and no day that has gone by becomes one."""
    day = Lane.objects.get(exchange=exchange).first_date or date.max
    unrun = first_unrun_day(old, intake, exchange, ("exercise", "expiring-futures", "publish-futures", "statements"))
    while day < unrun:
        if old.calendars[exchange].is_open(day) != intake.market.calendars[exchange].is_open(day):
            intake.rows.faults.add(f"It is too late to close or open {day} at {exchange}.", "Choose a later day.")
        day += date.resolution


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
