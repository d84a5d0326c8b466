"""Instructions that are taken, but that their sender may regret."""

from collections import Counter
from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from clearing import breaks, prices
from clearing.book import Moment
from clearing.intake import Intake
from clearing.rules.amounts import plain
from clearing.rules.dates import underlying_of
from clearing.rules.market import Market
from clearing.rules.series import Series
from options.models import Instruction
from options.rules.exercise import Action, in_the_money
from positions import records
from positions.house import opening
from positions.rules.holdings import FLAT, Holder, Holdings
from positions.rules.scopes import OPTIONS, ReportDay
from positions.standing import Standings


class Instructed(NamedTuple):
    """Instructions on one subject add up if their references differ. With the same reference, the later one stands."""

    business_date: date
    member: str
    origin: str
    series: Series
    action: str


def spoken_for(moment: Moment, day: ReportDay, members: Collection[str]) -> Counter[tuple[Holder, Series]]:
    """Contracts under notices for earlier days whose runs are held or still to come. Those runs go first."""
    coming = records.coming_evening(moment, day.exchange).day
    held = breaks.held_before(day.exchange, day.day)
    since = min([coming, *held.values()])
    earlier = Instruction.objects.filter(exchange=day.exchange, member__in=members, action=Action.EXERCISE)
    totals: Counter[tuple[Holder, Series]] = Counter()
    for each in earlier.filter(business_date__gte=since, business_date__lt=day.day):
        if each.business_date >= held.get(each.series, coming):
            totals[Holder(each.member, each.origin), each.series] += each.quantity
    return totals


def is_in_the_money(market: Market, option: Series, day: date, price: Decimal) -> bool:
    return in_the_money(option, price, market.product(option, day).tick, market.option_class(option, day))


def warn(intake: Intake, lines: Mapping[Instructed, int]) -> None:
    """Call once the instructions are stored. `lines` has a line of the file for each that it gave."""
    members, series = {each.member for each in lines}, {each.series for each in lines}
    totals: Counter[Instructed] = Counter()
    standing = Instruction.objects.filter(business_date__in={each.business_date for each in lines}, member__in=members)
    for *subject, quantity in standing.values_list(*Instructed._fields, "quantity"):
        totals[Instructed(*subject)] += quantity

    @cache
    def standings(exchange: str, day: date) -> Standings:
        known = min(day, records.coming_evening(intake, exchange).day)
        return Standings(ReportDay(intake.market, exchange, known), OPTIONS, members)

    @cache
    def holdings(exchange: str, day: date, member: str) -> Holdings | None:
        """None if the book has heard nothing of the member, as before its first report."""
        own = standings(exchange, day)
        if opening.is_derived(own.day):
            return None
        return own.of(member).held.in_series(series).holdings() if own.by_trades or member in own.everyone() else None

    @cache
    def taken(exchange: str, day: date) -> Counter[tuple[Holder, Series]]:
        return spoken_for(intake, ReportDay(intake.market, exchange, day), members)

    last_prices = prices.latest_prices()
    for each, line in lines.items():
        if not totals[each]:
            continue
        if (held := holdings(each.series.exchange, each.business_date, each.member)) is not None:
            earlier = taken(each.series.exchange, each.business_date)[Holder(each.member, each.origin), each.series]
            _warn_of_excess(intake, each, totals, held[each.origin].get(each.series, FLAT).long, earlier, line)
        price = last_prices.get(underlying_of(intake.market, each.series)) if each.action == Action.ABANDON else None
        if price and is_in_the_money(intake.market, each.series, each.business_date, price):
            problem = f"{each.series.label} is in the money at the future's last price, {plain(price)}."
            intake.warn(problem, "What is abandoned lapses, worth nothing; send 0 to cancel.", line)


def _warn_of_excess(
    intake: Intake, each: Instructed, totals: Counter[Instructed], long: int, earlier: int, line: int
) -> None:
    to_exercise, to_abandon = (totals[each._replace(action=action)] for action in Action)
    whose, left = f"{each.series.label}, {each.origin}", max(long - earlier, 0)
    available = f"the {left:,} long on record" + (f", after earlier notices for {earlier:,}" if earlier else "")
    if totals[each] > left:
        problem = f"{whose}: {totals[each]:,} to {each.action} is more than {available}."
        remedy = "Only what is long at the run counts. A notice for more is a break."
        intake.warn(problem, remedy if each.action == Action.EXERCISE else "All that is long is abandoned.", line)
    elif to_exercise + to_abandon > left:
        problem = f"{whose}: {to_exercise:,} to exercise and {to_abandon:,} to abandon are more than {available}."
        intake.warn(problem, "The notice to exercise counts first.", line)
