"""Checks on what delivery has stored. They read the columns themselves, so as not to share a mistake with the code."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from clearing.audit import Flaw, flaw_at
from clearing.rules.market import Market
from delivery.models import Delivery, Obligation, Payment, Payout, Pool, PoolPosition
from delivery.rules.states import OrderStatus, PaymentStatus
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
        if not _obligations_add_up(pool):
            yield flaw_at(pool.matched_at, f"{pool.series.label}: the obligations do not add up to the pairings")


def _obligations_add_up(pool: Pool) -> bool:
    """Round by round, since each has deposits of its own."""
    unasked: dict[tuple[str, str, int], Decimal] = defaultdict(Decimal)
    for delivery in Delivery.in_pool(pool.series):
        unasked[delivery.long_member, Side.LONG, delivery.round] += delivery.quoted_amount
        unasked[delivery.short_member, Side.SHORT, delivery.round] += delivery.base_amount
    for obligation in Obligation.in_pool(pool.series):
        unasked[obligation.member, obligation.side, obligation.round] -= obligation.amount
    return not any(unasked.values())


def check_payouts(market: Market, since: date, exchange: str = "") -> Iterator[Flaw]:
    """Each pay-out is one side of one delivery, and was covered by the other side's deposit in the account it left."""
    exchanges = [exchange] if exchange else market.exchanges
    for pool in Pool.objects.filter(last_trading_day__gte=since, exchange__in=exchanges).order_by("series"):
        deliveries = {delivery.reference: delivery for delivery in Delivery.in_pool(pool.series)}
        obligations = {each.party: each.reference for each in Obligation.in_pool(pool.series)}
        taken: dict[tuple[str, str], Decimal] = defaultdict(Decimal)  # by obligation and account
        paid: dict[tuple[str, str], Decimal] = defaultdict(Decimal)  # by delivery and side
        for payout in (
            Payout.in_pool(pool.series).exclude(status=OrderStatus.CANCELLED).order_by("issued_at", "attempt")
        ):
            delivery = deliveries.get(payout.delivery)
            other_side = Side.SHORT if payout.side == Side.LONG else Side.LONG
            deposit = obligations.get(delivery.party_on(other_side), "") if delivery else ""
            is_right = paid[payout.delivery, payout.side] + payout.amount == _due_to(payout.side, delivery)
            paid[payout.delivery, payout.side] += payout.amount - payout.came_back
            taken[deposit, payout.from_account] += payout.amount
            if not is_right or taken[deposit, payout.from_account] > _deposited(deposit, payout.from_account):
                yield flaw_at(payout.issued_at, f"pay-out {payout.reference} is not covered by deposits and a delivery")
            taken[deposit, payout.from_account] -= payout.came_back


def _deposited(reference: str, account: str) -> Decimal:
    """A reversal after the pay-out is the bank's doing, and stands as a break."""
    credits = Payment.objects.filter(reference=reference, direction=Direction.CREDIT, account__in=("", account))
    counted = (each for each in credits if each.counts or each.status == PaymentStatus.REVERSED)
    return sum((each.amount - each.returned for each in counted), Decimal(0))


def _due_to(side: str, delivery: Delivery | None) -> Decimal:
    if delivery is None:
        return Decimal(0)
    return delivery.base_amount if side == Side.LONG else delivery.quoted_amount
