"""Holding and matching each contract month's pool."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from decimal import Decimal

from django.db.models import Max

from clearing import breaks, notices, prices, schedule
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.intake import Intake
from clearing.kinds.staff import ReleaseRow
from clearing.models import Break
from clearing.models.reference import SUSPENSE
from clearing.rules.amounts import money, plain, written
from clearing.rules.dates import delivery_day, last_trading_day, underlying_of
from clearing.rules.market import Market
from clearing.rules.series import Series, series_of
from delivery import checking, deliverable, final_prices, following, left_out, obligations
from delivery.deliverable import NO_POSITION, Figures, Positions
from delivery.models import Delivery, Pool, PoolPosition
from delivery.references import in_round, key, pool_of, reference
from delivery.rules.matching import match
from delivery.rules.netting import DeliveryPosition
from delivery.rules.vocabulary import PositionSource, Side
from novate_compat import keep_old_names
from positions.rules.scopes import ReportDay

HELD_STATEMENTS = "pool-statements"
HELD_PRICE = "pool-price"
HELD_UNBALANCED = "pool-unbalanced"
HELD_OPTIONS = "pool-options"
TO_SUSPENSE = "pool-suspense"
NO_FINAL_PRICE = "It has no final settlement price."
POOL_HOLDS = (HELD_STATEMENTS, HELD_PRICE, HELD_UNBALANCED, HELD_OPTIONS)
BREAK_KINDS.add(
    BreakKind(HELD_STATEMENTS, "Pool held for statements", "statements", hold=True),
    BreakKind(HELD_PRICE, "Pool held for its final price", "prices", hold=True),
    BreakKind(HELD_UNBALANCED, "Pool held: the figures do not agree", "releases", hold=True),
    BreakKind(HELD_OPTIONS, "Pool held: an option on it has yet to run", "releases", hold=True),
    BreakKind(TO_SUSPENSE, "The suspense account took a pool's difference"),
)


def pools_ending(day: ReportDay) -> set[Series]:
    return {pool_of(day.market, series_of(day.exchange, product, expiry)) for product, expiry in day.ending("future")}


def is_matched(market: Market, future: Series) -> bool:
    return Pool.objects.filter(series=pool_of(market, future)).exclude(matched_at=None).exists()


def match_pools_ending(moment: Moment, day: ReportDay) -> None:
    match_what_is_ready(moment, pools_ending(day))


def match_pools_held_for(moment: Moment, exchange: str, kind: str) -> None:
    held = Break.objects.filter(exchange=exchange, kind=kind, status=Break.Status.OPEN)
    match_what_is_ready(moment, list(held.values_list("series", flat=True)))


def match_what_is_ready(moment: Moment, pools: Iterable[Series]) -> None:
    """From the statement deadline on, each pool is matched, or held with the reason."""
    by_day: dict[ReportDay, set[Series]] = defaultdict(set)
    for pool in sorted(pools):
        last = last_trading_day(moment.market, pool)
        by_day[ReportDay(moment.market, pool.exchange, last)].add(pool)
    for day, ending in by_day.items():
        if schedule.has_run("statements", day.exchange, day.day):
            _match_or_hold(moment, day, ending)


def _match_or_hold(moment: Moment, day: ReportDay, ending: set[Series]) -> None:
    owed = deliverable.by_pool(day)
    matched = set(Pool.objects.filter(series__in=ending).exclude(matched_at=None).values_list("series", flat=True))
    held_options = waiting_for_options(day)
    holds: dict[breaks.Key, str] = {}
    emptied = ending - matched - deliverable.with_statements(ending) - owed.keys() - held_options.keys()
    for series in sorted(ending - matched - emptied):
        figures = deliverable.figures(day, series, owed.get(series, {}))
        waits_for = held_options.get(series, "")
        pool, _ = Pool.objects.get_or_create(**key(series), series=series, defaults={"last_trading_day": day.day})
        checking.keep_differences(moment, day, series, figures)
        priced_at = set(final_prices.by_size(day, series).values())
        reasons = _reasons_to_hold(day, pool, figures, priced_at, is_released=bool(pool.released_for))
        if waits_for:
            reasons[breaks.Key(series, "", HELD_OPTIONS)] = waits_for
        if reasons:
            holds |= reasons
        else:
            _match(moment, day, pool, figures.positions, figures.stating, priced_at.pop())
    for pool in Pool.objects.filter(series__in=matched).order_by("series"):
        if pool.reopened_for:
            holds |= _match_again(moment, day, pool, owed.get(pool.series, {}))
    breaks.keep(moment, day.exchange, day.day, POOL_HOLDS, holds, among=ending)
    checking.keep_unconfirmed(moment, day, ending, owed)
    checking.check_matched(moment, day, {*matched, *emptied})  # a report may yet show a position in an empty one
    if not day.is_version_1:
        Pool.objects.filter(series__in=emptied).delete()  # what it was held for has come to nothing


def _match_again(
    moment: Moment, day: ReportDay, pool: Pool, owed: Positions, *, is_released: bool = False
) -> dict[breaks.Key, str]:
    """Matches what was left out, at the first match's price, or returns the reasons to hold it."""
    whole = deliverable.figures(day, pool.series, owed)
    checking.keep_differences(moment, day, pool.series, whole, pool.reopened_for)
    rest = left_out.figures(day, pool, whole)
    if rest.positions:
        if not is_released and (reasons := _reasons_to_hold(day, pool, rest, {pool.price}, is_released=False)):
            return {about: f"Left out of the match. {reason}" for about, reason in reasons.items()}
        _match(moment, day, pool, rest.positions, rest.stating, pool.price)
    pool.reopened_for = []
    pool.save()
    return {}


def waiting_for_options(day: ReportDay) -> dict[Series, str]:
    """Why each pool has to wait: a run that is held may yet open futures in it."""
    if day.is_version_1:
        return {}
    held = sorted(breaks.held_before(day.exchange, day.next.day).items(), reverse=True)
    return {
        pool_of(day.market, underlying_of(day.market, option)): f"{option.label} is held since {since}."
        for option, since in held
    }


def _reasons_to_hold(
    day: ReportDay, pool: Pool, figures: Figures, priced_at: set[Decimal], *, is_released: bool
) -> dict[breaks.Key, str]:
    reasons = {}
    missing = deliverable.missing_statements(pool.series, figures.positions)
    awaits_statements = bool(missing) and not schedule.has_run("statement-default", day.exchange, day.day)
    if awaits_statements:
        reasons[HELD_STATEMENTS] = f"No statement yet from {', '.join(missing)}."
    if not priced_at:
        reasons[HELD_PRICE] = NO_FINAL_PRICE
    elif len(priced_at) > 1:
        both = " and ".join(map(plain, sorted(priced_at)))
        reasons[HELD_PRICE] = f"Its sizes have different final prices: {both}."
    if not is_released and (doubt := doubt_in(day, pool.series, figures, awaits_statements=awaits_statements)):
        reasons[HELD_UNBALANCED] = doubt
    return {breaks.Key(pool.series, "", kind): reason for kind, reason in reasons.items()}


def doubt_in(day: ReportDay, pool: Series, figures: Figures, *, awaits_statements: bool) -> str:
    """Why a pool's figures cannot be matched without a release. Empty if they can."""
    if figures.is_disputed and figures.by_reports:
        return f"The statement and the day's report differ for {', '.join(sorted(figures.differences))}."
    if figures.is_disputed:
        return "Statements differ from the trades both ways, so a trade may be missing."
    whole = _total(figures.positions)
    if whole.net_amount and not awaits_statements:  # a statement that is still to come may well close the gap
        return _imbalance(day, pool, whole)
    return ""


def _total(positions: Positions) -> DeliveryPosition:
    return DeliveryPosition(
        long_amount=sum(each.long_amount for each in positions.values()),
        short_amount=sum(each.short_amount for each in positions.values()),
    )


def _imbalance(day: ReportDay, pool: Series, whole: DeliveryPosition) -> str:
    base = day.market.product(pool, day.day).base
    return f"{written(whole.long_amount, base)} long against {written(whole.short_amount, base)} short."


def _match(
    moment: Moment, day: ReportDay, pool: Pool, positions: Positions, stating: Collection[str], price: Decimal
) -> None:
    """`stating` is the members whose positions come from their statements."""
    positions = _balance_with_suspense(moment, day, pool, positions)
    for member, position in sorted(positions.items()):
        earlier = PoolPosition.in_pool(pool.series).filter(member=member).first()
        record = earlier or PoolPosition(**key(pool.series), member=member)
        record.position = (
            record.position.plus(long=position.long_amount, short=position.short_amount) if earlier else position
        )
        record.source = _source(member, stating)
        record.save()
    pool.price = price
    pool.matched_at = pool.matched_at or moment.at
    pool.save()
    prices.mark_used(day.day, final_prices.sizes(day.market, pool.series))
    deliveries = _pair(moment, pool, positions)
    _tell_of_pairings(moment, pool, deliveries)
    if moment.effects and moment.effects.has_drawn:
        moment.effects.binding.append(f"{pool.series.label} is matched. Who pays what depends on the draw.")
    elif moment.effects:
        moment.effects.binding += (
            f"{pool.series.label}: {each.long_member} pays {each.paid_by(Side.LONG)}, "
            f"and {each.short_member} pays {each.paid_by(Side.SHORT)}."
            for each in deliveries
        )
    obligations.issue(moment, pool, deliveries)


def _balance_with_suspense(moment: Moment, day: ReportDay, pool: Pool, positions: Positions) -> Positions:
    """Only a released pool can have a difference. The suspense account takes the side that is lacking."""
    whole = _total(positions)
    excess_long = whole.long_amount - whole.short_amount
    if excess_long == 0:
        return positions
    breaks.record(moment, day.day, pool.series, SUSPENSE, TO_SUSPENSE, _imbalance(day, pool.series, whole))
    suspense = positions.get(SUSPENSE, NO_POSITION)
    if excess_long > 0:
        return positions | {SUSPENSE: suspense.plus(short=excess_long)}
    return positions | {SUSPENSE: suspense.plus(long=-excess_long)}


def _source(member: str, stating: Collection[str]) -> PositionSource:
    if member == SUSPENSE:
        return PositionSource.SUSPENSE
    if member in stating:
        return PositionSource.STATEMENT
    return PositionSource.STAND_IN


def _pair(moment: Moment, pool: Pool, positions: Positions) -> list[Delivery]:
    product = moment.market.product(pool.series, pool.last_trading_day)
    longs = {member: each.long_amount for member, each in positions.items()}
    shorts = {member: each.short_amount for member, each in positions.items()}
    number = Delivery.in_pool(pool.series).aggregate(last=Max("round", default=0))["last"] + 1
    return Delivery.objects.bulk_create(
        Delivery(
            **key(pool.series),
            reference=reference("D", pool.series, pairing.long_member, pairing.short_member, *in_round(number)),
            round=number,
            long_member=pairing.long_member,
            short_member=pairing.short_member,
            base_currency=product.base,
            base_amount=Decimal(pairing.amount),
            quoted_currency=product.quoted,
            quoted_amount=money(pairing.amount * pool.price * product.price_scale, product.quoted),
            price=pool.price,
            delivery_day=pool.delivery_moved_to or delivery_day(moment.market, pool.series),
            route=product.route,
        )
        for pairing in match(longs, shorts)
    )


def _tell_of_pairings(moment: Moment, pool: Pool, deliveries: list[Delivery]) -> None:
    news: dict[str, list[str]] = defaultdict(list)
    for delivery in deliveries:
        for side in Side:
            member = delivery.member_on(side)
            news[member].append(
                f"Pay {delivery.paid_by(side)} and receive {delivery.received_by(side)}, "
                f"with member {delivery.opposite_of(member)}, on {delivery.delivery_day} ({delivery.reference})."
            )
    subject = f"{pool.series.label} is matched for delivery"
    if any(delivery.round > 1 for delivery in deliveries):
        subject += ", on top of its earlier deliveries"
    for member, lines in sorted(news.items()):
        notices.tell(moment, member, "delivery", subject, "\n".join(lines), pool.last_trading_day)


def follow_moved_dates(intake: Intake, old: Market) -> None:
    """A pool that is not matched takes its new day. One that is being paid for keeps its route."""
    for pool in Pool.objects.filter(matched_at=None).order_by("series"):
        if pool.last_trading_day != (day := last_trading_day(intake.market, pool.series)):
            pool.last_trading_day = day
            pool.released_for = ""  # more may be traded by then
            pool.save()
    for series in following.open_pools():
        day = last_trading_day(old, series)
        if old.product(series, day).route != intake.market.product(series, day).route:
            remedy = "Put the change in an amendment, `since` a day that has not begun."
            intake.rows.faults.add(f"{series.label} is matched, and cannot change its route now.", remedy)
    intake.stop_if_faults()


def release(intake: Intake, row: ReleaseRow) -> bool:
    """False if the future's pool is not held, and its match has left nothing out."""
    pool = pool_of(intake.market, row.series)
    held = Pool.objects.filter(series=pool, matched_at=None, last_trading_day__lte=row.business_date)
    if not held.exists():
        return _release_what_is_left_out(intake, row, pool)
    held.update(released_for=row.reason)
    match_what_is_ready(intake, [pool])
    if held.exists():
        day = ReportDay(intake.market, pool.exchange, last_trading_day(intake.market, pool))
        waits_for = "a held option's run" if pool in waiting_for_options(day) else "statements or its price"
        intake.warn(f"{pool.label} is released, but still waits for {waits_for}.", "", row.line)
    else:
        intake.notes.append(f"{pool.label} is released, and is matched.")
    return True


def _release_what_is_left_out(intake: Intake, row: ReleaseRow, series: Series) -> bool:
    matched = Pool.objects.filter(series=series, last_trading_day__lte=row.business_date).exclude(matched_at=None)
    pool = matched.first()
    if pool is None or not (members := {*pool.reopened_for, *left_out.with_open_breaks(pool)}):
        return False
    pool.released_for = f"{pool.released_for} {row.reason}".strip()
    left_out.reopen(pool, members)
    owed = deliverable.open_positions(intake.market, series)
    _match_again(intake, left_out.last_day(intake.market, pool), pool, owed, is_released=True)
    match_what_is_ready(intake, [series])  # which ends the holds and the breaks
    intake.notes.append(f"{series.label} is released, and what was left out is matched.")
    return True


keep_old_names(__name__)
