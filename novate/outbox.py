"""E-mailing notices. One goes out at least once, and is tried again with back-off until the mail server takes it."""

import logging
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.utils import timezone

from clearing import locks
from clearing.models import Member, Notice
from clearing.reading.findings import printable
from clearing.steps import AHEAD
from novate.models import User

log = logging.getLogger(__name__)
BATCH = 200
LONGEST_BACK_OFF = timedelta(minutes=30)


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
    return list(staff.exclude(email="").values_list("email", flat=True))


def _send(notice: Notice) -> bool:
    notice.send_after = None
    if recipients := _recipients(notice):
        # The same identifier on each try lets a mail reader drop a duplicate.
        headers = {"Message-ID": f"<{notice.key}@novate.invalid>", "Auto-Submitted": "auto-generated"}
        body = f"{notice.body}\n\n{settings.NOVATE_URL}".strip()
        notice.attempts += 1
        try:
            EmailMessage(f"[Novate] {notice.subject}", body, to=recipients, headers=headers).send()
            notice.emailed_at, notice.error = timezone.now(), ""
        except (OSError, ValueError) as error:
            log.warning("a notice could not be e-mailed", exc_info=error, extra={"kind": notice.kind})
            notice.error = printable(str(error), 300)
            notice.send_after = timezone.now() + min(
                timedelta(seconds=5 * 2 ** min(notice.attempts, 12)), LONGEST_BACK_OFF
            )
    notice.save(update_fields=["send_after", "emailed_at", "attempts", "error"])
    return notice.send_after is None
