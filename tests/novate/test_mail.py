"""Notices go to a real mail server, which refuses some addresses."""

from datetime import timedelta

import pytest
import time_machine
from aiosmtpd.controller import Controller
from django.utils import timezone

from clearing import book, notices
from clearing.models import Book, Notice
from novate import outbox
from novate.models import User
from tests.commands import spare_port
from tests.web.walking import signed_in


class Postbox:
    def __init__(self):
        self.answers, self.asked, self.delivered = {}, [], []

    async def handle_RCPT(self, server, session, envelope, address, options):
        self.asked.append(address)
        envelope.rcpt_tos.append(address)
        return self.answers.get(address, "250 OK")

    async def handle_DATA(self, server, session, envelope):
        subject = next(line for line in envelope.content.decode().splitlines() if line.startswith("Subject"))
        self.delivered += [(address, subject.removeprefix("Subject: [Novate] ")) for address in envelope.rcpt_tos]
        return "250 OK"


@pytest.fixture
def postbox(desk, settings):
    server = Controller(Postbox(), hostname="127.0.0.1", port=spare_port(), ready_timeout=30)
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT, settings.NOVATE_SENDS_EMAIL = "127.0.0.1", server.port, True
    for name in ("one", "two"):
        User.objects.create(username=name, role="operator", email=f"{name}@house.example")
    Book.objects.update(rehearsal=False)
    server.start()
    yield server.handler
    server.stop()


def send_for(hours):
    for hour in range(hours):
        with time_machine.travel(timezone.now() + timedelta(hours=hour)):
            outbox.send_due()


def test_an_address_that_is_busy_is_tried_again_alone_and_only_then_is_the_notice_sent(postbox):
    postbox.answers["two@house.example"] = "451 try later"
    notices.alert(book.this_moment(), "hold", "held", "")
    outbox.send_due()
    assert Notice.objects.get(kind="hold").emailed_at is None
    postbox.answers.clear()
    send_for(2)
    assert postbox.delivered == [("one@house.example", "held"), ("two@house.example", "held")]
    assert Notice.objects.get(kind="hold").emailed_at is not None


def test_a_permanent_refusal_is_tried_once_and_staff_are_told(postbox):
    postbox.answers["ops@firm101.example"] = "550 no such user"
    notices.tell(book.this_moment(), "101", "breach", "late", "")
    notices.tell(book.this_moment(), "202", "breach", "late", "")
    send_for(3)
    alert = "E-mail to ops@firm101.example (member 101) has been given up"
    assert postbox.asked.count("ops@firm101.example") == 1
    assert {("ops@firm202.example", "late"), ("one@house.example", alert)} <= set(postbox.delivered)
    assert Notice.objects.get(member="101").emailed_at is None and not outbox.has_mail()
    assert alert in signed_in(User.objects.get(username="one")).get("/admin/").text


def test_an_alert_that_is_refused_too_sets_off_no_more(postbox):
    postbox.answers["two@house.example"] = "550 no such user"
    notices.alert(book.this_moment(), "hold", "held", "")
    for _ in range(4):
        outbox.send_due()
    assert Notice.objects.filter(kind="mail-failed").count() == 1 and not outbox.has_mail()
    assert Notice.objects.get(kind="hold").emailed_at is None
