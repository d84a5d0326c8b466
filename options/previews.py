"""What a price would do, for someone who is about to vouch for it."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from clearing.rules.series import Series
from options.facts import Facts, gather
from options.models import Run
from positions.rules.scopes import ReportDay


def expiries_at(day: ReportDay, future: Series, price: Decimal, previous: Decimal | None) -> Iterator[str]:
    """A line for each series that is held by anyone, expires on this price, and has yet to run."""
    done = set(Run.objects.filter(**day.key).values_list("series", flat=True))
    for series, facts in gather(day, future.product).items():
        if facts.underlying == future and facts.expires and not facts.terms.fixing and series not in done:
            before = f"; at the previous price, {_exercised(facts, previous):,}" if previous else ""
            yield f"{series.label}: {_exercised(facts, price):,} of {facts.long:,} would be exercised{before}."


def _exercised(facts: Facts, price: Decimal) -> int:
    return sum(each.exercised for each in replace(facts, test_price=price).exercises().values())
