"""Staff and members' users who do everything through the pages."""

import email
import email.policy
import html
import re
from io import StringIO
from itertools import count

from django.core.management import call_command
from django.test import Client
from django_otp.plugins.otp_totp.models import TOTPDevice

from novate.accounts import changes
from novate.models import AccessEvent, User
from tests.web.walking import signed_in

PASSWORD, NEW_PASSWORD = "only-for-these-tests", "another-for-these-tests"
CHANGES, LOG = "/admin/novate/user/changes/", "/admin/novate/user/log/"
ACCOUNT = {"currency": "USD", "bic": "DEMTUS00", "account": "12345", "account_name": "Demo"}


def user(name):
    return User.objects.get(username=name)


def text(response):
    return html.unescape(response.text)


def link_in(page):
    found = re.search(r"/password/set/\w+/", page)
    return found and found[0]


def choose(link, password=PASSWORD):
    """Whether the link set a password."""
    return Client().post(link, {"new_password1": password, "new_password2": password}).status_code == 302


def signs_in(name, password=PASSWORD, **more):
    return Client().post("/login/", {"username": name, "password": password, **more}).status_code == 302


def give_second_factor(name):
    return TOTPDevice.objects.create(user=user(name), name="authenticator")


def logged(**filters):
    return [f"{each.by}: {each.what}" for each in AccessEvent.objects.filter(**filters).order_by("pk")]


def command(*words):
    """What `novate user` prints, and what it says besides."""
    printed, said = StringIO(), StringIO()
    call_command("user", *words, stdout=printed, stderr=said)
    return printed.getvalue().strip(), said.getvalue().strip()


class Postbox:
    def __init__(self):
        self.answer, self.letters = "250 OK", []

    async def handle_DATA(self, server, session, envelope):
        if self.answer.startswith("250"):
            letter = email.message_from_bytes(envelope.content, policy=email.policy.default)
            self.letters.append((*envelope.rcpt_tos, letter.get_content()))
        return self.answer

    def last_link(self):
        return link_in(self.letters[-1][1])


class Office:
    def __init__(self, desk):
        self.desk, self.numbers = desk, count(1)

    def add(self, name, level, member=""):
        new = User(username=name, member=member, email=f"{name}@house.example")
        new.level = level
        new.set_password(PASSWORD)
        new.save()
        return new

    def client(self, name):
        return signed_in(user(name))

    def page_of(self, by, name):
        return f"/admin/novate/user/{user(name).pk}/change/" if user(by).is_staff else f"/users/{user(name).pk}/"

    def invite(self, by, name, role="operator", **more):
        form = {"username": name, "role": role, "email": f"{name}@house.example"} | more
        address = "/admin/novate/user/add/" if user(by).is_staff else "/users/invite/"
        return text(self.client(by).post(address, form, follow=True))

    def do(self, by, doing, name, **more):
        form = {"do": doing, "role": user(name).level, "email": user(name).email} | more
        return text(self.client(by).post(self.page_of(by, name), form, follow=True))

    def decide(self, by, number=None, **form):
        form = {"change": number or changes.waiting().last().pk} | (form or {"approve": ""})
        return text(self.client(by).post(CHANGES, form, follow=True))

    def let_in(self, by, name, role="operator", approver=None, **more):
        """From the invitation to the password, with no mail server."""
        page = self.invite(by, name, role, **more)
        if approver:
            self.decide(approver)
            page = self.do(by, "deliver", name)
        assert choose(link_in(page))

    def confirm(self, by, name):
        return self.do(by, "confirm", name, seen=changes.as_seen(user(name)))

    def propose(self, by):
        """The address of the receipt, in the admin."""
        number = next(self.numbers)
        if user(by).member:
            form = ACCOUNT | {"account": f"1234{number}"}
            return "/admin" + self.client(by).post("/send/standing-instructions/", form)["Location"]
        form = {"calendar": "JPY", "date": f"2026-08-{2 + number:02}", "status": "closed", "reason": "proclaimed"}
        return self.client(by).post("/admin/actions/calendar/", form)["Location"]

    def why_not(self, approver, receipt):
        """Empty if the approval went through. The page has to agree."""
        client = self.client(approver)
        has_button = 'name="approve"' in client.get(receipt).text
        response = client.post(f"{receipt}decide/", {"approve": ""}, follow=True)
        assert (response.status_code, has_button) in ((200, True), (403, False))
        return "" if has_button else re.search(r'id="problem">(.*?)<', text(response))[1]

    def approves(self, approver, proposer):
        return not self.why_not(approver, self.propose(proposer))
