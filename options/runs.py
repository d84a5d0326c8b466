"""The evening's run: each series that can be exercised and assigned is, and each that cannot is held."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

from django.db.models import Q

from clearing import breaks
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.kinds.staff import ReleaseRow
from clearing.models.reference import SUSPENSE
from clearing.rules.dates import underlying_of
from clearing.rules.series import Series
from novate_compat import keep_old_names, version_1
from options import draws
from options.facts import Facts, gather
from options.models import Draw, Release, Run
from options.outcomes import Result, store
from options.rules.draw import Assignment, assign
from positions.rules.carrying import net_of
from positions.rules.holdings import HOUSE, Holder
from positions.rules.position_columns import PositionColumns
from positions.rules.scopes import ReportDay

UNBALANCED_EXPIRY = "unbalanced-at-expiry"
UNEXERCISED = "late-long"
AFTER_RUN = "after-run"
BREAK_KINDS.add(
    BreakKind(UNBALANCED_EXPIRY, "Longs and shorts differed at expiry", "positions"),
    BreakKind(UNEXERCISED, "In the money, but reported after the series had lapsed"),
    BreakKind(AFTER_RUN, "A position changed after its series had run"),
)
NO_SECRET = "The day has no secret for the draw."
HOUSE_SUSPENSE = Holder(SUSPENSE, HOUSE)


class Hold(NamedTuple):
    kind: str
    detail: str


def run(moment: Moment, day: ReportDay) -> bool:
    """Runs each series that has not run and is not held. True if closing positions may have changed."""
    every = gather(day)
    draw = draws.draw_for(day)
    done = {row.series: row for row in Run.objects.filter(**day.key)}
    released = set(Release.objects.filter(**day.key).values_list("series", flat=True))
    was_held = breaks.held_series(day.exchange, day.day)
    earlier = {} if day.is_version_1 else breaks.held_before(day.exchange, day.day)
    behind = version_1.behind_earlier_holds(day) if day.is_version_1 else set()
    holds: dict[breaks.Key, str] = {}
    results = []
    for series, facts in every.items():
        if series in done:
            continue
        hold = _missing_input(facts, draw, earlier)
        if hold is None and series not in released:
            hold = _doubt(facts, draw, behind)
        if hold:
            holds[breaks.Key(series, "", hold.kind)] = hold.detail
        else:
            results.append(exercise_and_assign(facts, draw.sealed_secret if draw else ""))
    breaks.keep(moment, day.exchange, day.day, breaks.SERIES_HOLDS, holds)
    held = {key.series for key in holds}
    expired = [facts for facts in every.values() if facts.expires and facts.series not in held]
    _find_expiry_breaks(moment, day, expired, done)
    if results:
        store(moment, day, results)
    draws.reveal(day)
    return bool(results) or held != was_held


def _missing_input(facts: Facts, draw: Draw | None, earlier: Mapping[Series, date]) -> Hold | None:
    """A reason to hold that no release can overrule."""
    if facts.series in earlier:  # running it now could exercise the same contracts twice
        return Hold(breaks.HELD_EARLIER, f"It waits for its run of {earlier[facts.series]}, which is held.")
    if facts.settlement is None:
        return Hold(breaks.HELD_PRICE, f"{facts.underlying.label} has no settlement price.")
    if facts.test_price is None:
        return Hold(breaks.HELD_FIXING, f"{facts.underlying.label} has no fixing.")
    if draw is None:
        return Hold(breaks.HELD_SECRET, NO_SECRET)
    return None


def _doubt(facts: Facts, draw: Draw | None, behind: set[Series]) -> Hold | None:
    """A reason to hold that staff can overrule."""
    if not (facts.notices or facts.in_the_money):
        return None
    if facts.long != facts.short:
        return Hold(breaks.HELD_BREAK, f"{facts.long:,} long against {facts.short:,} short.")
    if facts.dispute:
        sizes = f"{facts.dispute.longer:,} longer and {facts.dispute.shorter:,} shorter"
        return Hold(breaks.HELD_BREAK, f"Reports are {sizes} than the trades give, so a trade may be missing.")
    if facts.series in behind:  # only on a day under version 1's rules
        detail = "It is still held from an earlier day, and a missing report carries that position."
        return Hold(breaks.HELD_EARLIER, detail)
    if draw and draw.secret and _needs_a_draw(facts):  # whoever reported it could have foreseen the result
        return Hold(breaks.HELD_SECRET, "It was reported after the day's secret had been revealed, and needs a draw.")
    return None


def _needs_a_draw(facts: Facts) -> bool:
    if facts.terms.assignment != "random" or len(facts.shorts) < 2:
        return False
    exercised = sum(each.exercised for each in facts.exercises().values())
    return 0 < exercised < facts.short


def exercise_and_assign(facts: Facts, secret: str) -> Result:
    exercises = facts.exercises()
    exercised = sum(each.exercised for each in exercises.values())
    if not exercised:
        return Result(facts, exercises, exercised=0, shorts={}, assignment=Assignment({}))
    shorts = dict(facts.shorts)
    if exercised > facts.short:  # 16.27: the longs are honoured
        shorts[HOUSE_SUSPENSE] = shorts.get(HOUSE_SUSPENSE, 0) + exercised - facts.short
    assignment = assign(facts.terms.assignment, secret, facts.series, shorts, exercised)
    return Result(facts, exercises, exercised, shorts, assignment)


def _find_expiry_breaks(moment: Moment, day: ReportDay, expired: list[Facts], done: dict[Series, Run]) -> None:
    """An expired series closes at zero, so open interest would not show these."""
    found = {}
    for facts in expired:
        if facts.long != facts.short:
            detail = f"{facts.long:,} long against {facts.short:,} short."
            found[breaks.Key(facts.series, "", UNBALANCED_EXPIRY)] = detail
        ran = done.get(facts.series)
        if ran and ran.in_the_money and facts.long > ran.long:
            detail = f"{facts.long - ran.long:,} more long than when it lapsed."
            found[breaks.Key(facts.series, "", UNEXERCISED)] = detail
    breaks.keep(moment, day.exchange, day.day, [UNBALANCED_EXPIRY, UNEXERCISED], found)


def record_changes_after_runs(moment: Moment, day: ReportDay, changes: Mapping[str, PositionColumns]) -> None:
    """A run that has happened stands, even if trades or opening positions would now give another result."""
    decisive = Q(exercised__gt=0) | Q(expires=True, in_the_money=True)
    ran = Run.objects.filter(decisive, exchange=day.exchange, business_date__gte=day.day)
    days_of: dict[Series, list[date]] = defaultdict(list)
    for series, ran_on in ran.values_list("series", "business_date"):
        days_of[series].append(ran_on)
    if not days_of:
        return
    for member, change in changes.items():
        for series in sorted(set(net_of(change).in_series(days_of).series)):
            detail = f"Its position of {day.day} changed after the run. The run stands; a transfer can put it right."
            for ran_on in days_of[series]:
                breaks.record(moment, ran_on, series, member, AFTER_RUN, detail)


def has_run_into(day: ReportDay, future: Series) -> bool:
    """Whether an option on a future has been exercised or has expired, on a day or since."""
    ran = Run.objects.filter(exchange=day.exchange, business_date__gte=day.day).values_list("series", flat=True)
    return any(underlying_of(day.market, option) == future for option in ran)


def record_release(intake: Intake, row: ReleaseRow) -> bool:
    """False if the series is not held."""
    if row.series not in breaks.held_series(row.exchange, row.business_date):
        return False
    Release.objects.update_or_create(
        business_date=row.business_date,
        exchange=row.exchange,
        series=row.series,
        defaults={"reason": row.reason, "entry": intake.number},
    )
    return True


def note_release_on_receipt(intake: Intake, row: ReleaseRow) -> None:
    day = ReportDay(intake.market, row.exchange, row.business_date)
    if not day.is_version_1 and (earlier := breaks.held_before(day.exchange, day.day).get(row.series)):
        problem = f"{row.series.label} is released, but waits for its run of {earlier}, which is held."
        intake.warn(problem, "End that hold, and both run.", row.line)
    elif row.series in breaks.held_series(row.exchange, row.business_date):
        problem = f"{row.series.label} is released, but cannot run without its price."
        intake.warn(problem, "It runs when that comes.", row.line)
    else:
        intake.notes.append(f"{row.series.label} is released, and runs.")


keep_old_names(__name__)
