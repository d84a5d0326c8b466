"""Our long options, and what the next run will do with each as things stand."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from clearing import breaks, prices
from clearing.book import Moment
from clearing.rules.dates import last_trading_day, underlying_of
from clearing.rules.market import Market
from clearing.rules.series import Series
from novate.web.converters import SeriesConverter
from options.cautions import is_in_the_money, spoken_for
from options.instructions import cut_off
from options.models import Fixing, Instruction
from options.rules.exercise import Action, Exercise, exercise
from positions import records
from positions.rules.holdings import Holder
from positions.rules.position_columns import OriginPosition
from positions.rules.scopes import OPTIONS, ReportDay
from positions.standing import Standings


@dataclass(frozen=True)
class LongOption:
    day: date
    series: Series
    origin: str
    long: int
    expires: bool
    price: Decimal | None
    in_the_money: bool
    cut_off: datetime | None  # none for a European option
    open: bool
    to_exercise: int
    to_abandon: int
    last_day: date | None = None
    last_chance: datetime | None = None  # its cut-off at expiry, or for a European option its run
    price_is_final: bool = False  # it is the one that the run will use
    goes_by_fixing: bool = False
    spoken_for: int = 0  # by notices for an earlier day, whose run is held
    ahead: tuple[Instruction, ...] = ()  # for later days

    @property
    def outcome(self) -> Exercise:
        left = self.long - self.spoken_for
        return exercise(left, self.to_exercise, self.to_abandon, expires=self.expires, in_money=self.in_the_money)

    @property
    def key(self) -> str:
        return SeriesConverter().to_url(self.series)


class _Long(NamedTuple):
    """In the order shown: the nearest deadline that can still be met comes first."""

    lives_on: bool
    has_passed: bool
    last_chance: datetime
    series: Series
    origin: str
    long: int
    day: date


def long_options(moment: Moment, member: str, search: str = "", *, only_expiring: bool = False) -> Iterator[LongOption]:
    """For each exchange's next run."""
    market = moment.market
    longs: list[_Long] = []
    settled: dict[Series, Decimal] = {}
    fixed: dict[Series, Decimal] = {}
    earlier: Counter[tuple[Holder, Series]] = Counter()
    for exchange in market.exchanges:
        day = records.coming_evening(moment, exchange)
        if day.ending("option") or not only_expiring:
            longs += _longs(moment, day, member, search.upper().split())
            earlier += spoken_for(moment, day, [member])
            settled |= prices.prices_on(exchange, day.day)
            fixed |= {each.series: each.price for each in Fixing.objects.filter(**day.key) if each.price}
    if only_expiring:
        longs = [each for each in longs if not each.lives_on]
    instructed = _instructed(member, min((each.day for each in longs), default=date.max))
    last_prices = prices.latest_prices()
    for each in sorted(longs):
        terms, future = market.option_class(each.series, each.day), underlying_of(market, each.series)
        goes_by_fixing = bool(terms.fixing) and not each.lives_on
        final = (fixed if goes_by_fixing else settled).get(future)
        price = final or last_prices.get(future)
        due = cut_off(market, each.series, each.day) if terms.style == "american" else None
        own = instructed[each.series, each.origin]
        yield LongOption(
            day=each.day,
            series=each.series,
            origin=each.origin,
            long=each.long,
            expires=not each.lives_on,
            price=price,
            in_the_money=price is not None and is_in_the_money(market, each.series, each.day, price),
            cut_off=due,
            open=due is not None and moment.at <= due,
            to_exercise=_total(own, each.day, Action.EXERCISE),
            to_abandon=_total(own, each.day, Action.ABANDON),
            last_day=last_trading_day(market, each.series),
            last_chance=each.last_chance,
            price_is_final=final is not None,
            goes_by_fixing=goes_by_fixing,
            spoken_for=min(earlier[Holder(member, each.origin), each.series], each.long),
            ahead=tuple(row for row in own if row.business_date > each.day),
        )


def _longs(moment: Moment, day: ReportDay, member: str, words: list[str]) -> Iterator[_Long]:
    ending = day.ending("option")
    last_chance = cache(lambda ladder: _last_chance(day.market, ladder))
    standings = Standings(day, OPTIONS, [member])
    options = standings.of(member).held.on_ladders(standings.reported_in([OPTIONS]))
    for origin, series, long, _ in options.pick(options.longs > 0).rows():
        if all(word in series.label for word in words):
            due = last_chance(series.ladder)
            yield _Long(
                (series.product, series.expiry) not in ending, due < moment.at, due, series, origin, long, day.day
            )


def _last_chance(market: Market, option: Series) -> datetime:
    last = last_trading_day(market, option)
    if market.option_class(option, last).style == "american":
        return cut_off(market, option, last)
    return market.deadline(option.exchange, "options_report", last)


def _instructed(member: str, since: date) -> dict[tuple[Series, str], list[Instruction]]:
    """By series and origin."""
    found = defaultdict(list)
    standing = Instruction.objects.filter(member=member, business_date__gte=since).exclude(quantity=0)
    for each in standing.order_by("business_date", "pk"):
        found[each.series, each.origin].append(each)
    return found


def _total(own: list[Instruction], day: date, action: Action) -> int:
    return sum(each.quantity for each in own if (each.business_date, each.action) == (day, action))


def expired_but_held(moment: Moment, member: str) -> Iterator[OriginPosition]:
    """Our longs whose run at expiry is still held. They take no more instructions."""
    for exchange in moment.market.exchanges:
        day = records.coming_evening(moment, exchange)
        held = breaks.held_before(exchange, day.day)
        if expired := {series for series in held if last_trading_day(moment.market, series) < day.day}:
            options = Standings(day, OPTIONS, [member]).of(member).held.in_series(expired)
            yield from options.pick(options.longs > 0).rows()
