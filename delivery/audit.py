"""Checks on what delivery has stored. They read the columns themselves, so as not to share a mistake with the code."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from clearing.audit import Flaw, flaw_at
from clearing.rules.market import Market
from clearing.rules.series import Series
from delivery.models import Delivery, Obligation, Payment, Payout, Pool, PoolPosition
from delivery.rules.states import PaymentStatus
from delivery.rules.vocabulary import Direction, Party, Side


def check_pools(market: Market, since: date) -> Iterator[Flaw]:
    """The pairings add up to each member's position, in both currencies."""
    for pool in Pool.objects.filter(last_trading_day__gte=since):
        if pool.matched_at is None:
            continue
        scale = market.product(pool.series, pool.last_trading_day).price_scale
        unpaired: dict[Party, Decimal] = defaultdict(Decimal)
        for position in PoolPosition.in_pool(pool.series):
            unpaired[Party(position.member, Side.LONG)] += position.long_amount
            unpaired[Party(position.member, Side.SHORT)] += position.short_amount
        for delivery in Delivery.in_pool(pool.series):
            unpaired[Party(delivery.long_member, Side.LONG)] -= delivery.base_amount
            unpaired[Party(delivery.short_member, Side.SHORT)] -= delivery.base_amount
            if delivery.quoted_amount != delivery.base_amount * pool.price * scale:
                problem = f"delivery {delivery.reference}: its amounts do not agree with the price"
                yield flaw_at(pool.matched_at, problem)
        if any(unpaired.values()):
            yield flaw_at(pool.matched_at, f"{pool.series.label}: the pairings do not add up to members' positions")


def check_payouts(market: Market, since: date, exchange: str = "") -> Iterator[Flaw]:
    """A pool pays out only what came in, and each pay-out is one side of one delivery."""
    exchanges = [exchange] if exchange else market.exchanges
    for pool in Pool.objects.filter(last_trading_day__gte=since, exchange__in=exchanges).order_by("series"):
        left = _deposited(pool.series)
        deliveries = {delivery.reference: delivery for delivery in Delivery.in_pool(pool.series)}
        for payout in Payout.in_pool(pool.series).order_by("issued_at"):
            left[payout.currency] -= payout.amount
            due = _due_to(payout.side, deliveries.get(payout.delivery))
            if left[payout.currency] < 0 or payout.amount != due:
                yield flaw_at(payout.issued_at, f"pay-out {payout.reference} is not covered by deposits and a delivery")


def _deposited(pool: Series) -> dict[str, Decimal]:
    """By currency."""
    deposited: dict[str, Decimal] = defaultdict(Decimal)
    references = Obligation.in_pool(pool).values("reference")
    for payment in Payment.objects.filter(reference__in=references, direction=Direction.CREDIT):
        # A reversal after the pay-out is the bank's doing, and stands as a break.
        if payment.counts or payment.status == PaymentStatus.REVERSED:
            deposited[payment.currency] += payment.amount - payment.returned
    return deposited


def _due_to(side: str, delivery: Delivery | None) -> Decimal:
    if delivery is None:
        return Decimal(0)
    return delivery.base_amount if side == Side.LONG else delivery.quoted_amount
