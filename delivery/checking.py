"""Checking statements and matched pools against the house's own positions."""

from collections.abc import Collection

from clearing import breaks, prices
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.models.reference import SUSPENSE
from clearing.rules.amounts import plain, written
from clearing.rules.series import Series
from delivery import deliverable
from delivery.deliverable import NO_POSITION, Figures, Positions
from delivery.models import Delivery, Pool, PoolPosition
from delivery.references import pool_of
from positions.rules.scopes import FUTURES, ReportDay
from positions.standing import Standings

AGAINST_TRADES = "pool-against-trades"
AFTER_MATCH = "pool-after-match"
OLD_PRICE = "pool-old-price"
BREAK_KINDS.add(
    BreakKind(OLD_PRICE, "A pool was matched at a price that has been corrected"),
    BreakKind(AGAINST_TRADES, "A statement disagrees with the trade feed"),
    BreakKind(AFTER_MATCH, "A position differs from what was matched for delivery"),
)


def _in_words(day: ReportDay, pool: Series, net: int) -> str:
    amount = written(abs(net), day.market.product(pool, day.day).base)
    return f"{amount} {'long' if net > 0 else 'short'}" if net else "flat"


def disagreement(day: ReportDay, pool: Series, member: str, figures: Figures) -> str:
    known = figures.positions[member].net_amount
    said = known + figures.differences[member]
    return f"The statement is net {_in_words(day, pool, said)}, and the trades give {_in_words(day, pool, known)}."


def keep_differences(moment: Moment, day: ReportDay, pool: Series, figures: Figures) -> None:
    found = {
        breaks.Key(pool, member, AGAINST_TRADES): disagreement(day, pool, member, figures)
        for member in figures.differences
    }
    breaks.keep(moment, day.exchange, day.day, [AGAINST_TRADES], found, among={pool})


def check_matched(moment: Moment, day: ReportDay, pools: Collection[Series]) -> None:
    """A match stands. What has been learnt since then is a break, until staff have dealt with it."""
    if day.is_version_1 or not pools:
        return
    found = {}
    for pool, now in _as_now_known(day, pools).items():
        matched = {row.member: row.position for row in PoolPosition.in_pool(pool)}
        for member in sorted(now.keys() | matched.keys()):
            was, should_be = (each.get(member, NO_POSITION).net_amount for each in (matched, now))
            # What the suspense account took to balance a released pool has a break of its own.
            if was != should_be and (member != SUSPENSE or deliverable.goes_by_the_house(day)):
                detail = f"It was matched {_in_words(day, pool, was)}, and is now {_in_words(day, pool, should_be)}."
                found[breaks.Key(pool, member, AFTER_MATCH)] = detail
    breaks.keep(moment, day.exchange, day.day, [AFTER_MATCH], found, among=pools)


def check_price(intake: Intake, day: ReportDay, future: Series) -> None:
    """Deliveries keep the price at which they were matched, while variation follows the corrected one.

    Together those two should come to the price at which a contract was traded, so staff have a difference to adjust.
    """
    pool = Pool.objects.filter(series=pool_of(day.market, future), last_trading_day=day.day).exclude(price=None).first()
    if pool is None:
        return
    price = prices.prices_on(day.exchange, day.day)[future]
    found = {}
    if price != pool.price:
        detail = f"It was matched at {plain(pool.price)}, and its variation now goes to {plain(price)}."
        found[breaks.Key(pool.series, "", OLD_PRICE)] = detail
        scale = day.market.product(future, day.day).price_scale
        for each in Delivery.in_pool(pool.series).order_by("long_member", "short_member"):
            more = each.base_amount * (price - pool.price) * scale
            otherwise = f"{written(abs(more), each.quoted_currency)} {'more' if more > 0 else 'less'}"
            parties = f"{each.long_member} would have paid {each.short_member}"
            note = f"{each.reference} stands. At the right price, {parties} {otherwise}."
            if note not in intake.notes:  # both sizes are corrected, and there is only one difference to adjust
                intake.notes.append(note)
    breaks.keep(intake, day.exchange, day.day, [OLD_PRICE], found, among={pool.series, future})


def _as_now_known(day: ReportDay, pools: Collection[Series]) -> dict[Series, Positions]:
    """Without a feed a member's statement stands, unless its report of that day has the future in it."""
    standings = list(Standings(day, FUTURES))
    held = deliverable.in_pools(day, {own.member: own.held for own in standings})
    if deliverable.goes_by_the_house(day):
        return {pool: held.get(pool, {}) for pool in pools}
    expected = deliverable.in_pools(day, {own.member: own.expected for own in standings})
    reported = deliverable.in_pools(day, {own.member: own.reported for own in standings})
    return {pool: expected.get(pool, {}) | deliverable.stated(pool) | reported.get(pool, {}) for pool in pools}
