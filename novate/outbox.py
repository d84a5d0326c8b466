"""E-mailing notices. Each address gets one at least once, or else staff are told."""

import logging
import smtplib
from dataclasses import replace
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import timezone

from clearing import book, locks, notices
from clearing.models import Member, Notice
from clearing.reading.findings import printable
from clearing.steps import AHEAD
from novate.models import User

log = logging.getLogger(__name__)
BATCH = 200
LONGEST_BACK_OFF = timedelta(minutes=30)
ATTEMPTS_BEFORE_ALERT = 7  # about ten minutes
MOST_ATTEMPTS = 100  # about two days


def has_mail() -> bool:
    return Notice.objects.filter(send_after__lte=timezone.now()).exists()


def send_due() -> None:
    with locks.alone("outbox", wait=False) as mine:
        due = Notice.objects.filter(send_after__lte=timezone.now()).order_by("send_after", "pk")
        for notice in due[:BATCH] if mine else ():
            if not _send(notice):
                return


def _recipients(notice: Notice) -> list[str]:
    if not settings.NOVATE_SENDS_EMAIL or (notice.kind == "reminder" and timezone.now() > notice.issued_at + AHEAD):
        return []
    if notice.member:
        return list(Member.objects.filter(code=notice.member).exclude(email="").values_list("email", flat=True))
    staff = User.objects.filter(is_active=True, role__in=(User.Role.OPERATOR, User.Role.SUPERVISOR))
    staff = staff.exclude(is_invited=True)  # the address may be a slip, and a stranger's
    return list(staff.exclude(email="").values_list("email", flat=True))


def _send(notice: Notice) -> bool:
    """False if the mail server could not be reached, so that the rest of the batch can wait too."""
    failures: dict[str, Exception] = {}
    owed = [address for address in _recipients(notice) if address not in notice.finished_with]
    notice.attempts += bool(owed)
    for address in owed:
        try:
            _message(notice, address).send()
        except (OSError, ValueError) as error:
            log.warning("a notice could not be e-mailed", exc_info=error, extra={"kind": notice.kind})
            failures[address] = error
        _record(notice, address, failures.get(address))
    notice.send_after = None
    if set(owed) - set(notice.finished_with):
        back_off = min(timedelta(seconds=5 * 2 ** min(notice.attempts, 12)), LONGEST_BACK_OFF)
        notice.send_after = timezone.now() + back_off
    elif owed and all(notice.finished_with.values()):
        notice.emailed_at, notice.error = timezone.now(), ""
    notice.save(update_fields=["send_after", "emailed_at", "attempts", "error", "finished_with"])
    return all(_reply_code(error) or isinstance(error, ValueError) for error in failures.values())


def _message(notice: Notice, address: str) -> EmailMessage:
    """One for each address, because a server that refuses only some of a message's still reports success."""
    # The same identifier on each try lets a mail reader drop a duplicate.
    headers = {"Message-ID": f"<{notice.key}@novate.invalid>", "Auto-Submitted": "auto-generated"}
    body = f"{notice.body}\n\n{settings.NOVATE_URL}".strip()
    return EmailMessage(f"[Novate] {notice.subject}", body, to=[address], headers=headers)


def _record(notice: Notice, address: str, error: Exception | None) -> None:
    if error is None:
        notice.finished_with[address] = True
        return
    notice.error = printable(f"{address}: {error}", 300)
    is_for_good = _is_permanent(error) or notice.attempts >= MOST_ATTEMPTS
    if is_for_good:
        notice.finished_with[address] = False
    if is_for_good or notice.attempts == ATTEMPTS_BEFORE_ALERT:
        _alert(notice, address, is_for_good)


def _reply_code(error: Exception) -> int:
    """0 unless the server answered about this very message. A refused log-in is the installation's fault."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return min(code for code, _ in error.recipients.values())
    return error.smtp_code if isinstance(error, smtplib.SMTPDataError | smtplib.SMTPSenderRefused) else 0


def _is_permanent(error: Exception) -> bool:
    return isinstance(error, ValueError) or _reply_code(error) >= 500


def _alert(notice: Notice, address: str, is_for_good: bool) -> None:
    """Once a day for each address, so that an alert that is itself refused sets off no more."""
    moment = book.this_moment()
    today = replace(moment, at=moment.at.replace(hour=0, minute=0, second=0, microsecond=0))
    whose = f" (member {notice.member})" if notice.member else ""
    subject = f"E-mail to {address}{whose} {'has been given up' if is_for_good else 'is delayed'}"
    body = "Check the address and the mail server; the log has its answer. The notices can still be read in Novate."
    notices.alert(today, "mail-failed", subject, body, operational=True)
