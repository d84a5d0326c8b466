"""Recording a run: each holder's outcome, the futures that it opens, and what members are told."""

import json
from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from clearing import breaks, bulk, notices, order, prices
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.models.reference import SUSPENSE
from clearing.rules.amounts import plain
from clearing.rules.series import Series
from novate_compat import keep_old_names
from options import models
from options.facts import Facts
from options.rules.draw import Assignment
from options.rules.exercise import Exercise, Futures, futures_from, mark_per_contract
from positions import records
from positions.records import Mark
from positions.rules.holdings import Holder, Holdings, Position, add_to, no_holdings
from positions.rules.position_columns import PositionColumns
from positions.rules.scopes import ReportDay

EXCESS_NOTICE = "excess-notice"
TO_SUSPENSE = "suspense"
BREAK_KINDS.add(
    BreakKind(EXCESS_NOTICE, "Notice for more than is held"),
    BreakKind(TO_SUSPENSE, "The suspense account took a difference"),
)
NOTHING = Exercise(by_notice=0, automatic=0, lapsed=0)
NO_MARK = Decimal(0)


class Result(NamedTuple):
    """One series' run, worked out and not yet stored."""

    facts: Facts
    exercises: dict[Holder, Exercise]
    exercised: int
    shorts: dict[Holder, int]  # those that could be assigned; none if nothing is exercised
    assignment: Assignment


class HolderOutcome(NamedTuple):
    """What a run does to one holder. A holder with customers on both sides may exercise and be assigned at once."""

    result: Result
    holder: Holder
    exercise: Exercise
    short: int
    assigned: int
    futures: Futures
    mark: Decimal  # what those futures gain, from the strike to the settlement price


class _RunRecord(NamedTuple):
    business_date: date
    exchange: str
    series: Series
    ran_at: datetime
    expires: bool
    in_the_money: bool
    settlement: Decimal | None
    test_price: Decimal | None
    long: int
    short: int
    exercised: int
    method: str
    cutoff: str
    shorts: str | None  # JSON


class _OutcomeRecord(NamedTuple):
    business_date: date
    exchange: str
    series: Series
    member: str
    origin: str
    by_notice: int
    automatic: int
    lapsed: int
    short: int
    assigned: int
    method: str
    cutoff: str
    future: str
    settlement: Decimal | None
    mark: Decimal
    currency: str


_RUNS = bulk.Writer(models.Run, _RunRecord)
_OUTCOMES = bulk.Writer(models.Outcome, _OutcomeRecord)


def store(moment: Moment, day: ReportDay, results: list[Result]) -> None:
    outcomes = [outcome for result in results for outcome in outcomes_of(result)]
    _RUNS.insert(_run_record(moment, day, result) for result in results)
    _OUTCOMES.insert(_outcome_record(day, outcome) for outcome in outcomes)
    with_futures = [outcome for outcome in outcomes if outcome.futures.bought or outcome.futures.sold]
    moved = _movements(with_futures)
    records.add_movements(day, moved, _marks(with_futures))
    _mark_prices_used(day, [result.facts for result in results])
    for result in results:
        _record_differences(moment, day, result)
    _tell_members(moment, day, with_futures)
    if moment.effects:
        moment.effects.has_drawn |= any(result.assignment.cutoff for result in results)
        moment.effects.binding += (f"{day.day}: {in_figures(result)}" for result in results)
    if moved:
        changes = {member: PositionColumns.of(holdings) for member, holdings in moved.items()}
        order.clearing_day.after_exercise(moment, day.exchange, day.day, changes)


def take_back(moment: Moment, day: ReportDay, results: list[Result]) -> None:
    """Undoes what `store` did to positions and marks. The runs' own records are the caller's to deal with."""
    with_futures = [each for result in results for each in outcomes_of(result) if any(each.futures)]
    changes = {member: -PositionColumns.of(holdings) for member, holdings in _movements(with_futures).items()}
    marks = _marks([each._replace(mark=-each.mark) for each in with_futures])
    records.add_movements(day, {member: change.holdings() for member, change in changes.items()}, marks)
    if changes:
        order.clearing_day.after_exercise(moment, day.exchange, day.day, changes)


def outcomes_of(result: Result) -> list[HolderOutcome]:
    """For each holder that exercises, lapses or could be assigned."""
    facts = result.facts
    gain_per_future = mark_per_contract(facts.series, facts.settlement or facts.series.strike, facts.product)
    outcomes = []
    for holder in sorted(result.exercises.keys() | result.shorts.keys()):
        exercise = result.exercises.get(holder, NOTHING)
        short = result.shorts.get(holder, 0)
        if exercise == NOTHING and not short:
            continue
        assigned = result.assignment.assigned.get(holder, 0)
        futures = futures_from(facts.series, exercise.exercised, assigned)
        net_bought = futures.bought - futures.sold
        mark = net_bought * gain_per_future if net_bought else NO_MARK
        outcomes.append(HolderOutcome(result, Holder._make(holder), exercise, short, assigned, futures, mark))
    return outcomes


def _run_record(moment: Moment, day: ReportDay, result: Result) -> _RunRecord:
    facts = result.facts
    return _RunRecord(
        business_date=day.day,
        exchange=day.exchange,
        series=facts.series,
        ran_at=moment.at,
        expires=facts.expires,
        in_the_money=facts.in_the_money,
        settlement=facts.settlement,
        test_price=facts.test_price,
        long=facts.long,
        short=facts.short,
        exercised=result.exercised,
        method=facts.terms.assignment,
        cutoff=result.assignment.cutoff,
        shorts=json.dumps(list(facts.shorts.items())) if facts.expires and not result.exercised else None,
    )


def _outcome_record(day: ReportDay, outcome: HolderOutcome) -> _OutcomeRecord:
    facts = outcome.result.facts
    return _OutcomeRecord(
        business_date=day.day,
        exchange=day.exchange,
        series=facts.series,
        member=outcome.holder.member,
        origin=outcome.holder.origin,
        by_notice=outcome.exercise.by_notice,
        automatic=outcome.exercise.automatic,
        lapsed=outcome.exercise.lapsed,
        short=outcome.short,
        assigned=outcome.assigned,
        method=facts.terms.assignment,
        cutoff=outcome.result.assignment.cutoff,
        future=facts.underlying.expiry,
        settlement=facts.settlement,
        mark=outcome.mark,
        currency=facts.product.quoted,
    )


def _movements(outcomes: list[HolderOutcome]) -> dict[str, Holdings]:
    """By member: its options go down, and its futures go up."""
    moved: dict[str, Holdings] = defaultdict(no_holdings)
    for outcome in outcomes:
        facts = outcome.result.facts
        # The suspense account can be assigned options that it never had.
        shorts_closed = min(outcome.assigned, facts.shorts.get(outcome.holder, 0))
        change = {
            facts.series: Position(long=-outcome.exercise.exercised, short=-shorts_closed),
            facts.underlying: Position(long=outcome.futures.bought, short=outcome.futures.sold),
        }
        add_to(moved[outcome.holder.member][outcome.holder.origin], change)
    return moved


def _marks(outcomes: list[HolderOutcome]) -> dict[str, list[Mark]]:
    totals: dict[tuple[Holder, str], Decimal] = defaultdict(Decimal)
    for outcome in outcomes:
        totals[outcome.holder, outcome.result.facts.product.quoted] += outcome.mark
    by_member: dict[str, list[Mark]] = defaultdict(list)
    for (holder, currency), total in totals.items():
        by_member[holder.member].append(Mark(holder.origin, currency, plain(total)))
    return by_member


def _mark_prices_used(day: ReportDay, ran: list[Facts]) -> None:
    prices.mark_used(day.day, {facts.underlying for facts in ran})
    fixed = {facts.underlying for facts in ran if facts.terms.fixing and facts.expires}
    models.Fixing.objects.filter(**day.key, series__in=fixed).update(used=True)


def _record_differences(moment: Moment, day: ReportDay, result: Result) -> None:
    facts = result.facts
    excesses: dict[str, list[str]] = defaultdict(list)
    for holder, to_exercise in sorted(facts.notices.items()):
        member, origin = holder
        long = facts.longs.get(holder, 0)
        if to_exercise > long:
            excesses[member].append(f"{origin}: notice for {to_exercise:,}, but only {long:,} long.")
    for member, details in excesses.items():
        breaks.record(moment, day.day, facts.series, member, EXCESS_NOTICE, " ".join(details))
    if result.exercised > facts.short:
        detail = f"{result.exercised:,} exercised against {facts.short:,} short, at {plain(facts.series.strike)}."
        breaks.record(moment, day.day, facts.series, SUSPENSE, TO_SUSPENSE, detail)


def _tell_members(moment: Moment, day: ReportDay, outcomes: list[HolderOutcome]) -> None:
    by_member: dict[str, list[HolderOutcome]] = defaultdict(list)
    for outcome in outcomes:
        by_member[outcome.holder.member].append(outcome)
    subject = f"{day.exchange} {day.day}: exercise and assignment"
    for member, own in sorted(by_member.items()):
        lines = [_in_words(outcome) for outcome in own[: notices.MOST_LINES + 1]]  # one more shows that there are more
        notices.tell(moment, member, "assignment", subject, notices.listed(lines, "exercise-futures"), day.day)


def in_figures(result: Result) -> str:
    """For staff. Who is drawn at random is left out, or they could choose between draws."""
    facts = result.facts
    lapsed = sum(each.lapsed for each in result.exercises.values())
    whole = f"{facts.series.label}, {facts.long:,} long and {facts.short:,} short"
    by = {holder: each.exercised for holder, each in result.exercises.items()}
    to = "at random" if result.assignment.cutoff else f"to {_holders(result.assignment.assigned)}"
    exercised = f"{result.exercised:,} exercised by {_holders(by)}, and assigned {to}" if result.exercised else ""
    return f"{whole}: {exercised or 'none exercised'}{f'; {lapsed:,} lapse' if lapsed else ''}."


def _holders(contracts: Mapping[Holder, int]) -> str:
    return ", ".join(f"{member} {origin} ({count:,})" for (member, origin), count in sorted(contracts.items()) if count)


def _in_words(outcome: HolderOutcome) -> str:
    facts = outcome.result.facts
    options = _counts(exercised=outcome.exercise.exercised, assigned=outcome.assigned)
    futures = _counts(bought=outcome.futures.bought, sold=outcome.futures.sold)
    whose = f"{facts.series.label}, {outcome.holder.origin}"
    return f"{whose}: {options}, so {futures} of the {facts.underlying.expiry} future."


def _counts(**contracts: int) -> str:
    return " and ".join(f"{verb} {count:,}" for verb, count in contracts.items() if count)


keep_old_names(__name__)
