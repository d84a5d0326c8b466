from collections import Counter
from collections.abc import Iterator
from datetime import date

from clearing.audit import Flaw, flaw_at
from clearing.rules.market import Market
from delivery.models import Delivery, Obligation, Payment, Payout, Pool, PoolPosition
from delivery.references import key


def check_pools(market: Market, since: date) -> Iterator[Flaw]:
    """The pairings add up to each member's position, in both currencies."""
    for pool in Pool.objects.filter(last_trading_day__gte=since):
        if pool.matched_at is None:
            continue
        own, scale = key(pool.series), market.product(pool.series, pool.last_trading_day).price_scale
        left: Counter[tuple[str, str]] = Counter()
        for each in PoolPosition.objects.filter(**own):
            left.update({(each.member, "long"): each.long_amount, (each.member, "short"): each.short_amount})
        for paired in Delivery.objects.filter(**own):
            left.subtract(
                {(paired.long_member, "long"): paired.base_amount, (paired.short_member, "short"): paired.base_amount}
            )
            if paired.quoted_amount != paired.base_amount * pool.price * scale:
                yield flaw_at(pool.matched_at, f"delivery {paired.reference}: its amounts do not agree with the price")
        if any(left.values()):
            yield flaw_at(pool.matched_at, f"{pool.series.label}: the pairings do not add up to members' positions")


def check_payouts(market: Market, since: date) -> Iterator[Flaw]:
    """A pool pays out only what came in, and each pay-out is one side of one delivery."""
    for pool in Pool.objects.filter(last_trading_day__gte=since):
        owed = Obligation.objects.filter(**key(pool.series)).values("reference")
        left: Counter[str] = Counter()
        for payment in Payment.objects.filter(reference__in=owed, direction="credit"):
            # A reversal after the pay-out is the bank's doing, and stands as a break.
            left[payment.currency] += (
                payment.amount - payment.returned if payment.counts or payment.status == "reversed" else 0
            )
        deliveries = Delivery.objects.filter(**key(pool.series)).in_bulk(field_name="reference")
        for payout in Payout.objects.filter(**key(pool.series)).order_by("issued_at"):
            left[payout.currency] -= payout.amount
            amount = getattr(
                deliveries.get(payout.delivery), "base_amount" if payout.side == "long" else "quoted_amount", 0
            )
            if left[payout.currency] < 0 or payout.amount != amount:
                yield flaw_at(payout.issued_at, f"pay-out {payout.reference} is not covered by deposits and a delivery")
