"""The one door in. Files and jobs take effect in the order of their times, however late the work is done."""

import logging
from collections.abc import Collection
from datetime import datetime
from typing import cast

from django.db import InterfaceError, OperationalError, transaction
from django.db.models import QuerySet

from clearing import book, collector, journal, locks, notices, schedule
from clearing.applying import apply
from clearing.intake import KINDS, kind_named, open_intake
from clearing.journal import Envelope, Role, Sender
from clearing.models import Book, Entry, Job, Lane, Receipt, Submission
from clearing.reading.findings import Findings
from clearing.reading.sheet import Sheet
from clearing.rules.errors import Refusal
from clearing.rules.market import Market

log = logging.getLogger(__name__)
Status = Receipt.Status
TRANSIENT = (OperationalError, InterfaceError, MemoryError, OSError)


def read_ahead(envelope: Envelope) -> Sheet | None:
    """The part of `submit` that needs no book, so that another thread can do it."""
    try:
        _ = envelope.as_stored  # it keeps the answer
        return KINDS[envelope.kind].read(envelope.content)
    except Exception:
        return None  # `submit` reads it again, and deals with the cause


def submit(envelope: Envelope, sheet: Sheet | None = None, *, was_refused: bool = False) -> Receipt:
    """Journals a file and applies it. The receipt says `waiting` only if a failed job stands in its way."""
    kind_named(envelope.kind)
    submission = journal.record(envelope)
    journal.seal(surely_some=True)
    with locks.alone("intake"):
        queue = list(_waiting())
        mine = next((receipt for receipt in queue if receipt.pk == submission.pk), None)
        if mine:  # or else another process has applied it already
            stopped: set[str] = set()
            for earlier in queue[: queue.index(mine)]:  # later ones have senders of their own at work
                _take_turn(earlier, earlier.submission.original.content, stopped)
            _take_turn(mine, envelope.content, stopped, sheet, was_refused)
            if mine.status != Status.WAITING:
                return mine
    return Receipt.objects.select_related("entry", "submission").get(pk=submission.pk)


def try_out(envelope: Envelope) -> Receipt:
    """The receipt that a file would get now. Nothing is kept."""
    kind = kind_named(envelope.kind)
    sheet = kind.read(envelope.content)
    lanes = kind.exchanges(sheet, book.current_market())
    if stopped := advance(lanes) & lanes:
        raise Refusal(f"A failed job has stopped {min(stopped)}.", "You can still send the file: its time will count.")
    with transaction.atomic():
        locks.lock_lanes(lanes)
        the_book = book.the_book()
        submission = journal.unsaved_submission(envelope, book.now(the_book), live=not the_book.rehearsal)
        if envelope.approves is not None:  # it has to be shown to be the file that was proposed
            submission.digest = envelope.as_stored.digest
        receipt = Receipt(submission=submission)
        last = journal.last_entry()
        number = last.number + 1 if last else 1
        _apply(receipt, number, submission.arrived_at, envelope.content, sheet)
        transaction.set_rollback(True)
    return receipt


def approve(number: int, sender: Sender) -> Receipt:
    proposal = Submission.objects.filter(entry=number, receipt__status=Status.PROPOSED).first()
    if proposal is None:
        raise Refusal(f"Entry {number} is not waiting for approval.")
    approver = Sender(sender.role, sender.name, proposal.member)
    content = proposal.original.content
    return submit(Envelope(proposal.kind, proposal.name, content, approver, proposal.reason, approves=number))


def advance(exchanges: Collection[str] | None = None) -> set[str]:
    """Applies waiting files and runs due jobs. Returns the exchanges that a failed job has stopped."""
    horizon = journal.seal()
    stopped: set[str] = set()
    if _waiting().exists():
        with locks.alone("intake"):
            for receipt in _waiting():
                _take_turn(receipt, receipt.submission.original.content, stopped)
    market = book.current_market()
    _run_jobs(market, market.exchanges if exchanges is None else exchanges, horizon, stopped)
    return stopped


def run_again(exchange: str) -> bool:
    """Retries an exchange's failed job without waiting out its back-off."""
    Job.objects.filter(exchange=exchange, done=False).update(retry_at=None)
    return exchange not in advance()


def _waiting() -> QuerySet[Receipt]:
    waiting = Receipt.objects.filter(status=Status.WAITING, entry__isnull=False)
    return waiting.select_related("entry", "submission").order_by("entry")


def _run_jobs(market: Market, exchanges: Collection[str], before: datetime, stopped: set[str]) -> None:
    """Runs the jobs due before an instant, and adds to `stopped` each exchange where one fails."""
    for exchange in schedule.behind(market, exchanges, before):
        if exchange in stopped:
            continue
        caught_up = schedule.catch_up(exchange, before)
        if not caught_up:
            stopped.add(exchange)


@collector.paused()
def _take_turn(
    receipt: Receipt, content: bytes, stopped: set[str], sheet: Sheet | None = None, was_refused: bool = False
) -> None:
    """Applies a waiting file after its exchanges' earlier jobs. If it has to wait, they are added to `stopped`."""
    kind = KINDS[receipt.submission.kind]
    entry = cast(Entry, receipt.entry)
    market = book.current_market()
    if market.is_version_1:  # it was read ahead by today's rules
        sheet = None
    try:
        sheet = sheet or kind.read(content, version_1=market.is_version_1)
    except TRANSIENT:
        raise
    except Exception:
        sheet = Sheet(kind.columns)
        _own_fault(entry.number, sheet.faults)
    lanes = kind.exchanges(sheet, market)
    _run_jobs(market, lanes, entry.received_at, stopped)
    if stopped & lanes:
        # A file is taken whole, so every exchange that it names has to wait with it.
        stopped |= lanes
        return
    with transaction.atomic():
        locks.lock_lanes(lanes)
        status = Receipt.objects.select_for_update().values_list("status", flat=True).get(pk=receipt.pk)
        if status != Status.WAITING:
            return
        _apply(receipt, entry.number, entry.received_at, content, sheet, was_refused)
        receipt.save()
    log.info("submission", extra={"entry": entry.number, "kind": kind.name, "status": receipt.status})


def _apply(
    receipt: Receipt, number: int, at: datetime, content: bytes, sheet: Sheet, was_refused: bool = False
) -> None:
    if receipt.submission.role != Role.SYSTEM:
        _start_book_once(at)
    try:
        with transaction.atomic():
            intake = open_intake(receipt.submission, number, at, content, sheet)
            intake.was_refused = was_refused
            apply(intake, receipt)
    except TRANSIENT:
        raise
    except Exception:
        faults = Findings()
        _own_fault(number, faults)
        receipt.status = Status.REJECTED
        receipt.faults = faults.as_json()


def _start_book_once(at: datetime) -> None:
    """The first file that is not Novate's own fixes the day from which each exchange's jobs run."""
    is_first = Book.objects.filter(started_at=None).update(started_at=at)
    if is_first:
        market = book.current_market()
        for exchange in market.exchanges:
            day = market.today(exchange, at)
            Lane.objects.filter(exchange=exchange).update(first_date=day, open_from=day)


def _own_fault(number: int, faults: Findings) -> None:
    """A file that trips a bug is refused, so that it cannot stop everyone else's."""
    log.exception("submission failed", extra={"entry": number})
    faults.add("Novate failed on this file, and took nothing from it.", "Clearing staff have been told.")
    body = "The file is refused and kept in the journal. The log has the cause."
    notices.alert(book.this_moment(), "file-failed", f"Novate failed on entry {number}", body, operational=True)
