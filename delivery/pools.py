"""Holding and matching each contract month's pool."""

from collections.abc import Iterable
from dataclasses import asdict, fields, replace
from decimal import Decimal
from itertools import chain

from clearing import breaks, notices, prices, schedule
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.kinds.staff import ReleaseRow
from clearing.models.reference import SUSPENSE
from clearing.rules.amounts import money, plain, written
from clearing.rules.dates import delivery_day, last_trading_day
from clearing.rules.market import Market
from clearing.rules.series import Series, series_of
from delivery import obligations
from delivery.models import Delivery, Pool, PoolPosition, Statement
from delivery.references import key, pool_of, reference
from delivery.rules.matching import match
from delivery.rules.netting import DeliveryPosition
from delivery.rules.vocabulary import Sides
from novate_compat import keep_old_names
from positions import feed
from positions.rules.scopes import FUTURES, SCOPES_OF, ReportDay

HELD_STATEMENTS = "pool-statements"
HELD_PRICE = "pool-price"
HELD_UNBALANCED = "pool-unbalanced"
TO_SUSPENSE = "pool-suspense"
POOL_HOLDS = (HELD_STATEMENTS, HELD_PRICE, HELD_UNBALANCED)
BREAK_KINDS.add(
    BreakKind(HELD_STATEMENTS, "Pool held for statements", "statements", hold=True),
    BreakKind(HELD_PRICE, "Pool held for its final price", "prices", hold=True),
    BreakKind(HELD_UNBALANCED, "Pool held: longs and shorts differ", "releases", hold=True),
    BreakKind(TO_SUSPENSE, "The suspense account took a pool's difference"),
)
Positions = dict[str, DeliveryPosition]


def units(market: Market, pool: Series) -> dict[str, int]:
    edition = market.rulebooks[pool.exchange].latest
    return {code: edition.products[code].unit for code in edition.products_in(pool.product)}


def owing(day: ReportDay, as_of: ReportDay | None = None) -> dict[Series, Positions]:
    """For each pool that last trades on a day, the unnetted positions: the previous close and the trades since."""
    ending, found = day.ending("future"), dict[Series, Positions]()
    known = as_of or day
    held = (feed.expected(known, scope).items() for scope in SCOPES_OF[FUTURES] if ending and scope in known.scopes)
    for member, holdings in chain.from_iterable(held):
        for series, (long, short) in (item for positions in holdings.values() for item in positions.items()):
            if (series.product, series.expiry) in ending:
                unit, members = (
                    day.market.product(series, day.day).unit,
                    found.setdefault(pool_of(day.market, series), {}),
                )
                had = members.get(member, DeliveryPosition())
                members[member] = DeliveryPosition(had.long_amount + long * unit, had.short_amount + short * unit)
    return found


def held_for(day: ReportDay, last: ReportDay) -> dict[Series, dict[str, Sides]]:
    """Who is long and who is short, at the close before one day, in the pools that last trade on a later one."""
    return {
        pool: {member: each.sides for member, each in members.items()}
        for pool, members in owing(last, as_of=day).items()
    }


def open_positions(market: Market, pool: Series) -> Positions:
    return owing(ReportDay(market, pool.exchange, last_trading_day(market, pool))).get(pool, {})


def stated(pool: Series) -> Positions:
    rows = Statement.objects.filter(**key(pool)).values_list(
        "member", *(each.name for each in fields(DeliveryPosition))
    )
    return {member: DeliveryPosition(*amounts) for member, *amounts in rows}


def missing_statements(pool: Series, owed: Positions) -> list[str]:
    return sorted(owed.keys() - stated(pool).keys() - {SUSPENSE})


def pools_ending(day: ReportDay) -> set[Series]:
    return {pool_of(day.market, series_of(day.exchange, *month)) for month in day.ending("future")}


def match_what_is_ready(moment: Moment, pools: Iterable[Series]) -> None:
    """From the statement deadline on, each pool is matched, or held with the reason."""
    by_day: dict[ReportDay, set[Series]] = {}
    for pool in sorted(pools):
        by_day.setdefault(ReportDay(moment.market, pool.exchange, last_trading_day(moment.market, pool)), set()).add(
            pool
        )
    for day, theirs in by_day.items():
        if not schedule.has_run("statements", day.exchange, day.day):
            continue
        owed, holds = owing(day), dict[breaks.Key, str]()
        matched = Pool.objects.filter(series__in=theirs).exclude(matched_at=None).values_list("series", flat=True)
        for pool in sorted(theirs - set(matched)):
            holds |= {
                breaks.Key(pool, "", kind): why
                for kind, why in _match_or_hold(moment, day, pool, owed.get(pool, {})).items()
            }
        breaks.keep(moment, day.exchange, day.day, POOL_HOLDS, holds, among=theirs)


def _match_or_hold(moment: Moment, day: ReportDay, pool: Series, owed: Positions) -> dict[str, str]:
    statements = stated(pool)
    positions, holds = owed | statements, {}
    if not positions:
        return {}
    row, _ = Pool.objects.get_or_create(**key(pool), series=pool, defaults={"last_trading_day": day.day})
    missing = missing_statements(pool, owed)
    if missing and not schedule.has_run("statement-default", day.exchange, day.day):
        holds[HELD_STATEMENTS] = f"No statement yet from {', '.join(missing)}."
    sizes = {series_of(pool.exchange, code, pool.expiry) for code in units(day.market, pool)}
    final = {price for series, price in prices.prices_on(day.exchange, day.day).items() if series in sizes}
    if len(final) != 1:
        differ = f"Its sizes have different final prices: {' and '.join(map(plain, sorted(final)))}."
        holds[HELD_PRICE] = differ if final else "It has no final settlement price."
    long, short = (sum(getattr(each, side) for each in positions.values()) for side in ("long_amount", "short_amount"))
    base = day.market.product(pool, day.day).base
    difference = f"{written(long, base)} long against {written(short, base)} short."
    if long != short and not row.released_for and HELD_STATEMENTS not in holds:
        holds[HELD_UNBALANCED] = difference
    if holds:
        return holds
    if long != short:
        had = positions.get(SUSPENSE, DeliveryPosition())
        positions[SUSPENSE] = replace(
            had,
            long_amount=had.long_amount + max(short - long, 0),
            short_amount=had.short_amount + max(long - short, 0),
        )
        breaks.record(moment, day.day, pool, SUSPENSE, TO_SUSPENSE, difference)
    for member, position in sorted(positions.items()):
        source = "suspense" if member == SUSPENSE else "statement" if member in statements else "stand-in"
        PoolPosition.objects.create(**key(pool), member=member, source=source, **asdict(position))
    row.price, row.matched_at = final.pop(), moment.at
    row.save()
    prices.mark_used(day.day, sizes)
    _pair(moment, row, positions)
    return {}


def _pair(moment: Moment, row: Pool, positions: Positions) -> None:
    pool, product = row.series, moment.market.product(row.series, row.last_trading_day)
    longs = {member: each.long_amount for member, each in positions.items()}
    shorts = {member: each.short_amount for member, each in positions.items()}
    deliveries = Delivery.objects.bulk_create(
        Delivery(
            **key(pool),
            reference=reference("D", pool, long, short),
            long_member=long,
            short_member=short,
            base_currency=product.base,
            base_amount=Decimal(amount),
            quoted_currency=product.quoted,
            quoted_amount=money(amount * row.price * product.price_scale, product.quoted),
            price=row.price,
            delivery_day=delivery_day(moment.market, pool),
            route=product.route,
        )
        for long, short, amount in match(longs, shorts)
    )
    news: dict[str, list[str]] = {}
    for each in deliveries:
        base, quoted = written(each.base_amount, each.base_currency), written(each.quoted_amount, each.quoted_currency)
        tail = f"on {each.delivery_day} ({each.reference})."
        news.setdefault(each.long_member, []).append(
            f"Pay {quoted} and receive {base}, with member {each.short_member}, {tail}"
        )
        news.setdefault(each.short_member, []).append(
            f"Pay {base} and receive {quoted}, with member {each.long_member}, {tail}"
        )
    for member, lines in sorted(news.items()):
        notices.tell(
            moment, member, "delivery", f"{pool.label} is matched for delivery", "\n".join(lines), row.last_trading_day
        )

    obligations.issue(moment, row, deliveries)


def match_pools_ending(moment: Moment, day: ReportDay) -> None:
    match_what_is_ready(moment, pools_ending(day))


def release(intake: Intake, row: ReleaseRow) -> bool:
    """False if the future's pool is not held."""
    pool = pool_of(intake.market, row.series)
    held = Pool.objects.filter(series=pool, matched_at=None, last_trading_day__lte=row.business_date)
    if not held.update(released_for=row.reason):
        return False
    match_what_is_ready(intake, [pool])
    if held.exists():
        intake.warn(f"{pool.label} is released, but still waits for statements or its price.", "", row.line)
    else:
        intake.notes.append(f"{pool.label} is released, and is matched on the positions as they stand.")
    return True


keep_old_names(__name__)
