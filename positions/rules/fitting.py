"""Making a member's account lines add up to what the house takes it to hold.

They differ when a report is wrong or missing, or a position has moved since. Only the member knows whose contracts
those are. So lines that say too much shrink in proportion, and what no line accounts for stays unallocated.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from clearing.rules.series import Series
from positions.rules.holdings import FLAT, HOUSE, ORIGINS, Holdings, Position
from positions.rules.margin import REST
from positions.rules.netting import OMNIBUS, ORIGIN_OF, Line, net_accounts


def fitted(lines: Iterable[Line], held: Holdings) -> Iterator[Line]:
    by_position: dict[tuple[str, Series], list[Line]] = defaultdict(list)
    for line in lines:
        by_position[ORIGIN_OF[line.account_type], line.series].append(line)
    every = by_position.keys() | {(origin, series) for origin in ORIGINS for series in held[origin]}
    for origin, series in sorted(every):
        yield from _fit(origin, series, _netted(by_position[origin, series]), held[origin].get(series, FLAT))


def _netted(lines: Iterable[Line]) -> list[Line]:
    """One line for each account, and within an omnibus account for each customer."""
    by_customer: dict[str, list[Line]] = defaultdict(list)
    for line in lines:
        by_customer[line.customer if line.account_type == OMNIBUS else ""].append(line)
    return [
        Line(each.account, each.account_type, customer, each.series, *each.netted)
        for customer, own in sorted(by_customer.items())
        for each in net_accounts(own)
    ]


def _fit(origin: str, series: Series, lines: list[Line], held: Position) -> Iterator[Line]:
    longs = at_most(held.long, [line.long for line in lines])
    shorts = at_most(held.short, [line.short for line in lines])
    for line, long, short in zip(lines, longs, shorts, strict=True):
        yield line._replace(long=long, short=short)
    rest = Position(held.long - sum(longs), held.short - sum(shorts))
    if rest != FLAT:
        yield Line(REST, HOUSE if origin == HOUSE else OMNIBUS, "", series, *rest)


def at_most(total: int, parts: Sequence[int]) -> list[int]:
    """Whole shares of a total that is smaller than the parts' sum. The largest remainders are rounded up."""
    whole = sum(parts)
    if whole <= total:
        return list(parts)
    shares = [part * total // whole for part in parts]
    by_remainder = sorted(range(len(parts)), key=lambda place: -(parts[place] * total % whole))
    for place in by_remainder[: total - sum(shares)]:
        shares[place] += 1
    return shares
