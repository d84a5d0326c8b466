"""Pairing long members with short ones: IFUS 16.04(c)(ii) and (iii)."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import combinations

from clearing.rules.errors import BrokenInvariant

Pairing = tuple[str, str, int]  # long member, short member, amount


def match(longs: Mapping[str, int], shorts: Mapping[str, int]) -> list[Pairing]:
    """At most longs + shorts - 1 pairings, and no member meets itself for more than it must.

    The fewest possible is a subset-sum problem, so this takes amounts that close exactly first, then the largest.
    """
    long, short = +Counter(longs), +Counter(shorts)
    if long.total() != short.total():
        raise BrokenInvariant(f"{long.total()} long cannot be matched with {short.total()} short")
    paired: Counter[tuple[str, str]] = Counter()
    while long:
        for buyer, seller, amount in _next_pairings(long, short):
            paired[buyer, seller] += amount
            long -= Counter({buyer: amount})
            short -= Counter({seller: amount})
    return sorted((buyer, seller, amount) for (buyer, seller), amount in paired.items())


def _next_pairings(long: Counter[str], short: Counter[str]) -> list[Pairing]:
    total, both = long.total(), long + short
    hub, size = max(sorted(both.items()), key=lambda item: item[1])
    if size >= total:  # everyone else has to meet this member, or it would meet itself for more
        own = [(hub, hub, size - total)] if size > total else []
        return (
            own
            + [(hub, m, n) for m, n in short.items() if m != hub]
            + [(m, hub, n) for m, n in long.items() if m != hub]
        )

    def room(pairings: list[Pairing]) -> int:
        """How far the fullest member would then be from having to meet itself."""
        taken: Counter[str] = Counter()
        for buyer, seller, amount in pairings:
            taken.update({buyer: amount, seller: amount})
        return total - sum(amount for _, _, amount in pairings) - max(both[m] - taken[m] for m in both)

    for pairings in _exact(long, short):
        if all(buyer != seller for buyer, seller, _ in pairings) and room(pairings) >= 0:
            return pairings
    pairs = ((buyer, seller) for buyer in sorted(long) for seller in sorted(short) if buyer != seller)
    buyer, seller = max(pairs, key=lambda pair: (hub in pair, min(long[pair[0]], short[pair[1]])))
    amount = min(long[buyer], short[seller])
    return [(buyer, seller, amount + min(room([(buyer, seller, amount)]), 0))]


def _exact(long: Counter[str], short: Counter[str]) -> Iterator[list[Pairing]]:
    """One member that equals one on the other side, or the sum of two."""
    for count in (1, 2):
        for one, many, one_is_long in ((long, short, True), (short, long, False)):
            by_amount: dict[int, list[str]] = {}
            for member in sorted(one):
                by_amount.setdefault(one[member], []).append(member)
            for group in combinations(sorted(many), count):
                for member in by_amount.get(sum(many[other] for other in group), ()):
                    yield [
                        (member, other, many[other]) if one_is_long else (other, member, many[other]) for other in group
                    ]
