"""A change to a rulebook, a calendar or a date carries every contract and deadline along, or is refused."""

from clearing import notices, order
from clearing.intake import Intake
from clearing.models import Lane, Member
from clearing.rescheduling import contracts, days, deadlines
from clearing.rescheduling.change import Change
from clearing.rules.dates import ContractDates
from clearing.rules.market import Market
from novate_compat import keep_old_names, version_1_dates

Moves = list[tuple[ContractDates, ContractDates]]


def take_effect(intake: Intake, *, by_the_calendar: bool = False) -> None:
    """Rebuilds the market after a handler has stored a change, and shows on the receipt each date that moves."""
    intake.stop_if_faults()
    old = intake.market
    intake.market_changed()
    lanes = Lane.objects.filter(exchange__in=old.exchanges).values_list("exchange", "first_date")
    first_dates = {exchange: first for exchange, first in lanes if first}
    if not first_dates:
        return
    if old.is_version_1:
        moved = version_1_dates.check(intake, old, first_dates)
        order.clearing_day.after_market_change(intake, old, moved)
    else:
        changes = [Change(intake, old, code, first_dates[code]) for code in old.exchanges if code in first_dates]
        moved = _carry_through(intake, old, [each for each in changes if each.bears_on_exchange], by_the_calendar)
    lines = [contracts.describe_move(was, now) for was, now in moved]
    if not lines:
        intake.notes.append("No contract's dates move.")
        return
    intake.notes += lines
    for member in Member.objects.values_list("code", flat=True):
        notices.tell(intake, member, "dates", "Contract dates have moved", notices.listed(lines, "dates"))


def _carry_through(intake: Intake, old: Market, changes: list[Change], by_the_calendar: bool) -> Moves:
    """Each stage works on the market as the one before has left it."""

    def rebuild(stored: list[str]) -> None:
        intake.stop_if_faults()
        if stored:
            intake.market_changed(also="\n".join(stored))

    closed = {change.exchange: days.check(change) for change in changes}
    for change in changes:
        contracts.require_none_lost(change)
    intake.stop_if_faults()
    kept = [line for change in changes for line in deadlines.keep(change)]
    rebuild(kept)
    for kind in ("future", "option"):
        rebuild([line for change in changes for line in contracts.carry(change, kind, by_the_calendar=by_the_calendar)])
    for change in changes:
        contracts.require_in_order(change)
        days.require_no_file_left_behind(change)
    grouped = [line for change in changes for line in days.keep_expiring_reports(change)]
    rebuild(grouped)
    intake.notes += kept + grouped

    moved = [move for change in changes for move in change.moved()]
    for exchange, own in closed.items():
        for day in own:
            order.clearing_day.void_day(intake, old, exchange, day)
    order.clearing_day.after_market_change(intake, old, moved)
    intake.stop_if_faults()
    for exchange, own in closed.items():
        if own:
            order.clearing_day.after_closure(intake, exchange, own)
    return moved


keep_old_names(__name__)
