"""Notices of exercise and abandonment: NYBOT 16.28 and 16.29."""

import json
from collections import defaultdict
from collections.abc import Callable, Collection
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

from clearing import breaks, bulk, notices, prices
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.reading.records import DatedRow, Field, SeriesRow
from clearing.rules.amounts import plain
from clearing.rules.dates import ContractDates, last_trading_day, month_of, underlying_of
from clearing.rules.errors import Refusal
from clearing.rules.guards import SeriesGuard
from clearing.rules.market import Market
from clearing.rules.series import Series
from novate_compat import keep_old_names
from options import cautions
from options.cautions import Instructed
from options.models import Instruction
from options.rules.amendments import Notice, Notices
from options.rules.exercise import Action
from positions.records import ClosedOut, closed_out_at
from positions.rules.holdings import Holder
from positions.rules.scopes import ReportDay
from positions.rules.transfers import Move, Terms

STRANDED = "stranded-notice"
BREAK_KINDS.add(BreakKind(STRANDED, "A notice's day has gone from the calendar"))


class InstructionRow(DatedRow, SeriesRow):
    member: Field[str]
    origin: Field[str]
    action: Field[str]
    quantity: Field[int]
    reference: Field[str]
    new_reference: Field[str]
    precondition: Field[str]


class _InstructionRecord(NamedTuple):
    business_date: date
    member: str
    origin: str
    series: Series
    action: str
    reference: str
    exchange: str
    quantity: int
    entry: int
    later_references: str  # as JSON


_INSTRUCTIONS = bulk.Writer(Instruction, _InstructionRecord)


def cut_off(market: Market, series: Series, day: date) -> datetime:
    """16.28(b)."""
    expires = last_trading_day(market, series) == day and market.has_deadline(series.exchange, "expiry_notice", day)
    return market.deadline(series.exchange, "expiry_notice" if expires else "notice", day)


def take_instructions(intake: Intake[InstructionRow]) -> None:
    subjects: dict[Instructed, int] = {}  # each with its last line
    for (day, action), rows in intake.rows.split(InstructionRow.business_date, InstructionRow.action).items():
        guard = prices.series_guard(intake, day)
        rows.check(InstructionRow.series, partial(_check, intake, guard, closed_out_at(intake.market, day), action))
        for row in rows:
            subjects[_subject(row)] = row.line
            if action == Action.EXERCISE and row.quantity:
                _warn_if_out_of_the_money(intake, guard, row.series, row.line)
    intake.stop_if_faults()
    stored = _stored(subjects)
    standing = {subject: _notices(intake, stored[subject]) for subject in subjects}
    _apply_lines(intake, standing)
    intake.stop_if_faults()
    replaced = [row.pk for subject, own in standing.items() for row in stored[subject] if row.reference in own.sent]
    Instruction.objects.filter(pk__in=replaced).delete()
    _INSTRUCTIONS.insert(
        _InstructionRecord(*subject, reference, subject.series.exchange, quantity, intake.number, json.dumps(later))
        for subject, own in standing.items()
        for reference, (quantity, later) in own.standing.items()
        if reference in own.sent
    )
    for subject, own in standing.items():
        whose = f"{subject.series.label}, {subject.member} {subject.origin}, {subject.business_date}"
        intake.notes.append(f"{whose}: the total to {subject.action} now stands at {own.total:,}.")
    if not intake.market.is_version_1:
        cautions.warn(intake, subjects)


def _subject(row: InstructionRow | Instruction) -> Instructed:
    return Instructed(row.business_date, row.member, row.origin, row.series, row.action)


def _stored(subjects: Collection[Instructed]) -> dict[Instructed, list[Instruction]]:
    stored = defaultdict(list)
    days, members = {each.business_date for each in subjects}, {each.member for each in subjects}
    for row in Instruction.objects.filter(business_date__in=days, member__in=members).order_by("pk"):
        stored[_subject(row)].append(row)
    return stored


def _notices(intake: Intake, stored: list[Instruction]) -> Notices:
    standing = {row.reference: Notice(row.quantity, tuple(row.later_references)) for row in stored}
    return Notices(standing, version_1=intake.market.is_version_1)


def _apply_lines(intake: Intake[InstructionRow], standing: dict[Instructed, Notices]) -> None:
    """Warns of a line that is taken, but may not do what its sender meant."""
    idle, repeated = [], []
    for row in intake.rows:
        own = standing[_subject(row)]
        first = own.find(row.reference)
        if first is None and not row.quantity and row.reference not in own.sent:
            idle.append((row.line, own))
        elif first and first in own.sent and row.quantity and not (row.precondition or row.new_reference):
            repeated.append(row.line)
        with intake.rows.checking(row):
            own.take(row.reference, row.quantity, row.new_reference, row.precondition)
    if intake.market.is_version_1 or intake.rows.faults:
        return
    if repeated:
        remedy = "If both should count, give them different references."
        intake.warn("This replaces an earlier line of the file that has the same reference.", remedy, *repeated)
    if in_vain := [line for line, own in idle if own.has_others]:
        problem = "This 0 cancels nothing: what stands in the series has another reference."
        intake.warn(problem, "The instructions table shows it.", *in_vain)


def _check(
    intake: Intake, guard: SeriesGuard, closed_out: Callable[[str], ClosedOut], action: str, series: Series
) -> None:
    market = intake.market
    day = guard.day
    if not series.is_option:
        raise Refusal("Only an option can be exercised or abandoned.", "Give put_call and strike.", column="put_call")
    market.require_business_day(series.exchange, day)
    guard.check(series)
    closed_out(series.exchange).require_open(series)
    if market.option_class(series, day).style == "european":
        problem = f"{series.exchange} {series.product} options are European, and take no instructions."
        raise Refusal(problem, "Those in the money are exercised at expiry.", column="product")
    expiry = last_trading_day(market, series)
    if action == Action.ABANDON and day != expiry:
        raise Refusal(
            "An option can be abandoned only for its expiry day.", f"Date the line {expiry}.", column="business_date"
        )
    due = cut_off(market, series, day)
    if intake.at > due:
        remedy = "The option has expired." if expiry == day else "Date it the next business day."
        raise Refusal(f"The cut-off was {market.local(series.exchange, due)}.", remedy, column="business_date")


def _warn_if_out_of_the_money(intake: Intake, guard: SeriesGuard, series: Series, line: int) -> None:
    price = guard.last_prices.get(underlying_of(intake.market, series))
    if price and not cautions.is_in_the_money(intake.market, series, guard.day, price):
        problem = f"{series.label} is not in the money at the future's last price, {plain(price)}."
        intake.warn(problem, "It will be exercised all the same; send 0 to cancel.", line)


def follow_transfers(intake: Intake, day: ReportDay, moved: Collection[tuple[Terms, Move]]) -> None:
    """A whole origin takes its instructions along, since they are its customers' and the cut-off may have passed."""
    transfer_of = {(terms.giver, move.series): terms for terms, move in moved if move.series.is_option}
    longs = {(terms.giver, move.series): move.position.long for terms, move in moved}
    givers = {giver.member for giver, _ in transfer_of}
    pending = Instruction.objects.filter(exchange=day.exchange, business_date__gte=day.day, member__in=givers)
    for row in pending.order_by("pk"):
        place = Holder(row.member, row.origin), row.series
        terms = transfer_of.get(place)
        if terms is None:
            continue
        if terms.is_whole_origin:  # any excess would fall on the receiver's own options
            row.quantity = min(row.quantity, longs[place])
            longs[place] -= row.quantity
        what = f"{row.series.label}: the instruction to {row.action} {row.quantity:,} on {row.business_date}"
        if not terms.is_whole_origin:
            intake.warn(f"{what} stays with {row.member}.", "Replace it, if it was for what has moved.")
            continue
        if not row.quantity:
            row.delete()
            continue
        row.reference = f"{row.member} {row.origin} {terms.transfer_id} {row.reference}".strip()
        row.later_references = []  # they are the giver's, and the receiver may have the same
        row.member, row.origin = terms.receiver
        row.save()
        intake.notes.append(f"{what} goes with it.")
        body = f"{what} is now yours, with the reference {row.reference}."
        notices.tell(intake, row.member, "instruction", "A transfer has brought an instruction", body, day.day)


def follow_moved_expiries(intake: Intake, moved: list[tuple[ContractDates, ContractDates]]) -> None:
    """An abandonment goes with its expiry. A notice whose day has gone is not moved: that would be a guess."""
    market = intake.market
    moved_from = {(was.exchange, was.month): was.last_trading_day for was, _ in moved}
    for exchange in market.exchanges:
        since = min([market.today(exchange, intake.at), *moved_from.values()])
        for row in Instruction.objects.filter(exchange=exchange, business_date__gte=since).order_by("pk"):
            expiry = last_trading_day(market, row.series)
            if row.action == Action.ABANDON and (exchange, month_of(row.series)) in moved_from:
                row.business_date = expiry
                row.save()
            elif row.business_date > expiry or not market.calendars[exchange].is_open(row.business_date):
                _strand(intake, row)
            elif (exchange, month_of(row.series)) in moved_from and _market_failed(market, row):
                problem = f"{row.series.label} has a notice for {row.business_date}, when the market failed to open."
                intake.warn(problem, "It needs that day's settlement price to run, and the expiry waits for it.")


def _market_failed(market: Market, row: Instruction) -> bool:
    return (row.exchange, row.business_date) in market.overrides.failures_to_open


def follow_closure(intake: Intake, day: ReportDay) -> None:
    """The day has begun, and may be long gone."""
    for row in Instruction.objects.filter(**day.key, action=Action.EXERCISE).order_by("pk"):
        _strand(intake, row)


def _strand(intake: Intake, row: Instruction) -> None:
    day = row.business_date
    detail = f"The notice to exercise {row.quantity:,} on {day} cannot run on that day. Send it again."
    breaks.record(intake, day, row.series, row.member, STRANDED, detail)
    notices.tell(intake, row.member, "instruction", f"{row.series.label}: a notice has lapsed", detail, day)
    row.delete()


keep_old_names(__name__)
