from collections import defaultdict
from collections.abc import Iterator
from datetime import date

from clearing.audit import Flaw, flaw_at
from clearing.rules.dates import underlying_of
from clearing.rules.market import Market
from clearing.rules.series import Series
from options.models import Draw, Outcome, Run
from options.rules.draw import assign, commitment
from options.rules.exercise import futures_from, mark_per_contract
from positions import records
from positions.rules.holdings import Holder, Position, Positions, add_to
from positions.rules.scopes import ReportDay


def check_draws(market: Market, since: date) -> Iterator[Flaw]:
    """Every assignment is done again from the day's secret."""
    for draw in Draw.objects.filter(business_date__gte=since):
        day = ReportDay(market, draw.exchange, draw.business_date)
        if commitment(draw.sealed_secret) != draw.commitment or draw.secret not in ("", draw.sealed_secret):
            yield flaw_at(
                market.start_of(day.exchange, day.day),
                f"{day.exchange} {day.day}: the secret is not the one committed to",
            )
    days = Run.objects.filter(business_date__gte=since).values_list("exchange", "business_date").distinct()
    for exchange, on in days:
        yield from _check_day(ReportDay(market, exchange, on))


def _check_day(day: ReportDay) -> Iterator[Flaw]:
    secret = Draw.objects.filter(**day.key).values_list("sealed_secret", flat=True).first() or ""
    outcomes: dict[Series, list[Outcome]] = defaultdict(list)
    for outcome in Outcome.objects.filter(**day.key):
        outcomes[outcome.series].append(outcome)
    runs = list(Run.objects.filter(**day.key))
    opened = Positions()
    for run in runs:
        if problem := _check_run(day, run, outcomes[run.series], secret):
            yield flaw_at(run.ran_at, f"{run.series.label} on {day.day}: {problem}")
        add_to(opened, {underlying_of(day.market, run.series): Position(run.exercised, run.exercised)})
    for row in records.movements(day).values():
        for positions in row.holdings.values():
            add_to(opened, {series: position for series, position in positions.items() if not series.is_option}, -1)
    if opened:
        yield flaw_at(runs[0].ran_at, f"{min(opened).label} on {day.day}: the futures opened are not those exercised")


def _check_run(day: ReportDay, run: Run, own: list[Outcome], secret: str) -> str:
    shorts = {Holder(each.member, each.origin): each.short for each in own if each.short}
    assigned = {Holder(each.member, each.origin): each.assigned for each in own if each.short}
    exercised = sum(each.by_notice + each.automatic for each in own)
    total_assigned = sum(each.assigned for each in own)
    if exercised != run.exercised or total_assigned != run.exercised or total_assigned > sum(shorts.values()):
        return "what was assigned is not what was exercised"
    if not run.exercised:
        return ""
    again = assign(run.method, secret, run.series, shorts, run.exercised)
    if again.assigned != assigned or {run.cutoff, *(each.cutoff for each in own)} != {again.cutoff}:
        return "doing the draw again gives another assignment"
    per_contract = mark_per_contract(run.series, run.settlement, day.market.product(run.series, day.day))
    for each in own:
        bought, sold = futures_from(run.series, each.by_notice + each.automatic, each.assigned)
        if each.mark != (bought - sold) * per_contract:
            return f"member {each.member}'s mark is wrong, so the marks do not sum to zero"
    return ""
