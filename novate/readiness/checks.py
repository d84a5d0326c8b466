"""What each coming run has and lacks, while there is still time to get it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime

from clearing import book, breaks, prices, schedule
from clearing.book import Moment
from clearing.duties import duties
from clearing.rules.series import Series
from clearing.steps import AHEAD
from delivery import banks, deliverable, final_prices, pools
from novate.readiness.outlook import Outlook, Use
from novate.readiness.rosters import Roster, rosters
from options.models import Draw
from positions import feed, records
from positions.house.opening import unbalanced
from positions.rules.holdings import Holder
from positions.rules.position_columns import PositionColumns
from positions.rules.scopes import FUTURES, OPTIONS, ReportDay


@dataclass(frozen=True)
class Lack:
    text: str
    series: Series | None = None

    @property
    def name(self) -> str:
        """Of its series, without the exchange."""
        return self.series.label.partition(" ")[2] if self.series else ""


@dataclass(frozen=True)
class Check:
    """One thing that a run needs by its deadline."""

    what: str
    figure: str
    business_date: date
    due_at: datetime
    lacks: list[Lack] = field(default_factory=list)
    is_wrong: bool = False  # and not only yet to come
    remedy: str = ""  # the kind of file that would supply it
    roster: Roster | None = None

    def state(self, now: datetime) -> str:
        if not self.lacks and not (self.roster and self.roster.silent):
            return "ready"
        if now > self.due_at:
            return "overdue"
        return "at risk" if self.is_wrong or now >= self.due_at - AHEAD else "to come"


def checks(moment: Moment, exchange: str) -> list[Check]:
    """For the next evening, and for what the last has left until the morning. None where there is no business."""
    day = records.coming_evening(moment, exchange)
    found = [*_left_over(moment, day.previous), *_for_evening(moment, Outlook(day))]
    return sorted(found, key=lambda check: check.due_at)


def _left_over(moment: Moment, day: ReportDay) -> Iterator[Check]:
    start = moment.market.start_of(day.exchange, moment.market.today(day.exchange, moment.at))
    owed = [each for each in rosters(moment, duties(day.market, day.exchange, day.day)) if each.duty.due_at >= start]
    yield from (_sent(each) for each in owed if each.silent or each.duty.due_at > moment.at)
    if owed and not records.is_published(day, FUTURES):
        yield from _balance(Outlook(day), FUTURES, owed)


def _for_evening(moment: Moment, outlook: Outlook) -> Iterator[Check]:
    day = outlook.day
    owed = rosters(moment, duties(day.market, day.exchange, day.day))
    yield from _match(outlook)
    yield from _prices(outlook)
    yield from _fixings(outlook)
    yield from map(_sent, owed)
    for kind in (OPTIONS, FUTURES):
        yield from _balance(outlook, kind, owed)
    yield from _notices(outlook)
    yield from _earlier_holds(outlook)
    if outlook.to_run and moment.live and not Draw.objects.filter(**day.key).exists():
        lack = Lack("Novate makes it by itself. Check that the scheduler is running.")
        yield Check("The draw's secret", "missing", day.day, day.evening, [lack], is_wrong=True)


def _sent(roster: Roster) -> Check:
    figure = f"{len(roster.met):,} of {len(roster.owed):,}"
    return Check(f"{roster.duty.what}s", figure, roster.duty.business_date, roster.duty.due_at, roster=roster)


def _priced(what: str, wanted: list[Series], given: set[Series], day: date, due_at: datetime, remedy: str) -> Check:
    missing = [Lack("", future) for future in wanted if future not in given]
    return Check(what, f"{len(wanted) - len(missing):,} of {len(wanted):,}", day, due_at, missing, remedy=remedy)


def _prices(outlook: Outlook) -> Iterator[Check]:
    day = outlook.day
    if outlook.needing_a_price:
        yield _priced("Prices", list(outlook.needing_a_price), set(outlook.prices), day.day, day.evening, "prices")
    given = set(prices.prices_on(day.exchange, day.previous.day))
    if outlook.carried - given:
        earlier = _priced("Prices", sorted(outlook.carried), given, day.previous.day, day.evening, "prices")
        yield replace(earlier, is_wrong=day.previous.day >= book.first_date(day.exchange))


def _earlier_holds(outlook: Outlook) -> Iterator[Check]:
    day = outlook.day
    held = breaks.held_before(day.exchange, day.day)
    if lacks := [
        Lack(f"It waits for its run of {held[each]:%-d %b}.", each) for each in outlook.to_run if each in held
    ]:
        yield Check("Earlier runs", f"{len(lacks):,} held", day.day, day.evening, lacks, is_wrong=True)


def _fixings(outlook: Outlook) -> Iterator[Check]:
    if outlook.fixings:
        given = {future for future, price in outlook.fixings.items() if price}
        yield _priced("Fixings", list(outlook.fixings), given, outlook.day.day, outlook.day.evening, "fixings")


def _balance(outlook: Outlook, kind: str, owed: list[Roster]) -> Iterator[Check]:
    """Until everyone has reported, some series are out of balance only because one side is newer than the other."""
    day, standings = outlook.day, outlook.standings[kind]
    if kind not in day.scopes or not any(own.held or own.reported for own in standings):
        return
    lacks = {}
    for _, series, long, short in unbalanced([own.held for own in standings]).rows():
        lacks[series] = f"{long:,} long against {short:,} short."
    differences = PositionColumns.stacked([own.differences for own in standings if own.by_trades]).as_one_origin()
    if outlook.opens_from_reports:  # those that balance are opening positions
        differences = unbalanced([differences])
    for _, series, longer, shorter in differences.rows():
        ways = (f"{count:,} {way}" for count, way in ((longer, "longer"), (shorter, "shorter")) if count)
        lacks[series] = f"Reports are {' and '.join(ways)} than the trades give."
    by_urgency = sorted(lacks, key=lambda series: (series not in outlook.to_run, series))
    is_awaited = any(each.silent and each.duty.due_at == day.deadline(kind) for each in owed)
    is_final = not is_awaited or (feed.decides(day) and not outlook.opens_from_reports)
    yield Check(
        f"{kind.capitalize()} in balance",
        f"{len(lacks):,} series out{'' if is_final else ' so far'}" if lacks else "",
        day.day,
        day.deadline(kind),
        [Lack(lacks[each] + _if_held(outlook, each), each) for each in by_urgency],
        is_wrong=is_final,
    )


def _if_held(outlook: Outlook, series: Series) -> str:
    facts = outlook.to_run.get(series)
    if facts is None or (facts.long == facts.short and not facts.dispute):
        return ""
    if facts.notices or facts.in_the_money:
        return " The run would hold it."
    return " The run would hold it if it is in the money." if facts.test_price is None else ""


def _notices(outlook: Outlook) -> Iterator[Check]:
    excesses = [
        Lack(f"{member} {origin} has given notice for {count:,}, and is {long:,} long.", series)
        for series, facts in outlook.to_run.items()
        for (member, origin), count in sorted(facts.notices.items())
        if count > (long := facts.longs.get(Holder(member, origin), 0))
    ]
    if excesses and not outlook.opens_from_reports:
        yield Check("Exercise notices", f"{len(excesses):,} over", outlook.day.day, outlook.day.evening, excesses, True)


def _match(outlook: Outlook) -> Iterator[Check]:
    day = outlook.day
    if not outlook.pools or schedule.has_run("statements", day.exchange, day.day):
        return
    due = day.market.deadline(day.exchange, "statement", day.day)
    finals = [future for future, uses in outlook.needing_a_price.items() if Use.DELIVERY in uses]
    yield _priced("Final prices", finals, set(outlook.prices), day.day, due, "prices")
    doubts: list[Lack] = []
    gaps: list[Lack] = []
    behind_options = pools.waiting_for_options(day)
    for pool, owed in sorted(outlook.pools.items()):
        if len(set(final_prices.by_size(day, pool).values())) > 1:
            doubts.append(Lack("Its sizes have different final prices. The match would be held.", pool))
        if pool in behind_options:
            doubts.append(Lack(f"{behind_options[pool]} The match would wait for it.", pool))
        figures = deliverable.figures(day, pool, owed)
        if doubt := pools.doubt_in(
            day, pool, figures, awaits_statements=bool(deliverable.missing_statements(pool, owed))
        ):
            doubts.append(Lack(f"{doubt} The match would be held.", pool))
        gaps += _bank_gaps(day, pool, figures.positions)
    yield Check("Pools", f"{len(doubts):,} in doubt" if doubts else "", day.day, due, doubts, is_wrong=True)
    figure = f"{len(gaps):,} missing" if gaps else ""
    yield Check("Bank details", figure, day.day, due, gaps, is_wrong=True, remedy="delivery-banks")


def _bank_gaps(day: ReportDay, pool: Series, positions: deliverable.Positions) -> Iterator[Lack]:
    for currency in banks.currencies_without_a_bank(day.market, pool, day.day):
        yield Lack(f"No delivery bank is approved for {currency}.", pool)
    for member, position in sorted(positions.items()):
        long, short = position.sides
        for gap in banks.missing_details(day.market, pool, member, long=long, short=short):
            yield Lack(f"Member {member}: {gap}", pool)
