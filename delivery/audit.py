from collections import Counter
from collections.abc import Iterator
from datetime import date

from clearing.audit import CHECKS, Flaw, flaw_at
from clearing.rules.market import Market
from delivery import pools
from delivery.models import Delivery, Pool, PoolPosition


def check_pools(market: Market, since: date) -> Iterator[Flaw]:
    """The pairings add up to each member's position, in both currencies."""
    for pool in Pool.objects.filter(last_trading_day__gte=since):
        if pool.matched_at is None:
            continue
        key, scale = pools.key(pool.series), market.product(pool.series, pool.last_trading_day).price_scale
        left: Counter[tuple[str, str]] = Counter()
        for each in PoolPosition.objects.filter(**key):
            left.update({(each.member, "long"): each.long_amount, (each.member, "short"): each.short_amount})
        for paired in Delivery.objects.filter(**key):
            left.subtract(
                {(paired.long_member, "long"): paired.base_amount, (paired.short_member, "short"): paired.base_amount}
            )
            if paired.quoted_amount != paired.base_amount * pool.price * scale:
                yield flaw_at(pool.matched_at, f"delivery {paired.reference}: its amounts do not agree with the price")
        if any(left.values()):
            yield flaw_at(pool.matched_at, f"{pool.series.label}: the pairings do not add up to members' positions")


CHECKS["deliveries"] = check_pools
