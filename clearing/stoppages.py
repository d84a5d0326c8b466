"""A file that cannot be applied must not stop the files and deadlines behind it."""

import sqlite3
from datetime import timedelta

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import F, QuerySet, Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from clearing import book, notices
from clearing.book import Moment
from clearing.models import Receipt
from clearing.reading.findings import Findings

TRANSIENT = (OperationalError, InterfaceError, MemoryError, OSError)
MOST_TRIES = 5
PATIENCE = timedelta(minutes=1)  # a database that restarts must not cost a member its time of receipt
OWN_FAULT = "Novate failed on this file, and took nothing from it."
KEEPS_FAILING = "Novate failed on this file again and again, and took nothing from it."
# The drivers call these operational, though the same statement would fail again.
_SQLITE_LASTING = (sqlite3.SQLITE_ERROR, sqlite3.SQLITE_TOOBIG)
_POSTGRESQL_LASTING = "54"  # the class of SQLSTATE for a program limit


def may_pass(error: Exception) -> bool:
    """Whether trying again could help, as after a lost connection or with a full disk."""
    cause = error.__cause__
    if getattr(cause, "sqlite_errorcode", None) in _SQLITE_LASTING:
        return False
    if (getattr(cause, "sqlstate", None) or "").startswith(_POSTGRESQL_LASTING):
        return False
    return isinstance(error, TRANSIENT)


def waiting() -> QuerySet[Receipt]:
    found = Receipt.objects.filter(status=Receipt.Status.WAITING, entry__isnull=False)
    return found.select_related("entry", "submission").order_by("entry")


@transaction.atomic
def count_try(receipt: Receipt) -> bool:
    """Counts it beforehand, since a file may kill its process. False if it has had its tries, and is set aside."""
    now = timezone.now()
    if receipt.tries >= MOST_TRIES and now - (receipt.first_tried_at or now) >= PATIENCE:
        give_up(receipt, KEEPS_FAILING)
        return False
    first = Coalesce("first_tried_at", Value(now))
    Receipt.objects.filter(pk=receipt.pk).update(tries=F("tries") + 1, first_tried_at=first)
    return True


@transaction.atomic
def note_read(receipt: Receipt, exchanges: set[str]) -> None:
    """It can now wait for those exchanges without being read again, and its tries start afresh."""
    receipt.waits_for = sorted(exchanges)
    receipt.tries = 0
    receipt.first_tried_at = None
    receipt.save(update_fields=["waits_for", "tries", "first_tried_at"])


@transaction.atomic
def give_up(receipt: Receipt, why: str) -> None:
    """Its words are plain ASCII, and quote nothing from the file, which may be what the database cannot store."""
    moment = book.this_moment()
    if set_aside(receipt, why):
        subject = f"Novate failed on entry {receipt.entry_id}"
        body = "The file is set aside, and kept in the journal. The log has the cause."
        notices.alert(moment, "file-failed", subject, body, operational=True)
        tell_sender(moment, receipt, why, operational=True)


def set_aside(receipt: Receipt, why: str) -> bool:
    """Refuses a file unread. False if it is no longer waiting."""
    still_waiting = Receipt.objects.filter(pk=receipt.pk, status=Receipt.Status.WAITING)
    was_waiting = still_waiting.update(status=Receipt.Status.REJECTED, set_aside=why, faults=fault(why).as_json())
    receipt.refresh_from_db()
    return bool(was_waiting)


def fault(why: str) -> Findings:
    faults = Findings()
    faults.add(why, "Clearing staff have been told.")
    return faults


def tell_sender(moment: Moment, receipt: Receipt, why: str, *, operational: bool = False) -> None:
    if member := receipt.submission.member:
        subject = f"Your file with receipt {receipt.entry_id} is set aside"
        notices.tell(moment, member, "refusal", subject, f"{why} Speak to clearing staff.", operational=operational)
