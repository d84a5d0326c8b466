"""Each day's secret: committed to ahead, used in the run, and revealed after it."""

import hashlib
import re
import secrets
from datetime import date
from functools import partial

from clearing import breaks, order
from clearing.book import Moment
from clearing.export import csv_file
from clearing.intake import Intake, Role
from clearing.journal import GENESIS, SYSTEM, Envelope
from clearing.models import Entry, Submission
from clearing.reading.records import DatedRow, Field
from clearing.rules.calendars import DAY
from clearing.rules.errors import Refusal
from options.models import Draw, Run
from options.rules.draw import commitment
from positions.rules.scopes import ReportDay

DAYS_PUBLISHED = 90
DAYS_IN_HAND = 7  # topped up a week at a time


class SecretRow(DatedRow):
    secret: Field[str]


def take_secrets(intake: Intake[SecretRow]) -> None:
    if intake.submission.live and intake.submission.role != Role.SYSTEM:
        raise Refusal("A live book makes its own secrets.", "Only a rehearsal book takes this file.")
    for row in intake.rows.distinct(SecretRow.business_date, SecretRow.exchange):
        day = ReportDay(intake.market, row.exchange, row.business_date)
        # No fault quotes the secret, because receipts can be read.
        add_fault = partial(intake.rows.faults.add, lines=[row.line], column="secret")
        if not re.fullmatch(r"[0-9a-fA-F]{64}", row.secret):
            add_fault("A secret is 64 hex digits.", "Make one with: openssl rand -hex 32")
        elif _another_was_used(day, row.secret):
            add_fault("That day's secret has been used.", "Leave the line out.")
        else:
            Draw.objects.update_or_create(
                **day.key, defaults={"sealed_secret": row.secret, "commitment": commitment(row.secret)}
            )
    intake.stop_if_faults()
    for on, exchange in sorted(set(intake.rows.zip(SecretRow.business_date, SecretRow.exchange))):
        order.clearing_day.after_input_to_a_run(intake, exchange, on)


def _another_was_used(day: ReportDay, secret: str) -> bool:
    draw = Draw.objects.filter(**day.key).first()
    if draw is None or draw.sealed_secret == secret:
        return False
    return bool(draw.secret) or Run.objects.filter(**day.key, exercised__gt=0).exists()


def draw_for(day: ReportDay) -> Draw | None:
    """A rehearsal that was given no secret derives one from its first file, so that it plays the same way twice."""
    draw = Draw.objects.filter(**day.key).first()
    if draw or Submission.objects.filter(live=True).exists():
        return draw
    first = Entry.objects.exclude(submission__role=Role.SYSTEM).order_by("number").first()
    secret = hashlib.sha256(f"{first.hash if first else GENESIS}|{day.exchange}|{day.day}".encode()).hexdigest()
    return Draw.objects.create(**day.key, sealed_secret=secret, commitment=commitment(secret))


def reveal(day: ReportDay) -> None:
    """Call once the day's run has finished. Does nothing while a series is held."""
    draw = draw_for(day)
    if draw and not draw.secret and not breaks.held_series(day.exchange, day.day):
        draw.secret = draw.sealed_secret
        draw.save(update_fields=["secret"])


def secrets_to_commit(moment: Moment) -> Envelope | None:
    if not moment.live:
        return None
    market = moment.market
    today = moment.at.date() - DAY  # it may still be yesterday at an exchange
    held = breaks.held_days()
    have = set(Draw.objects.filter(business_date__gte=min([today, *held])).values_list("business_date", "exchange"))
    days = sorted({*held, *(today + DAY * ahead for ahead in range(DAYS_PUBLISHED + DAYS_IN_HAND + 2))})
    missing: list[tuple[date, str]] = [
        (day, code)
        for day in days
        for code in market.exchanges
        if market.calendars[code].is_open(day) and (day, code) not in have
    ]
    if not any(day <= today + DAY * (DAYS_PUBLISHED + 2) for day, _ in missing):
        return None
    lines = ((day, code, secrets.token_hex(32)) for day, code in missing)
    return Envelope("secrets", "secrets.csv", csv_file(("business_date", "exchange", "secret"), lines), SYSTEM)
