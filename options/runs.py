"""The evening's run: each series that can be exercised and assigned is, and each that cannot is held."""

from clearing import breaks
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.kinds.staff import ReleaseRow
from clearing.models import Break
from clearing.models.reference import SUSPENSE
from clearing.rules.series import Series
from novate_compat import keep_old_names
from options import draws
from options.facts import Facts, gather
from options.models import Draw, Release, Run
from options.outcomes import Result, store
from options.rules.draw import Assignment, Holder, assign
from positions import standing
from positions.rules.holdings import HOUSE
from positions.rules.scopes import OPTIONS, ReportDay

UNBALANCED_EXPIRY = "unbalanced-at-expiry"
UNEXERCISED = "late-long"
BREAK_KINDS.add(
    BreakKind(UNBALANCED_EXPIRY, "Longs and shorts differed at expiry", "positions"),
    BreakKind(UNEXERCISED, "In the money, but reported after the series had lapsed"),
)
HOUSE_SUSPENSE = Holder(SUSPENSE, HOUSE)


def run(moment: Moment, day: ReportDay) -> bool:
    """Runs each series that has not run and is not held. True if closing positions may have changed."""
    every, draw = gather(day), draws.draw_for(day)
    done = {row.series: row for row in Run.objects.filter(**day.key)}
    released = set(Release.objects.filter(**day.key).values_list("series", flat=True))
    was_held, behind = breaks.held_series(day.exchange, day.day), _behind_earlier_holds(day)
    holds: dict[breaks.Key, str] = {}
    results = []
    for series, facts in every.items():
        if series in done:
            continue
        if hold := _missing_input(facts, draw) or (series not in released and _doubt(facts, draw, behind)):
            holds[breaks.Key(series, "", hold[0])] = hold[1]
        else:
            results.append(_settle(facts, draw.sealed_secret if draw else ""))
    breaks.keep(moment, day.exchange, day.day, breaks.SERIES_HOLDS, holds)
    held = {series for series, _, _ in holds}
    _find_expiry_breaks(
        moment, day, [facts for facts in every.values() if facts.expires and facts.series not in held], done
    )
    if results:
        store(moment, day, results)
    draws.reveal(day)
    return bool(results) or held != was_held


def _missing_input(facts: Facts, draw: Draw | None) -> tuple[str, str] | None:
    if facts.settlement is None:
        return breaks.HELD_PRICE, f"{facts.underlying.label} has no settlement price."
    if facts.test_price is None:
        return breaks.HELD_FIXING, f"{facts.underlying.label} has no fixing."
    if draw is None:
        return breaks.HELD_SECRET, "The day has no secret for the draw."
    return None


def _doubt(facts: Facts, draw: Draw | None, behind: set[Series]) -> tuple[str, str] | None:
    """A reason to hold that staff can overrule."""
    if not (facts.notices or facts.in_the_money):
        return None
    if facts.long != facts.short:
        return breaks.HELD_BREAK, f"{facts.long:,} long against {facts.short:,} short."
    if facts.series in behind:
        return breaks.HELD_EARLIER, "It is still held from an earlier day, and a missing report carries that position."
    foreseeable = draw and draw.secret and facts.terms.assignment == "random" and len(facts.shorts) > 1
    if foreseeable and 0 < sum(each.by_notice + each.automatic for each in facts.exercises().values()) < facts.short:
        return breaks.HELD_SECRET, "It was reported after the day's secret had been revealed, and needs a draw."
    return None


def _behind_earlier_holds(day: ReportDay) -> set[Series]:
    """Running these on stand-in positions could exercise the same contracts twice."""
    earlier = Break.objects.filter(
        exchange=day.exchange, business_date__lt=day.day, kind__in=breaks.SERIES_HOLDS, status=Break.Status.OPEN
    )
    if not (held := set(earlier.values_list("series", flat=True))):
        return held
    stand_ins = standing.carried(day, OPTIONS, standing.missing_reports(day, OPTIONS)).values()
    return held & {series for holdings in stand_ins for positions in holdings.values() for series in positions}


def _settle(facts: Facts, secret: str) -> Result:
    exercises = facts.exercises()
    exercised = sum(each.by_notice + each.automatic for each in exercises.values())
    if not exercised:
        return Result(facts, exercises, 0, {}, Assignment({}))
    shorts = dict(facts.shorts)
    if exercised > facts.short:  # 16.27: the longs are honoured
        shorts[HOUSE_SUSPENSE] = shorts.get(HOUSE_SUSPENSE, 0) + exercised - facts.short
    return Result(
        facts, exercises, exercised, shorts, assign(facts.terms.assignment, secret, facts.series, shorts, exercised)
    )


def _find_expiry_breaks(moment: Moment, day: ReportDay, expired: list[Facts], done: dict[Series, Run]) -> None:
    """An expired series closes at zero, so open interest would not show these."""
    found = {}
    for facts in expired:
        if facts.long != facts.short:
            found[breaks.Key(facts.series, "", UNBALANCED_EXPIRY)] = (
                f"{facts.long:,} long against {facts.short:,} short."
            )
        if (ran := done.get(facts.series)) and ran.in_the_money and facts.long > ran.long:
            found[breaks.Key(facts.series, "", UNEXERCISED)] = (
                f"{facts.long - ran.long:,} more long than when it lapsed."
            )
    breaks.keep(moment, day.exchange, day.day, [UNBALANCED_EXPIRY, UNEXERCISED], found)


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
    if row.series in breaks.held_series(row.exchange, row.business_date):
        problem = f"{row.series.label} is released, but cannot run without its price."
        intake.warn(problem, "It runs when that comes.", row.line)
    else:
        intake.notes.append(f"{row.series.label} is released, and runs on the positions as they stand.")


keep_old_names(__name__)
