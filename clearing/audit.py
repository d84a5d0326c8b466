"""Proof that a book is sound. Each app adds the checks of its own records."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date, datetime

import zstandard

from clearing.journal import GENESIS, entry_hash
from clearing.models import Entry, Receipt, Submission
from clearing.registry import Registry
from clearing.rules.market import Market


@dataclass(frozen=True)
class Flaw:
    entry: int  # the entry at fault, or the last one before the work at fault
    what: str


def flaw_at(at: datetime, what: str) -> Flaw:
    entry = Entry.objects.filter(received_at__lte=at).order_by("number").last()
    return Flaw(entry.number if entry else 0, what)


@dataclass(frozen=True)
class Check:
    """One of the things that `novate verify` proves."""

    name: str
    find_flaws: Callable[[Market, date], Iterator[Flaw]]

    def __call__(self, market: Market, since: date) -> Iterator[Flaw]:
        return self.find_flaws(market, since)


CHECKS = Registry[Check]("check")


def check_chain() -> Iterator[Flaw]:
    previous, number = GENESIS, 0
    for entry in Entry.objects.order_by("number").select_related("submission__original").iterator(chunk_size=8):
        number += 1
        if entry.number != number:
            yield Flaw(number, "it is missing from the journal")
            return
        try:
            digest = hashlib.sha256(entry.submission.original.content).hexdigest()
        except (zstandard.ZstdError, MemoryError, TypeError):
            digest = ""
        if digest != entry.submission.digest:
            yield Flaw(number, "its file is not the one that was received")
        if entry.hash != entry_hash(entry, previous):
            yield Flaw(number, "its hash does not follow from its contents and the entry before")
        previous = entry.hash
    unchained = Submission.objects.filter(entry=None).exclude(receipt__status=Receipt.Status.WAITING)
    if unchained.exists() or Receipt.objects.filter(entry_id__gt=number).exists():
        yield Flaw(number + 1, "it is missing from the journal")
