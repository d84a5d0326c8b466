"""Contracts are conserved: from one close to the next, and from a future's last close to its delivery."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cache, partial
from typing import NamedTuple

from django.db.models import QuerySet, Sum

from clearing import book
from clearing.audit import Flaw, flaw_at
from clearing.models import Break
from clearing.models.reference import SUSPENSE
from clearing.rules.dates import last_trading_day, underlying_of
from clearing.rules.market import Market
from clearing.rules.series import Series, series_of
from delivery import checking, deliverable, pools
from delivery.models import Pool, PoolPosition, Statement
from delivery.references import pool_of
from options.models import Outcome, Run
from options.outcomes import TO_SUSPENSE
from positions import feed, records
from positions.models import CloseOut, Opening, Publication, TransferLeg
from positions.models.reports import MemberDay
from positions.packing import unpack_positions
from positions.publishing import OVERDRAWN
from positions.rules.holdings import HOUSE
from positions.rules.scopes import FUTURES, OPTIONS, SCOPES_OF, ReportDay
from positions.rules.trades import Side


class Place(NamedTuple):
    member: str
    origin: str
    series: Series


Nets = Counter[Place]  # long less short


def check_contracts(market: Market, since: date) -> Iterator[Flaw]:
    return _check(market, Publication.objects.filter(business_date__gte=since))


def check_since_last_cut_off(day: ReportDay) -> Iterator[Flaw]:
    """Whatever has been published or revised since then."""
    fresh = Publication.objects.filter(exchange=day.exchange, published_at__gte=day.previous.cash_cut_off)
    return _check(day.market, fresh)


def _check(market: Market, publications: QuerySet[Publication]) -> Iterator[Flaw]:
    published = publications.filter(current=True).order_by("business_date", "exchange", "kind")
    for exchange, on, kind, at in published.values_list("exchange", "business_date", "kind", "published_at"):
        day = ReportDay(market, exchange, on)
        if day.is_version_1 or on < book.first_date(exchange):
            continue
        close = _nets(records.closings(day, kind))
        problems = [*_against_the_day_before(day, kind, close), *_sums_that_are_not_zero(day, close)]
        if kind == FUTURES:
            problems += _against_deliveries(day, close)
        for problem in problems:
            yield flaw_at(at, f"{exchange} on {on}: {problem}")


def _nets(stored: Iterable[MemberDay]) -> Nets:
    nets: Nets = Counter()
    for each in stored:
        _add(nets, each.member, each.packed)
    return nets


def _add(nets: Nets, member: str, packed: bytes | memoryview) -> None:
    for origin, series, long, short in unpack_positions(packed).rows():
        nets[Place(member, origin, series)] += long - short


def _by_series(nets: Nets) -> Counter[Series]:
    totals: Counter[Series] = Counter()
    for place, net in nets.items():
        totals[place.series] += net
    return totals


def _sums_that_are_not_zero(day: ReportDay, close: Nets) -> Iterator[str]:
    """An option that is held past its expiry may date from before the feed."""
    if feed.decides(day):
        for series, total in sorted(_by_series(close).items()):
            if total and last_trading_day(day.market, series) >= day.day:
                yield f"members' nets in {series.label} add up to {total:,}, and not to zero"


def _against_the_day_before(day: ReportDay, kind: str, close: Nets) -> Iterator[str]:
    due = _opening(day, kind)
    due.update(_traded(day))
    due.update(_transferred(day))
    excused = set()
    if not feed.decides(day):
        due = _with_reports(day, kind, due)
        # Without a feed a run can take more than a member turns out to have held. That is never done in silence.
        excused = _on_record(day, OVERDRAWN, TO_SUSPENSE)
    due.update(_exercised(day))
    has_ended = cache(partial(_has_ended, day, _expired(day), _closed_out(day)))
    for place in [place for place in due if has_ended(place.series)]:
        del due[place]
    for place in sorted(place for place in due.keys() | close.keys() if due[place] != close[place]):
        member, origin, series = place
        if series.is_option == (kind == OPTIONS) and (member, series) not in excused:
            figures = f"closes at net {close[place]:,} in {series.label}, and the day before leads to {due[place]:,}"
            yield f"member {member} {origin} {figures}"


def _opening(day: ReportDay, kind: str) -> Nets:
    before = day.previous
    if before.day < book.first_date(day.exchange):
        return _nets(Opening.objects.filter(**before.key))
    delivered = {series_of(day.exchange, product, expiry) for product, expiry in before.ending("future")}
    stored = _nets(records.closings(before, kind))
    opening = Counter({place: net for place, net in stored.items() if place.series not in delivered})
    if feed.decides(day):
        for series, total in _by_series(opening).items():
            if total and last_trading_day(day.market, series) >= day.day:
                opening[Place(SUSPENSE, HOUSE, series)] -= total
    return opening


def _traded(day: ReportDay) -> Nets:
    """From the trades themselves, and not from the turnover that the close was worked out with."""
    nets: Nets = Counter()
    sides = feed.trades(day).values_list("member", "origin", "series", "side").annotate(total=Sum("quantity"))
    for member, origin, series, side, total in sides:
        nets[Place(member, origin, series)] += total if side == Side.BUY else -total
    return nets


def _transferred(day: ReportDay) -> Nets:
    nets: Nets = Counter()
    for leg in TransferLeg.objects.filter(**day.key):
        nets[Place(leg.member, leg.origin, leg.series)] += leg.long - leg.short
    return nets


def _exercised(day: ReportDay) -> Nets:
    nets: Nets = Counter()
    outcomes = Outcome.objects.filter(**day.key)
    for each in outcomes.values_list("member", "origin", "series", "by_notice", "automatic", "assigned", named=True):
        given_up = each.by_notice + each.automatic - each.assigned
        future = underlying_of(day.market, each.series)
        nets[Place(each.member, each.origin, each.series)] -= given_up
        nets[Place(each.member, each.origin, future)] += given_up if each.series.put_call == "C" else -given_up
    return nets


def _with_reports(day: ReportDay, kind: str, carried: Nets) -> Nets:
    """Without a feed, a report replaces all that the member had in its scope."""
    reports = list(records.reports(day).filter(scope__in=SCOPES_OF[kind]))
    sent = {(report.member, report.scope) for report in reports}

    def is_replaced(place: Place) -> bool:
        can_be_reported = last_trading_day(day.market, place.series) >= day.day
        return can_be_reported and (place.member, day.scope_of(place.series)) in sent

    nets = Counter({place: net for place, net in carried.items() if not is_replaced(place)})
    for report in reports:
        for packed in filter(None, (report.packed, report.added)):
            _add(nets, report.member, packed)
    return nets


def _expired(day: ReportDay) -> set[Series]:
    """An option expires by its last run. One that merely reaches its date has not."""
    return set(Run.objects.filter(**day.key, expires=True).values_list("series", flat=True))


def _closed_out(day: ReportDay) -> dict[Series, date]:
    ended = CloseOut.objects.filter(exchange=day.exchange, business_date__lte=day.day)
    return dict(ended.values_list("series", "business_date"))


def _has_ended(day: ReportDay, expired: set[Series], closed_out: dict[Series, date], series: Series) -> bool:
    closed_out_on = closed_out.get(underlying_of(day.market, series), date.max)
    return series in expired or closed_out_on <= last_trading_day(day.market, series)


def _on_record(day: ReportDay, *kinds: str) -> set[tuple[str, Series]]:
    """The members and series of the breaks that are open, or that staff have settled."""
    found = Break.objects.filter(**day.key, kind__in=kinds).exclude(status=Break.Status.CLEARED)
    return set(found.values_list("member", "series"))


def _against_deliveries(day: ReportDay, close: Nets) -> Iterator[str]:
    """Each member delivers its last close, unless the pool is still held or a break says why not."""
    if not day.ending("future"):
        return
    closed = _in_pools(day, close)
    matched: Counter[tuple[str, Series]] = Counter()
    ending = Pool.objects.filter(exchange=day.exchange, last_trading_day=day.day)
    standing = set(ending.exclude(matched_at=None).values_list("series", flat=True))
    for pool in standing:
        for position in PoolPosition.in_pool(pool):
            matched[position.member, pool] = position.long_amount - position.short_amount
    # A hold on a later round excuses nobody: each member that waits for it has a break of its own.
    held = {pool for _, pool in _on_record(day, *pools.POOL_HOLDS)} - standing
    excused = _on_record(day, checking.AFTER_MATCH, pools.TO_SUSPENSE)
    for member, pool in sorted(closed.keys() | matched.keys()):
        last_close, delivered = closed[member, pool], matched[member, pool]
        if last_close == delivered or pool in held or (member, pool) in excused or _has_last_word(day, member, pool):
            continue
        yield f"member {member} closes at net {last_close:,} in {pool.label}, and is matched for {delivered:,}"


def _in_pools(day: ReportDay, nets: Nets) -> Counter[tuple[str, Series]]:
    """By member and pool, in the base currency."""
    ending = day.ending("future")
    amounts: Counter[tuple[str, Series]] = Counter()
    for (member, _, series), net in nets.items():
        if not series.is_option and (series.product, series.expiry) in ending:
            amounts[member, pool_of(day.market, series)] += net * day.market.product(series, day.day).unit
    return amounts


def _has_last_word(day: ReportDay, member: str, pool: Series) -> bool:
    """Without a feed a statement is the last report of a future, and that evening's may leave the future out."""
    if deliverable.goes_by_the_house(day):
        return False
    reports = list(records.reports(day, FUTURES).filter(member=member))
    if (member, pool) in _in_pools(day, _nets(reports)):
        return False
    return bool(reports) or Statement.in_pool(pool).filter(member=member).exists()
