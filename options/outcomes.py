"""Recording a run: each holder's outcome, the futures that it opens, and the notices."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from clearing import breaks, bulk, notices, prices
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.models.reference import SUSPENSE
from clearing.rules.amounts import plain
from options.facts import Facts
from options.models import Fixing, Outcome, Run
from options.rules.draw import Assignment, Holder
from options.rules.exercise import Exercise, futures_from, mark_per_contract
from positions import standing
from positions.rules.holdings import FLAT, Holdings, Position, no_holdings
from positions.rules.scopes import ReportDay

EXCESS_NOTICE = "excess-notice"
TO_SUSPENSE = "suspense"
BREAK_KINDS.add(
    BreakKind(EXCESS_NOTICE, "Notice for more than is held"),
    BreakKind(TO_SUSPENSE, "The suspense account took a difference"),
)
NOTHING, NO_MARK = Exercise(0, 0, 0), Decimal(0)


class Result(NamedTuple):
    facts: Facts
    exercises: dict[Holder, Exercise]
    exercised: int
    shorts: dict[Holder, int]
    assignment: Assignment


RUN_COLUMNS = (
    "business_date exchange series ran_at expires in_the_money settlement test_price long short exercised method cutoff"
)
OUTCOME_COLUMNS = (
    "business_date exchange series method cutoff future settlement currency "
    "member origin by_notice automatic lapsed short assigned mark"
)


def store(moment: Moment, day: ReportDay, results: list[Result]) -> None:
    moved: dict[str, Holdings] = defaultdict(no_holdings)
    news: dict[str, list[str]] = defaultdict(list)
    marks: dict[str, Counter[tuple[str, str]]] = defaultdict(Counter)
    runs = (
        (
            day.day,
            day.exchange,
            facts.series,
            moment.at,
            facts.expires,
            facts.in_the_money,
            facts.settlement,
            facts.test_price,
            facts.long,
            facts.short,
            exercised,
            facts.terms.assignment,
            assignment.cutoff,
        )
        for facts, _, exercised, _, assignment in results
    )
    bulk.insert(Run, RUN_COLUMNS.split(), runs)
    bulk.insert(
        Outcome,
        OUTCOME_COLUMNS.split(),
        (row for result in results for row in _outcomes(day, result, moved, marks, news)),
    )
    standing.add_movements(
        day, moved, {member: [[*key, plain(mark)] for key, mark in own.items()] for member, own in marks.items()}
    )
    prices.mark_used(day.day, {result.facts.underlying for result in results})
    fixed = {facts.underlying for facts, *_ in results if facts.terms.fixing and facts.expires}
    Fixing.objects.filter(**day.key, series__in=fixed).update(used=True)
    for result in results:
        _record_differences(moment, day, result)
    for member, lines in sorted(news.items()):
        subject = f"{day.exchange} {day.day}: exercise and assignment"
        notices.tell(moment, member, "assignment", subject, notices.listed(lines, "exercise-futures"), day.day)


def _outcomes(
    day: ReportDay, result: Result, moved: dict[str, Holdings], marks: dict[str, Any], news: dict[str, list[str]]
) -> Iterator[tuple[Any, ...]]:
    """Yields each holder's row, and notes in `moved` and `news` what changes for it and what it must be told."""
    facts, exercises, _, shorts, assignment = result
    series, future = facts.series, facts.underlying
    each = mark_per_contract(series, facts.settlement or series.strike, facts.product)
    currency, settlement = facts.product.quoted, facts.settlement and plain(facts.settlement)
    shared = (
        day.day,
        day.exchange,
        series,
        facts.terms.assignment,
        assignment.cutoff,
        future.expiry,
        settlement,
        currency,
    )
    for holder in sorted(exercises.keys() | shorts.keys()):
        own, short, assigned = exercises.get(holder, NOTHING), shorts.get(holder, 0), assignment.assigned.get(holder, 0)
        exercised, mark = own.by_notice + own.automatic, NO_MARK
        if exercised or assigned:
            bought, sold = futures_from(series, exercised, assigned)
            mark = (bought - sold) * each
            change = moved[holder[0]][holder[1]]
            change[series] = Position(-exercised, -min(assigned, facts.shorts.get(holder, 0)))
            had_bought, had_sold = change.get(future, FLAT)
            change[future] = Position(had_bought + bought, had_sold + sold)
            marks[holder[0]][holder[1], currency] += mark
            if len(told := news[holder[0]]) <= notices.MOST_LINES:
                counts = _counts("exercised", exercised, "assigned", assigned), _counts("bought", bought, "sold", sold)
                told.append(f"{series.label}, {holder[1]}: {counts[0]}, so {counts[1]} of the {future.expiry} future.")
        if short or own != NOTHING:
            yield *shared, *holder, *own, short, assigned, mark


def _counts(one: str, first: int, other: str, second: int) -> str:
    if first and second:
        return f"{one} {first:,} and {other} {second:,}"
    return f"{one} {first:,}" if first else f"{other} {second:,}"


def _record_differences(moment: Moment, day: ReportDay, result: Result) -> None:
    facts = result.facts
    excess: dict[str, str] = defaultdict(str)
    for (member, origin), notice in sorted(facts.notices.items()):
        if notice > (long := facts.longs.get(Holder(member, origin), 0)):
            excess[member] += f"{origin}: notice for {notice:,}, but only {long:,} long. "
    for member, detail in excess.items():
        breaks.record(moment, day.day, facts.series, member, EXCESS_NOTICE, detail.strip())
    if result.exercised > facts.short:
        detail = f"{result.exercised:,} exercised against {facts.short:,} short, at {plain(facts.series.strike)}."
        breaks.record(moment, day.day, facts.series, SUSPENSE, TO_SUSPENSE, detail)
