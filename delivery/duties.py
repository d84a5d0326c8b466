from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime

from django.db.models import Q

from clearing import membership
from clearing.book import Moment
from clearing.duties import Duty
from clearing.models.reference import SUSPENSE
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery import deliverable, pools
from delivery.models import Charge, Delivery, Pool, Statement
from delivery.rules import states
from positions.rules.scopes import ReportDay


def statements_owed(market: Market, exchange: str, day: date, member: str | None) -> Iterator[Duty]:
    """One duty for each member, met when the last of its pools has a statement."""
    owed = deliverable.by_pool(ReportDay(market, exchange, day))
    if not owed:
        return
    pools_of: dict[str, list[Series]] = defaultdict(list)
    excused = {SUSPENSE, *membership.not_active()}
    for pool, members in owed.items():
        for code in members.keys() - excused:
            pools_of[code].append(pool)
    received: dict[str, dict[Series, datetime]] = defaultdict(dict)
    for statement in Statement.objects.filter(exchange=exchange, expiry__in={pool.expiry for pool in owed}):
        received[statement.member][statement.pool] = statement.first_received_at
    due = market.deadline(exchange, "statement", day)
    for code, own_pools in pools_of.items():
        if member is None or member == code:
            met = _last_received(own_pools, received[code])
            yield Duty(code, exchange, day, "Delivery statement", "statements", due, met)


def _last_received(own_pools: list[Series], received: dict[Series, datetime]) -> datetime | None:
    if any(pool not in received for pool in own_pools):
        return None
    return max(received[pool] for pool in own_pools)


def unmatched_pools(moment: Moment, member: str) -> Iterator[Series]:
    """Those in which the member has a position, by its statement or else by the house's records."""
    waiting = set(Pool.objects.filter(matched_at=None).values_list("series", flat=True))
    for exchange in moment.market.exchanges:
        waiting |= pools.pools_ending(ReportDay(moment.market, exchange, moment.market.today(exchange, moment.at)))
    for pool in sorted(pool for pool in waiting if not pools.is_matched(moment.market, pool)):
        positions = deliverable.open_positions(moment.market, pool) | deliverable.stated(pool)
        if any(positions.get(member, deliverable.NO_POSITION).sides):
            yield pool


def still_owed(moment: Moment, member: str) -> Iterator[str]:
    """What keeps a member from being closed."""
    for pool in unmatched_pools(moment, member):
        yield f"its position in {pool.label} has yet to be matched"
    for reopened in Pool.objects.exclude(reopened_for=[]).order_by("series"):
        if member in reopened.reopened_for:
            yield f"its position in {reopened.series.label} waits for a second match"
    unended = Delivery.objects.filter(Q(long_member=member) | Q(short_member=member)).exclude(state__in=states.ENDED)
    if delivery := unended.order_by("reference").first():
        yield f"delivery {delivery.reference} is {delivery.state}"
    pending = Q(member=member, status=states.ChargeStatus.TO_ASSESS) | Q(
        Q(member=member) | Q(payee=member), to_post=True
    )
    if charge := Charge.objects.filter(pending).order_by("reference").first():
        yield f"charge {charge.reference} has yet to be posted"


def is_under_way(exchange: str) -> bool:
    unended = Delivery.objects.filter(exchange=exchange).exclude(state__in=states.ENDED)
    return unended.exists() or Pool.objects.filter(exchange=exchange, matched_at=None).exists()
