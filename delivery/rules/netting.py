"""Netting for delivery: NYBOT 16.04(c)(ii) and IFUS 16.04(d). Amounts are in the base currency."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

from positions.rules.holdings import HOUSE
from positions.rules.netting import Line, net_accounts


@dataclass(frozen=True)
class DeliveryPosition:
    """What is left to deliver, and what each step netted, counting one side."""

    long_amount: int = 0
    short_amount: int = 0
    netted_within: int = 0
    netted_customers: int = 0
    netted_firm: int = 0


def net_statement(lines: Iterable[Line], netting: Collection[str], units: Mapping[str, int]) -> DeliveryPosition:
    """`netting` holds the accounts that may net, and `units` each product's size."""
    long = short = 0
    accounts: dict[str | None, list[int]] = {}  # None is the firm: all house accounts are one
    for each in net_accounts(lines):
        own_long, own_short = (contracts * units[each.series.product] for contracts in each.netted)
        if each.account in netting:
            sides = accounts.setdefault(None if each.account_type == HOUSE else each.account, [0, 0])
            sides[0] += own_long
            sides[1] += own_short
        long, short = long + own_long, short + own_short

    within = sum(map(min, accounts.values()))  # (A)
    nets = {account: sides[0] - sides[1] for account, sides in accounts.items()}
    firm = nets.pop(None, 0)
    customers_long = sum(net for net in nets.values() if net > 0)
    customers_short = -sum(net for net in nets.values() if net < 0)
    between = min(customers_long, customers_short)  # (B)
    left = customers_long - customers_short
    against_firm = min(abs(left), abs(firm)) if left * firm < 0 else 0  # (C)

    netted = within + between + against_firm
    return DeliveryPosition(long - netted, short - netted, within, between, against_firm)
