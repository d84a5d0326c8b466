"""Pairing long members with short ones: IFUS 16.04(c)(ii) and (iii)."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import NamedTuple

from clearing.rules.errors import BrokenInvariant


class Pairing(NamedTuple):
    long_member: str
    short_member: str
    amount: int  # in the base currency


def match(longs: Mapping[str, int], shorts: Mapping[str, int]) -> list[Pairing]:
    """At most longs + shorts - 1 pairings, and no member meets itself for more than it must.

    The fewest possible is a subset-sum problem, so this takes amounts that close exactly first, then the largest.
    """
    # What is still to be paired. A Counter's arithmetic drops the members that have nothing left.
    long = +Counter(longs)
    short = +Counter(shorts)
    if long.total() != short.total():
        raise BrokenInvariant(f"{long.total()} long cannot be matched with {short.total()} short")
    paired: Counter[tuple[str, str]] = Counter()
    while long:
        for pairing in _next_pairings(long, short):
            paired[pairing.long_member, pairing.short_member] += pairing.amount
            long -= Counter({pairing.long_member: pairing.amount})
            short -= Counter({pairing.short_member: pairing.amount})
    return sorted(Pairing(buyer, seller, amount) for (buyer, seller), amount in paired.items())


def _next_pairings(long: Counter[str], short: Counter[str]) -> list[Pairing]:
    both_sides = long + short
    largest = max(sorted(both_sides), key=lambda member: both_sides[member])
    if both_sides[largest] >= long.total():
        return _all_with(largest, long, short)
    for pairings in _closing_exactly(long, short):
        meets_itself = any(each.long_member == each.short_member for each in pairings)
        if not meets_itself and _room_after(pairings, both_sides) >= 0:
            return pairings
    pairing = _biggest_with(largest, long, short)
    room = _room_after([pairing], both_sides)
    if room < 0:
        return [Pairing(pairing.long_member, pairing.short_member, pairing.amount + room)]
    return [pairing]


def _all_with(member: str, long: Counter[str], short: Counter[str]) -> list[Pairing]:
    """A member is so large that everyone else has to meet it, or it would meet itself for more."""
    pairings = []
    unavoidable = long[member] + short[member] - long.total()
    if unavoidable > 0:
        pairings.append(Pairing(member, member, unavoidable))
    pairings += [Pairing(member, seller, amount) for seller, amount in short.items() if seller != member]
    pairings += [Pairing(buyer, member, amount) for buyer, amount in long.items() if buyer != member]
    return pairings


def _biggest_with(member: str, long: Counter[str], short: Counter[str]) -> Pairing:
    """The biggest pairing of two different members, for preference one that includes this member."""
    candidates = (
        Pairing(buyer, seller, min(long[buyer], short[seller]))
        for buyer in sorted(long)
        for seller in sorted(short)
        if buyer != seller
    )
    return max(candidates, key=lambda each: (member in (each.long_member, each.short_member), each.amount))


def _room_after(pairings: list[Pairing], both_sides: Counter[str]) -> int:
    """How far the largest member would then be from having to meet itself."""
    left = both_sides.copy()
    for pairing in pairings:
        left[pairing.long_member] -= pairing.amount
        left[pairing.short_member] -= pairing.amount
    left_on_each_side = left.total() // 2
    return left_on_each_side - max(left.values())


def _closing_exactly(long: Counter[str], short: Counter[str]) -> Iterator[list[Pairing]]:
    """One member that equals one on the other side, or the sum of two."""
    for count in (1, 2):
        for buyer, sellers in _equal_to_sums(long, short, count):
            yield [Pairing(buyer, seller, short[seller]) for seller in sellers]
        for seller, buyers in _equal_to_sums(short, long, count):
            yield [Pairing(buyer, seller, long[buyer]) for buyer in buyers]


def _equal_to_sums(side: Counter[str], other: Counter[str], count: int) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Each member of one side, with each `count` members of the other whose amounts add up to its own."""
    by_amount = defaultdict(list)
    for member in sorted(side):
        by_amount[side[member]].append(member)
    for group in combinations(sorted(other), count):
        total = sum(other[member] for member in group)
        for member in by_amount.get(total, []):
            yield member, group
