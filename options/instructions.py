"""Notices of exercise and abandonment: NYBOT 16.28 and 16.29."""

from collections import Counter
from datetime import date, datetime
from functools import partial
from typing import Any

from django.db.models import Sum

from clearing import breaks, bulk, notices, prices
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.rules.amounts import plain
from clearing.rules.dates import ContractDates, last_trading_day, underlying_of
from clearing.rules.errors import Refusal
from clearing.rules.guards import SeriesGuard
from clearing.rules.market import Market
from clearing.rules.series import Series
from novate_compat import keep_old_names
from options.models import Instruction
from options.rules.exercise import in_the_money

EXERCISE, ABANDON = "exercise", "abandon"
KEY = ("business_date", "member", "origin", "series", "action", "reference")
STRANDED = "stranded-notice"
BREAK_KINDS.add(BreakKind(STRANDED, "A notice's day has gone from the calendar"))


def cut_off(market: Market, series: Series, day: date) -> datetime:
    """16.28(b)."""
    expires = last_trading_day(market, series) == day and market.has_deadline(series.exchange, "expiry_notice", day)
    return market.deadline(series.exchange, "expiry_notice" if expires else "notice", day)


def take_instructions(intake: Intake) -> None:
    totals: Counter[tuple[Any, ...]] = Counter()
    for (day, action), rows in intake.rows.split("business_date", "action").items():
        guard = prices.series_guard(intake, day)
        rows.check("series", partial(_check, intake, guard, action))
        for line, key, series, quantity in zip(
            rows.lines, rows.zip(*KEY), rows["series"], rows["quantity"], strict=True
        ):
            totals[key] += quantity
            if action == EXERCISE and quantity:
                _warn_if_out_of_the_money(intake, guard, series, line)
    intake.stop_if_faults()
    theirs = Instruction.objects.filter(
        business_date__in={key[0] for key in totals}, member__in={key[1] for key in totals}
    )
    replaced = [pk for pk, *key in theirs.values_list("pk", *KEY) if tuple(key) in totals]
    Instruction.objects.filter(pk__in=replaced).delete()
    new = ((*key, key[3].exchange, quantity, intake.number) for key, quantity in totals.items() if quantity)
    bulk.insert(Instruction, (*KEY, "exchange", "quantity", "entry"), new)
    stands = {tuple(key): total for *key, total in theirs.values_list(*KEY[:5]).annotate(total=Sum("quantity"))}
    for key in dict.fromkeys(key[:5] for key in totals):
        day, member, origin, series, action = key
        intake.notes.append(
            f"{series.label}, {member} {origin}, {day}: the total to {action} now stands at {stands.get(key, 0):,}."
        )


def _check(intake: Intake, guard: SeriesGuard, action: str, series: Series) -> None:
    market, day = intake.market, guard.day
    if not series.is_option:
        raise Refusal("Only an option can be exercised or abandoned.", "Give put_call and strike.", column="put_call")
    market.require_business_day(series.exchange, day)
    guard.check(series)
    if market.option_class(series, day).style == "european":
        problem = f"{series.exchange} {series.product} options are European, and take no instructions."
        raise Refusal(problem, "Those in the money are exercised at expiry.", column="product")
    if action == ABANDON and day != (expiry := last_trading_day(market, series)):
        raise Refusal(
            "An option can be abandoned only for its expiry day.", f"Date the line {expiry}.", column="business_date"
        )
    if intake.at > (due := cut_off(market, series, day)):
        remedy = (
            "The option has expired." if last_trading_day(market, series) == day else "Date it the next business day."
        )
        raise Refusal(f"The cut-off was {market.local(series.exchange, due)}.", remedy, column="business_date")


def _warn_if_out_of_the_money(intake: Intake, guard: SeriesGuard, series: Series, line: int) -> None:
    market, day = intake.market, guard.day
    price = guard.last_prices.get(underlying_of(market, series))
    if price and not in_the_money(series, price, market.product(series, day).tick, market.option_class(series, day)):
        problem = f"{series.label} is not in the money at the future's last price, {plain(price)}."
        intake.warn(problem, "It will be exercised all the same; send 0 to cancel.", line)


def follow_moved_expiries(intake: Intake, moved: list[tuple[ContractDates, ContractDates]]) -> None:
    """An abandonment goes with its expiry. A notice whose day has gone is not moved: that would be a guess."""
    market = intake.market
    expiries = {
        (was.exchange, was.product, was.expiry): was.last_trading_day for was, _ in moved if was.kind == "option"
    }
    for exchange in market.exchanges:
        for row in Instruction.objects.filter(exchange=exchange, business_date__gte=market.today(exchange, intake.at)):
            day, expiry = row.business_date, last_trading_day(market, row.series)
            if row.action == ABANDON and row.series.cells[:3] in expiries:
                row.business_date = expiry
                row.save()
            elif day > expiry or not market.calendars[exchange].is_open(day):
                detail = f"The notice to exercise {row.quantity:,} on {day} cannot run on that day. Send it again."
                breaks.record(intake, day, row.series, row.member, STRANDED, detail)
                notices.tell(intake, row.member, "instruction", f"{row.series.label}: a notice has lapsed", detail, day)
                row.delete()


keep_old_names(__name__)
