"""Checking statements and matched pools against the house's own positions, or members' reports."""

from collections import defaultdict
from collections.abc import Collection, Mapping

from clearing import book, breaks, prices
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
from positions import records
from positions.house import opening
from positions.records import Members
from positions.rules.scopes import FUTURES, ReportDay
from positions.standing import Standings

AGAINST_TRADES = "pool-against-trades"
AGAINST_REPORT = "pool-against-report"
AGAINST_CLOSE = "pool-against-close"
AFTER_MATCH = "pool-after-match"
OLD_PRICE = "pool-old-price"
BREAK_KINDS.add(
    BreakKind(OLD_PRICE, "A pool was matched at a price that has been corrected"),
    BreakKind(AGAINST_TRADES, "A statement disagrees with the trade feed"),
    BreakKind(AGAINST_REPORT, "A statement disagrees with its member's report"),
    BreakKind(AGAINST_CLOSE, "A statement differs from the previous close, and no report confirms it"),
    BreakKind(AFTER_MATCH, "A position differs from what was matched for delivery", "releases"),
)


def _in_words(day: ReportDay, pool: Series, net: int) -> str:
    amount = written(abs(net), day.market.product(pool, day.day).base)
    return f"{amount} {'long' if net > 0 else 'short'}" if net else "flat"


def disagreements(day: ReportDay, pool: Series, figures: Figures) -> dict[breaks.Key, str]:
    """The statements whose net is not the one that decides."""
    kind, source = (
        (AGAINST_REPORT, "the day's report gives") if figures.by_reports else (AGAINST_TRADES, "the trades give")
    )
    found = {}
    for member, difference in figures.differences.items():
        known = figures.positions[member].net_amount
        said = _in_words(day, pool, known + difference)
        found[breaks.Key(pool, member, kind)] = (
            f"The statement is net {said}, and {source} {_in_words(day, pool, known)}."
        )
    return found


def unconfirmed(day: ReportDay, pools: Collection[Series], owed: Mapping[Series, Positions]) -> dict[breaks.Key, str]:
    """Without a feed, the statements that have left the previous close, until the day's report bears on them.

    The morning's trading may well be the reason, so they hold nothing up.
    """
    if day.is_version_1 or deliverable.goes_by_the_house(day) or not _has_previous_close(day):
        return {}
    reported = deliverable.reported(day)
    reporting = set(records.reports(day, FUTURES).values_list("member", flat=True))
    found = {}
    for pool in sorted(deliverable.with_statements(pools)):
        for member, statement in sorted(deliverable.stated(pool).items()):
            said, known = statement.net_amount, owed.get(pool, {}).get(member, NO_POSITION).net_amount
            is_reported = member in reported.get(pool, {}) or (not said and member in reporting)
            if said != known and not is_reported:
                was = f"the previous close gives {_in_words(day, pool, known)}"
                detail = f"The statement is net {_in_words(day, pool, said)}, and {was}."
                found[breaks.Key(pool, member, AGAINST_CLOSE)] = detail
    return found


def _has_previous_close(day: ReportDay) -> bool:
    return day.previous.day >= book.first_date(day.exchange) or bool(opening.stored(day.exchange, derived=False))


def keep_differences(moment: Moment, day: ReportDay, pool: Series, figures: Figures, members: Members = None) -> None:
    found = {
        key: why for key, why in disagreements(day, pool, figures).items() if members is None or key.member in members
    }
    breaks.keep(moment, day.exchange, day.day, [AGAINST_TRADES, AGAINST_REPORT], found, among={pool}, members=members)


def keep_unconfirmed(
    moment: Moment, day: ReportDay, pools: Collection[Series], owed: Mapping[Series, Positions]
) -> None:
    breaks.keep(moment, day.exchange, day.day, [AGAINST_CLOSE], unconfirmed(day, pools, owed), among=pools)


def check_matched(moment: Moment, day: ReportDay, pools: Collection[Series]) -> None:
    """A match stands. What has been learnt since then is a break, until staff have dealt with it."""
    if day.is_version_1 or not pools:
        return
    found = {}
    matched_in: dict[Series, Positions] = defaultdict(dict)
    for row in PoolPosition.objects.filter(exchange=day.exchange, expiry__in={pool.expiry for pool in pools}):
        matched_in[row.pool][row.member] = row.position
    for pool, now in as_now_known(day, pools).items():
        matched = matched_in[pool]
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
        for each in Delivery.in_pool(pool.series).order_by("round", "long_member", "short_member"):
            more = each.base_amount * (price - pool.price) * scale
            otherwise = f"{written(abs(more), each.quoted_currency)} {'more' if more > 0 else 'less'}"
            parties = f"{each.long_member} would have paid {each.short_member}"
            note = f"{each.reference} stands. At the right price, {parties} {otherwise}."
            if note not in intake.notes:  # both sizes are corrected, and there is only one difference to adjust
                intake.notes.append(note)
    breaks.keep(intake, day.exchange, day.day, [OLD_PRICE], found, among={pool.series, future})


def as_now_known(day: ReportDay, pools: Collection[Series]) -> dict[Series, Positions]:
    """Without a feed a member's statement stands, unless its report of that day has the future in it."""
    standings = list(Standings(day, FUTURES))
    held = deliverable.in_pools(day, {own.member: own.held for own in standings})
    if deliverable.goes_by_the_house(day):
        return {pool: held.get(pool, {}) for pool in pools}
    expected = deliverable.in_pools(day, {own.member: own.expected for own in standings})
    reported = deliverable.in_pools(day, {own.member: own.reported for own in standings})
    stated = {pool: deliverable.stated(pool) for pool in deliverable.with_statements(pools)}
    return {pool: expected.get(pool, {}) | stated.get(pool, {}) | reported.get(pool, {}) for pool in pools}
