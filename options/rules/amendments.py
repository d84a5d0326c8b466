"""Which instructions stand after a file: its lines take effect one after another."""

from collections.abc import Mapping
from enum import StrEnum
from typing import NamedTuple

from clearing.rules.errors import Refusal

MOST_REPLACEMENTS = 1_000


class Precondition(StrEnum):
    STANDS = "stands"  # the line replaces or cancels, so there must be something to find
    ALONE = "alone"  # the line gives the total, so there must be nothing for it to add to


class Notice(NamedTuple):
    quantity: int
    later_references: tuple[str, ...] = ()  # those of its replacements, each of which names it too


class Notices:
    """The instructions of one day, member, origin, series and action, by the reference that each began with."""

    def __init__(self, standing: Mapping[str, Notice], *, version_1: bool = False) -> None:
        self.version_1 = version_1
        self.standing = dict(standing)
        self._earlier = set(standing)
        self.sent: set[str] = set()  # the references that the file has touched
        self._firsts = {name: first for first, each in standing.items() for name in (first, *each.later_references)}

    @property
    def total(self) -> int:
        return sum(each.quantity for each in self.standing.values())

    @property
    def has_others(self) -> bool:
        """Whether any stands that the file has not touched."""
        return not self._earlier <= self.sent

    def find(self, reference: str) -> str | None:
        """The first reference of the instruction that this one names."""
        return self._firsts.get(reference)

    def take(self, reference: str, quantity: int, new_reference: str = "", precondition: str = "") -> None:
        first = self._firsts.get(reference, reference)
        old = self.standing.get(first)
        if precondition == Precondition.STANDS and old is None:
            under = f"under the reference {reference}" if reference else "without a reference"
            problem = f"No instruction stands {under} for this day, origin, series and action."
            remedy = "Check the reference. To change any of those, cancel the instruction and send a new one."
            raise Refusal(problem, remedy, column="reference")
        if precondition == Precondition.ALONE and len(self.standing) > (old is not None):
            problem = "This gives a final total, but instructions stand under other references and would add to it."
            raise Refusal(problem, "Replace or cancel them by their references.", column="reference")
        # A first request that comes again starts afresh, so that a whole file can be sent twice.
        is_afresh = reference == first and not new_reference
        later = () if old is None or is_afresh else old.later_references
        if quantity and new_reference not in ("", first, *later[-1:]):
            self._require_unused(new_reference, first)
            later = (*later, new_reference)
        if len(later) > MOST_REPLACEMENTS:
            problem = f"This instruction has reached the limit of {MOST_REPLACEMENTS:,} replacements."
            raise Refusal(problem, "Cancel it and send a new one.")
        # One file's lines with no reference add up. In version 1, so did those with the same one.
        if old and first in self.sent and (self.version_1 or not (first or precondition)):
            quantity += old.quantity
        self._set(first, Notice(quantity, later))

    def _require_unused(self, reference: str, first: str) -> None:
        if self.find(reference) == first:
            raise Refusal(f"The replacement {reference} has itself been replaced.", "Give a new one a new reference.")
        if self.find(reference) is not None:
            raise Refusal(f"Another instruction has the reference {reference}.", "Give this one a new reference.")

    def _set(self, first: str, notice: Notice) -> None:
        self.sent.add(first)
        if old := self.standing.pop(first, None):
            for name in (first, *old.later_references):
                self._firsts.pop(name, None)
        if notice.quantity:  # 0 cancels
            self.standing[first] = notice
            self._firsts |= dict.fromkeys((first, *notice.later_references), first)
