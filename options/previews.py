"""What a price would do, for someone who is about to vouch for it."""

from dataclasses import replace
from decimal import Decimal

from clearing import schedule
from clearing.rules.dates import underlying_of
from clearing.rules.series import Series, series_of
from options.facts import Facts, gather
from options.models import Run
from positions.rules.scopes import ReportDay


def expiries_at(day: ReportDay, future: Series, price: Decimal, previous: Decimal | None) -> list[str]:
    """A line for each series that is held by anyone, expires on this price, and has yet to run."""
    done = set(Run.objects.filter(**day.key).values_list("series", flat=True))
    lines = []
    for series, facts in gather(day, future.product).items():
        if facts.underlying == future and facts.expires and not facts.terms.fixing and series not in done:
            before = f"; at the previous price, {_exercised(facts, previous):,}" if previous else ""
            lines.append(f"{series.label}: {_exercised(facts, price):,} of {facts.long:,} would be exercised{before}.")
    if previous and not lines and _is_yet_to_decide(day, future):
        lines.append("Nobody is known to hold the options that expire on it, but trades and reports may yet come.")
    return lines


def _is_yet_to_decide(day: ReportDay, future: Series) -> bool:
    if schedule.has_run("exercise", day.exchange, day.day):
        return False
    ending = [expiry for product, expiry in day.ending("option") if product == future.product]
    calls = (series_of(future.exchange, future.product, expiry, "C", Decimal(0)) for expiry in ending)
    return any(
        underlying_of(day.market, call) == future and not day.market.option_class(call, day.day).fixing
        for call in calls
    )


def _exercised(facts: Facts, price: Decimal) -> int:
    return sum(each.exercised for each in replace(facts, test_price=price).exercises().values())
