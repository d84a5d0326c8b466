"""The append-only record of everything that came in, in order of receipt, each entry hashed with the one before."""

import hashlib
import json
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property

import zstandard
from django.db import IntegrityError, transaction

from clearing import book, locks
from clearing.models import Entry, Job, Original, Receipt, Submission
from clearing.reading import limits
from clearing.reading.findings import printable
from clearing.rules.errors import Refusal

Role = Submission.Role
GENESIS = "0" * 64


@dataclass(frozen=True)
class Sender:
    role: str
    name: str
    member: str = ""  # the file may then name this member only


SYSTEM = Sender(Role.SYSTEM, "novate")
OPERATOR = Sender(Role.OPERATOR, "operator")


@dataclass(frozen=True)
class Envelope:
    """A file, and all that is known about it before it is read."""

    kind: str
    name: str
    content: bytes
    sender: Sender = OPERATOR
    reason: str = ""
    approves: int | None = None
    key: str = ""
    live: bool | None = None  # given by an archive; otherwise the book's own sort

    @cached_property
    def as_stored(self) -> tuple[str, bytes]:
        """Its digest, and the content compressed."""
        return hashlib.sha256(self.content).hexdigest(), zstandard.compress(self.content, 1)


class KeyReused(Refusal):
    pass


def unsaved_submission(envelope: Envelope, at: datetime, live: bool) -> Submission:
    limits.require_size(len(envelope.content))
    return Submission(
        kind=envelope.kind,
        name=printable(envelope.name.replace("\\", "/").rsplit("/", 1)[-1], 200) or "unnamed",
        size=len(envelope.content),
        arrived_at=at,
        live=live if envelope.live is None else envelope.live,
        role=envelope.sender.role,
        sender=envelope.sender.name,
        member=envelope.sender.member,
        reason=printable(envelope.reason, 500),
        approves=envelope.approves,
        key=envelope.key,
    )


def record(envelope: Envelope) -> Submission:
    """Stamps a file with the time and puts it on disk. A retry under the same key gives the first submission."""
    ledger = book.the_book()
    with locks.arriving():
        submission = unsaved_submission(envelope, book.now(ledger), live=not ledger.rehearsal)
        submission.digest, packed = envelope.as_stored
        try:
            with transaction.atomic():
                submission.original = Original.objects.create(packed=packed)
                submission.save()
                Receipt.objects.create(submission=submission)
        except IntegrityError:
            first = Submission.objects.exclude(key="").get(member=submission.member, key=submission.key)
            if (first.kind, first.digest) != (submission.kind, submission.digest):
                raise KeyReused("This idempotency key came with other content before.", "Use a new key.") from None
            return first
    return submission


def seal(*, surely_some: bool = False) -> datetime:
    """Chains every file received so far, and returns the horizon: no other file can count as received before it."""
    horizon = book.now()
    locks.await_arrivals()
    unchained = Receipt.objects.filter(
        status=Receipt.Status.WAITING, entry=None, submission__arrived_at__lte=horizon
    ).select_related("submission")
    if surely_some or unchained.exists():
        with locks.alone("chain"), transaction.atomic():
            last = last_entry()
            ran = _latest_deadline_run()
            for receipt in unchained.order_by("submission__arrived_at", "submission_id"):
                last = receipt.entry = _append(receipt.submission, last, ran)
                receipt.save(update_fields=["entry"])
    return horizon


def last_entry() -> Entry | None:
    return next(iter(Entry.objects.raw("SELECT * FROM clearing_entry ORDER BY number DESC LIMIT 1")), None)


def _latest_deadline_run() -> datetime | None:
    for job in Job.objects.raw("SELECT * FROM clearing_job WHERE done ORDER BY due_at DESC LIMIT 1"):
        return job.due_at
    return None


def _append(submission: Submission, last: Entry | None, ran: datetime | None) -> Entry:
    # Should a machine's clock step back, a file still cannot land before what has already happened.
    at = max(submission.arrived_at, last.received_at) if last else submission.arrived_at
    at = max(at, ran + book.INSTANT) if ran else at
    entry = Entry(number=last.number + 1 if last else 1, submission=submission, received_at=at)
    entry.hash = entry_hash(entry, last.hash if last else GENESIS)
    entry.save(force_insert=True)
    return entry


def entry_hash(entry: Entry, previous: str) -> str:
    sent = entry.submission
    at = entry.received_at.astimezone(UTC).isoformat(timespec="microseconds")
    facts = [previous, entry.number, at, sent.kind, sent.name, sent.digest, sent.size, sent.live]
    facts += [sent.role, sent.sender, sent.member, sent.reason, sent.approves, sent.key]
    return hashlib.sha256(json.dumps(facts, separators=(",", ":")).encode()).hexdigest()
