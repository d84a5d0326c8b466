"""What has to hold when rulebooks, calendars or dates change under a running book."""

from datetime import date

from clearing import notices, order
from clearing.intake import Intake
from clearing.models import Job, Lane, Member
from clearing.rules import months
from clearing.rules.dates import ContractDates, moved_dates
from clearing.rules.market import Market
from novate_compat import keep_old_names

MONTHS_COMPARED = 48


def describe_move(was: ContractDates, now: ContractDates) -> str:
    changes = [
        f"{name.replace('_', ' ')} moves from {getattr(was, name)} to {getattr(now, name)}"
        for name in ("last_trading_day", "delivery_day", "underlying")
        if getattr(was, name) != getattr(now, name)
    ]
    return f"{now.exchange} {now.product} {now.expiry} {now.kind}: {', '.join(changes)}."


def first_unrun_day(market: Market, intake: Intake, exchange: str, steps: tuple[str, ...]) -> date:
    """Today, or tomorrow if one of these steps has already run today."""
    today = market.today(exchange, intake.at)
    ran = Job.objects.filter(exchange=exchange, business_date=today, step__in=steps, done=True).exists()
    return market.calendars[exchange].after(today) if ran else today


def take_effect(intake: Intake) -> None:
    """Rebuilds the market after a handler has stored a change, and shows on the receipt each date that moves."""
    intake.stop_if_faults()
    old = intake.market
    intake.market_changed()
    running = set(Lane.objects.exclude(first_date=None).values_list("exchange", flat=True)) & set(old.exchanges)
    if not running:
        return
    month = months.month_of(intake.at.date())
    moved = moved_dates(old, intake.market, months.add_months(month, -1), months.add_months(month, MONTHS_COMPARED))
    moved = [(was, now) for was, now in moved if not _is_history(old, intake, was, now)]
    for was, now in moved:
        _require_ahead(old, intake, was, now)
    for exchange in sorted(running):
        _require_same_past(old, intake, exchange)
    order.clearing_day.after_market_change(intake, old, moved)
    lines = [describe_move(was, now) for was, now in moved]
    if not lines:
        intake.notes.append("No contract's dates move.")
        return
    intake.notes += lines
    for member in Member.objects.values_list("code", flat=True):
        notices.tell(intake, member, "dates", "Contract dates have moved", notices.listed(lines, "dates"))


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


keep_old_names(__name__)
