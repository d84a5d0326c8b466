"""Who is assigned: pro rata (NYBOT 16.30(a)), or by a random draw that each member can check (CME 258A03.B)."""

import hashlib
from bisect import bisect_left
from collections.abc import Mapping
from dataclasses import dataclass

from clearing.rules.errors import BrokenInvariant
from clearing.rules.series import Series
from positions.rules.holdings import Holder

TICKET_BYTES = 8
# For each value of a byte, a translation that keeps 1 for the bytes below it.
_BELOW = [bytes([1] * value + [0] * (256 - value)) for value in range(257)]


@dataclass(frozen=True)
class Assignment:
    """Which short holders take the other side of a series' exercised contracts, and how many each."""

    assigned: dict[Holder, int]
    cutoff: str = ""  # the highest ticket assigned, if there was a random draw


def commitment(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def ticket_text(secret: str, series: Series, holder: Holder) -> str:
    return "|".join((secret, *series.cells, *holder))


def tickets(secret: str, series: Series, holder: Holder, short: int) -> bytes:
    """Eight bytes for each short contract. Read big-endian, tickets order as their bytes do."""
    return hashlib.shake_256(ticket_text(secret, series, holder).encode()).digest(TICKET_BYTES * short)


def assign(method: str, secret: str, series: Series, shorts: Mapping[Holder, int], exercised: int) -> Assignment:
    total = sum(shorts.values())
    if not 0 < exercised <= total:
        raise BrokenInvariant(f"{series.label}: {exercised} exercised against {total} short")
    if exercised == total:
        return Assignment(dict(shorts))
    if method == "random":
        result = _at_random(secret, series, shorts, exercised)
    else:
        result = _pro_rata(secret, series, shorts, exercised)
    if sum(result.assigned.values()) != exercised or any(result.assigned[each] > shorts[each] for each in shorts):
        raise BrokenInvariant(f"{series.label}: the assignment does not equal the {exercised} exercised")
    return result


def _pro_rata(secret: str, series: Series, shorts: Mapping[Holder, int], exercised: int) -> Assignment:
    total = sum(shorts.values())
    assigned = {holder: short * exercised // total for holder, short in shorts.items()}
    remainders = {holder: short * exercised % total for holder, short in shorts.items()}
    left = exercised - sum(assigned.values())
    edge = sorted(remainders.values())[-left] if left else None

    def claim(holder: Holder) -> tuple[int, bytes, Holder]:
        """Only a tie for the last contract needs the tickets."""
        first_ticket = tickets(secret, series, holder, 1) if remainders[holder] == edge else b""
        return -remainders[holder], first_ticket, holder

    for holder in sorted(shorts, key=claim)[:left]:
        assigned[holder] += 1
    return Assignment(assigned)


def _at_random(secret: str, series: Series, shorts: Mapping[Holder, int], exercised: int) -> Assignment:
    """The lowest tickets are assigned. Only those that share their first byte with the cut-off need sorting."""
    firsts = {holder: tickets(secret, series, holder, short)[::TICKET_BYTES] for holder, short in shorts.items()}
    every = b"".join(firsts.values())
    edge = bisect_left(range(256), exercised, key=lambda value: every.translate(_BELOW[value + 1]).count(1))
    assigned = {holder: own.translate(_BELOW[edge]).count(1) for holder, own in firsts.items()}
    close: list[tuple[bytes, Holder]] = []
    for holder, own in firsts.items():
        place = own.find(edge)
        stream = tickets(secret, series, holder, shorts[holder]) if place >= 0 else b""
        while place >= 0:
            close.append((stream[place * TICKET_BYTES : (place + 1) * TICKET_BYTES], holder))
            place = own.find(edge, place + 1)
    drawn = sorted(close)[: exercised - sum(assigned.values())]
    for _, holder in drawn:
        assigned[holder] += 1
    highest_ticket, _ = drawn[-1]
    return Assignment(assigned, highest_ticket.hex())


def tickets_up_to(cutoff: str, secret: str, series: Series, holder: Holder, short: int) -> int:
    """A member's own check: this many of its contracts are assigned."""
    stream = tickets(secret, series, holder, short)
    limit = bytes.fromhex(cutoff)
    return sum(stream[start : start + TICKET_BYTES] <= limit for start in range(0, len(stream), TICKET_BYTES))
