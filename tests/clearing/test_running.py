import smtplib
from datetime import timedelta

import pytest
import time_machine
from django.core import mail
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from clearing import book, door, notices
from clearing.models import Book, Job, Notice
from novate import outbox
from novate.models import User
from positions import records

CALL, ICE = "NYBOT EURJPY 2026-06 C 180", "IFUS EURJPY 2026-06"


@pytest.mark.parametrize("table", ["clearing_entry", "clearing_submission", "clearing_original"])
def test_the_database_refuses_to_change_the_journal(desk, table):
    column = {"clearing_entry": "hash", "clearing_submission": "name", "clearing_original": "packed"}[table]
    sneaky = (
        f"REPLACE INTO {table} SELECT * FROM {table}" if connection.vendor == "sqlite" else f"TRUNCATE {table} CASCADE"
    )
    connection.check_constraints()
    for statement in (f"UPDATE {table} SET {column} = ''", f"DELETE FROM {table}", sneaky):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE" if connection.vendor == "postgresql" else "SELECT 1")
            cursor.execute(statement)


@pytest.mark.injects_faults
def test_a_failed_job_rolls_back_backs_off_and_stops_only_its_own_exchange(desk, monkeypatch, client):
    desk.price("NYBOT EURJPY 2026-06", "183")
    desk.instruct("101", CALL, 2)
    desk.report(("101", CALL, 5, 0), ("202", CALL, 0, 5))
    client.force_login(
        User.objects.create(username="desk1", role="operator"), "django.contrib.auth.backends.ModelBackend"
    )

    def fail(*_):
        raise RuntimeError(f"disk on fire {'f' * 64}")

    with monkeypatch.context() as patch, time_machine.travel(timezone.now(), tick=False):
        patch.setattr(records, "add_movements", fail)
        assert desk.at("19:05").report(("303", CALL, 0, 0)).status == "waiting"
        assert desk.report(("303", ICE, 1, 0)).status == "accepted"
        desk.run("19:30")
        assert desk.table("exercises") == []
        assert desk.table("open-interest", "exchange") == ["IFUS"]
        assert Job.objects.get(done=False).attempts == 1
        with time_machine.travel(timezone.now() + timedelta(seconds=3)):
            door.advance()
        assert Job.objects.get(done=False).attempts == 2
    assert "RuntimeError: disk on fire [hidden]" in client.get("/admin/").text
    assert Notice.objects.filter(kind="job-failed").count() == 1
    assert client.get("/healthz").status_code == 503

    client.post("/admin/run-again/", {"exchange": "NYBOT"})
    assert desk.table("exercises", "by_notice") == ["2"]
    assert desk.table("receipts", "status", kind="positions") == ["accepted", "late", "accepted"]
    assert client.get("/healthz").json() == {"status": "ok", "overdue": []}


def test_only_a_member_that_has_not_reported_is_reminded(desk):
    desk.report(("101", CALL, 5, 0), ("202", CALL, 0, 5))
    desk.at("2026-03-06 17:00").report(("101", CALL, 5, 0))
    reminders = desk.run("18:00").table("notices", "member subject", kind="reminder")
    assert reminders == ["202 NYBOT 2026-03-06: options report due"]


def test_mail_is_retried_and_sent_once_and_never_from_a_rehearsal(desk, settings, monkeypatch):
    settings.NOVATE_SENDS_EMAIL = True
    User.objects.create(username="desk1", role="operator", email="desk1@clearing.example")
    notices.tell(book.this_moment(), "101", "breach", "in a rehearsal", "")
    Book.objects.update(rehearsal=False)
    notices.tell(book.this_moment(), "101", "refusal", "a.csv\r\nBcc: other@firm202.example", "<b>text</b>")
    notices.alert(book.this_moment(), "hold", "held", "")
    with monkeypatch.context() as patch:
        patch.setattr(mail.EmailMessage, "send", lambda _: smtplib.SMTP().noop())
        outbox.send_due()
    outbox.send_due()
    assert [each.to for each in mail.outbox] == [["desk1@clearing.example"]]
    with time_machine.travel(timezone.now() + timedelta(minutes=1)):
        outbox.send_due()
        outbox.send_due()
    assert [each.message()["To"] for each in mail.outbox[1:]] == ["ops@firm101.example"]
    assert mail.outbox[1].message()["Bcc"] is None
    assert [bool(row["emailed_at"]) for row in desk.table("outbox", viewer="101")] == [False, True]


def test_metrics_need_their_token(desk, client, settings):
    desk.at("2026-03-06 15:00").report(("101", "NYBOT EURJPY 2026-03 C 180", 1, 0))
    desk.run("19:00")
    assert client.get("/metrics", headers={"Authorization": "Bearer "}).status_code == 401
    settings.NOVATE_METRICS_TOKEN = "for-this-test"
    assert client.get("/metrics", headers={"Authorization": "Bearer other"}).status_code == 401
    text = client.get("/metrics", headers={"Authorization": "Bearer for-this-test"}).text
    assert 'novate_holds{exchange="NYBOT"} 1.0' in text
    assert 'novate_submissions_total{kind="positions",status="accepted"} 1.0' in text
    assert 'novate_job_duration_seconds{exchange="NYBOT",step="exercise"}' in text
