"""What a corrected price or fixing does to the runs that used the wrong one."""

from collections import Counter, defaultdict
from dataclasses import replace
from decimal import Decimal

from clearing import breaks, notices, prices
from clearing.intake import Intake
from clearing.models import Break
from clearing.rules.amounts import plain, written
from clearing.rules.dates import underlying_of
from clearing.rules.series import Series
from options import outcomes, runs
from options.facts import Facts, gather
from options.models import Draw, Fixing, Instruction, Outcome, Release, Run, VoidOutcome
from options.outcomes import Result
from options.rules.draw import Assignment
from options.rules.exercise import Action, Exercise, futures_from, mark_per_contract
from positions import records
from positions.records import Mark
from positions.rules.holdings import Holder, no_holdings
from positions.rules.scopes import ReportDay


def follow_correction(intake: Intake, day: ReportDay, future: Series, *, may_run_again: bool) -> None:
    """Call once the new figure is stored. A notice does not depend on a price, so only an expiry can change."""
    ran = [
        run
        for run in Run.objects.filter(**day.key).order_by("series")
        if underlying_of(day.market, run.series) == future
    ]
    if not ran:
        return
    now = gather(day, future.product)
    secret = Draw.objects.get(**day.key).sealed_secret
    settlement = prices.prices_on(day.exchange, day.day)[future]
    fixing = Fixing.objects.filter(**day.key, series=future).values_list("price", flat=True).first()
    for run in ran:
        if run.expires:
            first = _as_it_ran(day, run, now.get(run.series))
            test_price = fixing if first.facts.terms.fixing else settlement
            corrected = replace(first.facts, settlement=settlement, test_price=test_price)
            if corrected.exercises() == first.exercises:
                run.test_price, run.in_the_money = test_price, corrected.in_the_money
            elif may_run_again:
                _make_void(intake, day, run, first)
                _run_again(intake, day, corrected, now.get(run.series), secret)
                continue
            else:
                _note_what_would_have_been(intake, first, runs.exercise_and_assign(corrected, secret))
        _mark_again(day, run, settlement)


def _as_it_ran(day: ReportDay, run: Run, now: Facts | None) -> Result:
    """From the run's own record, since positions may have been revised after it, with the secret in view."""
    series = run.series
    stored = {Holder(each.member, each.origin): each for each in Outcome.objects.filter(**day.key, series=series)}
    exercises = {holder: Exercise(each.by_notice, each.automatic, each.lapsed) for holder, each in stored.items()}
    exercises = {holder: each for holder, each in exercises.items() if any(each)}
    drawn_from = {holder: each.short for holder, each in stored.items() if each.short}
    abandons: Counter[Holder] = Counter()
    for each in Instruction.objects.filter(**day.key, series=series, action=Action.ABANDON):
        abandons[Holder(each.member, each.origin)] += each.quantity
    facts = Facts(
        series=series,
        expires=True,
        product=day.market.product(series, day.day),
        terms=day.market.option_class(series, day.day),
        underlying=underlying_of(day.market, series),
        settlement=run.settlement,
        test_price=run.test_price,
        longs={holder: sum(each) for holder, each in exercises.items()},
        shorts=_shorts(run, drawn_from, now),
        notices={holder: each.by_notice for holder, each in exercises.items() if each.by_notice},
        abandons=abandons,
    )
    assigned = {holder: stored[holder].assigned for holder in drawn_from}
    return Result(facts, exercises, run.exercised, drawn_from, Assignment(assigned, run.cutoff))


def _shorts(run: Run, drawn_from: dict[Holder, int], now: Facts | None) -> dict[Holder, int]:
    if run.exercised:  # the suspense account may have stood in for shorts that were lacking
        return dict(Counter(drawn_from) - Counter({runs.HOUSE_SUSPENSE: max(run.exercised - run.short, 0)}))
    if run.shorts is None:  # version 1 did not keep them
        return now.shorts if now else {}
    return {Holder(*holder): short for holder, short in run.shorts}


def _make_void(intake: Intake, day: ReportDay, run: Run, first: Result) -> None:
    stored = Outcome.objects.filter(**day.key, series=run.series)
    columns = [field.name for field in Outcome._meta.concrete_fields]
    VoidOutcome.objects.bulk_create(VoidOutcome(**row, voided_in=intake.number) for row in stored.values(*columns))
    stored.delete()
    run.voided_in = intake.number
    run.save()
    outcomes.take_back(intake, day, [first])
    its_breaks = Break.objects.filter(**day.key, series=run.series, kind=outcomes.TO_SUSPENSE, status=Break.Status.OPEN)
    its_breaks.update(status=Break.Status.CLEARED, closed_at=intake.at)
    intake.notes.append(f"Void: {outcomes.in_figures(first)}")
    subject = f"{run.series.label}: the run of {day.day} is void"
    body = f"It used a price of {plain(run.test_price)}, which was wrong. Disregard what you were told of it."
    for member in sorted({holder.member for holder in (*first.facts.longs, *first.facts.shorts)}):
        notices.tell(intake, member, "void-run", subject, body, day.day)


def _run_again(intake: Intake, day: ReportDay, facts: Facts, now: Facts | None, secret: str) -> None:
    """Figures that did not agree mattered little while it lapsed. Now they hold it, as they would have at first."""
    is_doubtful = facts.long != facts.short or bool(now and now.dispute)
    if facts.in_the_money and is_doubtful and not Release.objects.filter(**day.key, series=facts.series).exists():
        intake.notes.append(f"{facts.series.label} is now in the money, and is held unless its figures agree.")
        return
    result = runs.exercise_and_assign(facts, secret)
    outcomes.store(intake, day, [result])
    intake.notes.append(f"Run again: {outcomes.in_figures(result)}")
    now = now or replace(facts, longs={}, shorts={})
    revised = (facts.longs.items() ^ now.longs.items()) | (facts.shorts.items() ^ now.shorts.items())
    for member in sorted({holder.member for holder, _ in revised}) if result.exercised else ():
        detail = "Its position changed between the first run and the second, which went by the first's positions."
        breaks.record(intake, day.day, facts.series, member, runs.AFTER_RUN, detail)


def _note_what_would_have_been(intake: Intake, first: Result, right: Result) -> None:
    """Staff can make the difference good with cash adjustments."""
    as_marked_now = first._replace(facts=replace(first.facts, settlement=right.facts.settlement))
    gains: dict[Holder, Decimal] = defaultdict(Decimal)
    for result, sign in ((right, 1), (as_marked_now, -1)):
        for each in outcomes.outcomes_of(result):
            gains[each.holder] += sign * each.mark
    currency = first.facts.product.quoted
    worth = [
        f"{member} {origin} {written(abs(gain), currency)} {'better' if gain > 0 else 'worse'} off"
        for (member, origin), gain in sorted(gains.items())
        if gain
    ]
    intake.notes.append(f"The run stands. It would have gone otherwise: {outcomes.in_figures(right)}")
    if worth:
        intake.notes.append(f"That would have left {', '.join(worth)}.")


def _mark_again(day: ReportDay, run: Run, settlement: Decimal) -> None:
    run.settlement = settlement
    run.save()
    gain = mark_per_contract(run.series, settlement, day.market.product(run.series, day.day))
    stored = Outcome.objects.filter(**day.key, series=run.series)
    stored.update(settlement=settlement)
    marks: dict[str, list[Mark]] = defaultdict(list)
    for each in stored.order_by("member", "origin"):
        bought, sold = futures_from(run.series, each.by_notice + each.automatic, each.assigned)
        if change := (bought - sold) * gain - each.mark:
            marks[each.member].append(Mark(each.origin, each.currency, plain(change)))
            each.mark += change
            each.save(update_fields=["mark"])
    if marks:
        records.add_movements(day, {member: no_holdings() for member in marks}, marks)
