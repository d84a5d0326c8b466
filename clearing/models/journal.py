"""The book, its journal and the receipts. Original, Submission and Entry are only ever added to."""

from datetime import datetime
from typing import Any

import zstandard
from django.db import models

from clearing.models.fields import CodeField, one_of
from clearing.reading.findings import Finding

BOOK_VERSION = 2  # raised when the same files would no longer give the same results


class Book(models.Model):
    """The one row that says what sort of book this is."""

    rehearsal = models.BooleanField()
    demo = models.BooleanField(default=False)
    clock = models.DateTimeField(null=True)  # a rehearsal's own time
    started_at = models.DateTimeField(null=True)
    market_version = models.TextField(default="")  # changes with any rulebook, calendar or deadline
    version = models.IntegerField(default=BOOK_VERSION)  # whose rules it clears by; an `upgrades` entry raises it


class Original(models.Model):
    """A file's bytes as they were received."""

    packed = models.BinaryField()

    @property
    def content(self) -> bytes:
        return zstandard.decompress(bytes(self.packed))


class Submission(models.Model):
    """A file that has arrived and is on disk."""

    class Role(models.TextChoices):
        SYSTEM = "system"
        OPERATOR = "operator"
        STAFF = "staff"
        MEMBER = "member"

    kind = CodeField()
    name = CodeField()
    original = models.OneToOneField(Original, models.PROTECT)
    digest = models.TextField()
    size = models.BigIntegerField()
    arrived_at = models.DateTimeField()
    live = models.BooleanField()
    role = models.TextField(choices=Role.choices)
    sender = models.TextField()
    member = CodeField(default="", db_index=True)  # on whose behalf
    reason = models.TextField(default="")
    approves = models.BigIntegerField(null=True)  # the entry that proposed it
    key = models.TextField(default="")  # the sender's idempotency key

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["member", "key"], condition=~models.Q(key=""), name="a_retry_counts_once")
        ]


class Entry(models.Model):
    """A submission's place in the hash chain, which is also the order in which it takes effect."""

    number = models.BigIntegerField(primary_key=True)
    submission = models.OneToOneField(Submission, models.PROTECT)
    received_at = models.DateTimeField()
    hash = models.TextField()


class ReceiptStatus(models.TextChoices):
    WAITING = "waiting"  # on disk with its time, and not yet applied
    PROPOSED = "proposed"  # sound, but without effect until a second person approves it
    ACCEPTED = "accepted"
    LATE = "late"  # accepted, after its deadline
    REJECTED = "rejected"  # nothing in it was taken


class Receipt(models.Model):
    """What came of a submission. It is the sender's proof of what the clearing house took, and when."""

    Status = ReceiptStatus

    submission = models.OneToOneField(Submission, models.PROTECT, primary_key=True)
    entry = models.OneToOneField(Entry, models.PROTECT, null=True)
    status = models.TextField(choices=Status.choices, default=Status.WAITING, db_index=True)
    rows = models.BigIntegerField(default=0)
    faults = models.JSONField(default=list)
    warnings = models.JSONField(default=list)
    notes = models.JSONField(default=list)
    decided_in = models.BigIntegerField(null=True)  # for a proposal, the entry that approved, declined or ended it
    effects = models.JSONField(default=list)  # for staff alone, since they may name any member
    shown = models.TextField(default="")  # for a proposal, a digest of what its approval is of
    lapsed = models.TextField(default="")  # why it can no longer be approved
    set_aside = models.TextField(default="")  # why it was refused unread; a replay leaves it out too
    # While it waits:
    waits_for = models.JSONField(null=True)  # the exchanges that it names, once it has been read
    passes = models.BooleanField(default=False)  # staff have let it go before a failed job
    tries = models.IntegerField(default=0)
    first_tried_at = models.DateTimeField(null=True)

    class Meta:
        constraints = [one_of("status", ReceiptStatus, "receipt_status")]

    @property
    def received_at(self) -> datetime:
        return self.entry.received_at if self.entry else self.submission.arrived_at

    @property
    def fault_list(self) -> list[Finding]:
        return _findings(self.faults)

    @property
    def warning_list(self) -> list[Finding]:
        return _findings(self.warnings)


def _findings(stored: list[dict[str, Any]]) -> list[Finding]:
    return [Finding(**each) for each in stored]
