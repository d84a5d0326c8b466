"""Notices of exercise and abandonment: NYBOT 16.28 and 16.29."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable
from datetime import date, datetime
from functools import partial
from typing import NamedTuple

from django.db.models import QuerySet, Sum

from clearing import breaks, bulk, notices, prices
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.reading.records import DatedRow, Field, SeriesRow
from clearing.rules.amounts import plain
from clearing.rules.dates import ContractDates, last_trading_day, underlying_of
from clearing.rules.errors import Refusal
from clearing.rules.guards import SeriesGuard
from clearing.rules.market import Market
from clearing.rules.series import Series
from novate_compat import keep_old_names
from options.models import Instruction
from options.rules.exercise import Action, in_the_money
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


class _Subject(NamedTuple):
    """Instructions on one subject add up if their references differ. With the same reference, the later one stands."""

    business_date: date
    member: str
    origin: str
    series: Series
    action: str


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


_INSTRUCTIONS = bulk.Writer(Instruction, _InstructionRecord)


def cut_off(market: Market, series: Series, day: date) -> datetime:
    """16.28(b)."""
    expires = last_trading_day(market, series) == day and market.has_deadline(series.exchange, "expiry_notice", day)
    return market.deadline(series.exchange, "expiry_notice" if expires else "notice", day)


def take_instructions(intake: Intake[InstructionRow]) -> None:
    sent: Counter[tuple[_Subject, str]] = Counter()
    for (day, action), rows in intake.rows.split(InstructionRow.business_date, InstructionRow.action).items():
        guard = prices.series_guard(intake, day)
        rows.check(InstructionRow.series, partial(_check, intake, guard, closed_out_at(intake.market, day), action))
        for row in rows:
            sent[_Subject(day, row.member, row.origin, row.series, action), row.reference] += row.quantity
            if action == Action.EXERCISE and row.quantity:
                _warn_if_out_of_the_money(intake, guard, row.series, row.line)
    intake.stop_if_faults()
    subjects = dict.fromkeys(subject for subject, _ in sent)
    theirs = Instruction.objects.filter(
        business_date__in={subject.business_date for subject in subjects},
        member__in={subject.member for subject in subjects},
    )
    standing = theirs.values_list("pk", "reference", *_Subject._fields)
    replaced = [pk for pk, reference, *subject in standing if (_Subject._make(subject), reference) in sent]
    Instruction.objects.filter(pk__in=replaced).delete()
    _INSTRUCTIONS.insert(
        _InstructionRecord(*subject, reference, subject.series.exchange, quantity, intake.number)
        for (subject, reference), quantity in sent.items()
        if quantity  # 0 cancels
    )
    _note_totals(intake, subjects, theirs)


def _note_totals(intake: Intake, subjects: Iterable[_Subject], instructions: QuerySet[Instruction]) -> None:
    sums = instructions.values_list(*_Subject._fields).annotate(total=Sum("quantity"))
    totals = {_Subject._make(subject): total for *subject, total in sums}
    for subject in subjects:
        whose = f"{subject.series.label}, {subject.member} {subject.origin}, {subject.business_date}"
        intake.notes.append(f"{whose}: the total to {subject.action} now stands at {totals.get(subject, 0):,}.")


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
    market = intake.market
    day = guard.day
    price = guard.last_prices.get(underlying_of(market, series))
    if price and not in_the_money(series, price, market.product(series, day).tick, market.option_class(series, day)):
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
        row.member, row.origin = terms.receiver
        row.save()
        intake.notes.append(f"{what} goes with it.")
        body = f"{what} is now yours, with the reference {row.reference}."
        notices.tell(intake, row.member, "instruction", "A transfer has brought an instruction", body, day.day)


def follow_moved_expiries(intake: Intake, moved: list[tuple[ContractDates, ContractDates]]) -> None:
    """An abandonment goes with its expiry. A notice whose day has gone is not moved: that would be a guess."""
    market = intake.market
    moved_options = {(was.exchange, was.product, was.expiry) for was, _ in moved if was.kind == "option"}
    for exchange in market.exchanges:
        for row in Instruction.objects.filter(exchange=exchange, business_date__gte=market.today(exchange, intake.at)):
            day = row.business_date
            expiry = last_trading_day(market, row.series)
            month = (row.exchange, row.series.product, row.series.expiry)
            if row.action == Action.ABANDON and month in moved_options:
                row.business_date = expiry
                row.save()
            elif day > expiry or not market.calendars[exchange].is_open(day):
                detail = f"The notice to exercise {row.quantity:,} on {day} cannot run on that day. Send it again."
                breaks.record(intake, day, row.series, row.member, STRANDED, detail)
                notices.tell(intake, row.member, "instruction", f"{row.series.label}: a notice has lapsed", detail, day)
                row.delete()


keep_old_names(__name__)
