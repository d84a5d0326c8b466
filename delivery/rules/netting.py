"""Netting for delivery: NYBOT 16.04(c)(ii) and IFUS 16.04(d). Amounts are in the base currency."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

from delivery.rules.vocabulary import Sides
from positions.rules.holdings import HOUSE
from positions.rules.netting import Line, net_accounts


@dataclass(frozen=True)
class DeliveryPosition:
    """How much base currency a member takes (long) and delivers (short) in one pool.

    A long and a short that may net cancel, and neither is delivered. The rule's three steps each count one side.
    Accounts that may not net leave a member both long and short.
    """

    long_amount: int = 0
    short_amount: int = 0
    netted_within: int = 0  # (A) within an account, all house accounts being one
    netted_customers: int = 0  # (B) one customer against another
    netted_firm: int = 0  # (C) customers against the firm

    @property
    def netted(self) -> int:
        return self.netted_within + self.netted_customers + self.netted_firm

    @property
    def sides(self) -> Sides:
        return Sides(long=bool(self.long_amount), short=bool(self.short_amount))

    @property
    def net_amount(self) -> int:
        return self.long_amount - self.short_amount

    def with_net(self, net: int) -> "DeliveryPosition":
        """That net, and on both sides as much as this position has beyond it on each."""
        long, short = max(net, 0), max(-net, 0)
        split = max(min(self.long_amount - long, self.short_amount - short), 0)
        return replace(self, long_amount=long + split, short_amount=short + split)

    def plus(self, *, long: int = 0, short: int = 0) -> "DeliveryPosition":
        return replace(self, long_amount=self.long_amount + long, short_amount=self.short_amount + short)


@dataclass
class _Gross:
    long: int = 0
    short: int = 0

    @property
    def net(self) -> int:
        return self.long - self.short

    def add(self, long: int, short: int) -> None:
        self.long += long
        self.short += short


def net_statement(lines: Iterable[Line], netting: Collection[str], units: Mapping[str, int]) -> DeliveryPosition:
    """`netting` names the accounts that may net, and `units` gives each product's size."""
    whole = _Gross()
    firm = _Gross()
    customers: dict[str, _Gross] = defaultdict(_Gross)
    for each in net_accounts(lines):
        unit = units[each.series.product]
        long = each.netted.long * unit
        short = each.netted.short * unit
        whole.add(long, short)
        if each.account in netting:
            owner = firm if each.account_type == HOUSE else customers[each.account]
            owner.add(long, short)

    within = sum(min(owner.long, owner.short) for owner in (firm, *customers.values()))
    all_customers = _Gross(
        long=sum(customer.net for customer in customers.values() if customer.net > 0),
        short=sum(-customer.net for customer in customers.values() if customer.net < 0),
    )
    between = min(all_customers.long, all_customers.short)
    on_opposite_sides = all_customers.net * firm.net < 0
    against_firm = min(abs(all_customers.net), abs(firm.net)) if on_opposite_sides else 0

    netted = within + between + against_firm
    return DeliveryPosition(
        long_amount=whole.long - netted,
        short_amount=whole.short - netted,
        netted_within=within,
        netted_customers=between,
        netted_firm=against_firm,
    )
