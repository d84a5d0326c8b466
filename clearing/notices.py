"""Telling members and staff. A notice is written in the transaction of its event, and e-mailed afterwards."""

import hashlib
from datetime import date

from django.utils import timezone

from clearing.book import Moment
from clearing.models import Notice
from clearing.models.reference import SUSPENSE
from clearing.reading.findings import printable

STAFF = ""
MOST_LINES = 200


def tell(
    moment: Moment,
    member: str,
    kind: str,
    subject: str,
    body: str,
    day: date | None = None,
    *,
    operational: bool = False,
) -> None:
    """The same words at the same instant are one notice."""
    member = STAFF if member == SUSPENSE else member
    facts = "\n".join((moment.at.isoformat(), member, kind, subject, body))
    notice = Notice(
        key=hashlib.sha256(facts.encode()).hexdigest()[:20],
        member=member,
        kind=kind,
        business_date=day,
        subject=printable(subject, 200),
        body=body,
        issued_at=moment.at,
        available_at=timezone.now() if moment.live else moment.at,
        operational=operational,
        send_after=moment.at if moment.live else None,  # a rehearsal may hold real members' addresses
    )
    Notice.objects.bulk_create([notice], ignore_conflicts=True)


def alert(
    moment: Moment, kind: str, subject: str, body: str, day: date | None = None, *, operational: bool = False
) -> None:
    tell(moment, STAFF, kind, subject, body, day, operational=operational)


def listed(lines: list[str], table: str) -> str:
    shown = lines[:MOST_LINES]
    if len(lines) > MOST_LINES:
        shown.append(f"The {table} table has the rest.")
    return "\n".join(shown)
