"""The access log, and the History pages."""

from datetime import timedelta

import pytest
import time_machine
from django.contrib.admin.models import CHANGE, LogEntry
from django.db import DatabaseError, transaction
from django.test import Client
from django.utils import timezone
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from novate.accounts import sign_ins
from novate.history import access_events
from novate.models import AccessEvent, Token
from tests.access.office import (
    CHANGES,
    LOG,
    NEW_PASSWORD,
    PASSWORD,
    command,
    give_second_factor,
    logged,
    signs_in,
    text,
    user,
)


@pytest.mark.parametrize("way_out", ["/logout/", "/admin/logout/"])
def test_a_visit_is_logged_in_real_time_with_its_address(office, way_out):
    client = Client(REMOTE_ADDR="192.0.2.7")
    client.post("/login/", {"username": "chief", "password": PASSWORD})
    change = {"old_password": PASSWORD, "new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD}
    client.post("/account/", change | {"do": "password"})
    client.get("/account/second-factor/")
    client.post("/account/second-factor/", {"code": f"{totp(TOTPDevice.objects.get().bin_key):06}"})
    client.post(way_out)
    assert logged(username="chief", address="192.0.2.7", at__gt=timezone.now() - timedelta(minutes=5)) == [
        "chief: Signed in with a password.",
        "chief: Changed their own password.",
        "chief: Set up a second factor.",
        "chief: Signed out.",
    ]
    assert signs_in("chief", NEW_PASSWORD) is False  # it needs the code now


def test_failures_and_the_lock_out_are_logged_and_it_can_be_lifted(office):
    office.add("desk1", "operator")
    for _ in range(6):
        signs_in("desk1", "a-mistyped-secret")
    assert "locked out" in office.client("chief").get(office.page_of("chief", "desk1")).text
    office.do("chief", "unlock", "desk1")
    assert signs_in("desk1")
    assert logged(username="desk1") == [
        *[": The password was wrong."] * 5,
        ": Locked out from this address for 15 minutes.",
        ": Tried while locked out.",
        "chief: Lifted the lock-out.",
        "desk1: Signed in with a password.",
    ]


def test_a_wrong_code_is_told_from_a_wrong_password(office):
    give_second_factor("chief")
    signs_in("chief", code="12345")
    assert logged() == [": The password was right, but the code was wrong."]


def test_a_password_typed_as_a_name_is_not_logged_and_cannot_fill_the_log(office):
    for number in range(sign_ins.IDLE_TRIES_LOGGED + 5):
        signs_in(f"{PASSWORD}{number}", "chief")
    signs_in("chief", "wrong"), signs_in("a\0b")
    assert PASSWORD not in str(list(AccessEvent.objects.values()))
    assert logged() == [*[": The name is not known."] * sign_ins.IDLE_TRIES_LOGGED, ": The password was wrong."]


def test_a_change_is_logged_with_before_and_after(office):
    office.add("desk1", "operator")
    (
        office.do("chief", "edit", "desk1", role="viewer", email="new@house.example"),
        office.do("chief", "deactivate", "desk1"),
    )
    assert logged(username="desk1") == [
        "chief: Role: Operator → Viewer. E-mail address: desk1@house.example → new@house.example.",
        "chief: Active → deactivated.",
    ]


def test_tokens_are_logged_however_they_are_revoked_and_their_labels_stay_text(office):
    firm, chief = office.add("firm", "member", "101"), office.client("chief")
    for label in ("<b>one</b>", "two"):
        secret = chief.post("/admin/novate/token/add/", {"owner": firm.pk, "label": label, "days": 5}).context[
            "new_token"
        ]
    one, two = Token.objects.order_by("created")
    chief.post("/admin/novate/token/", {"action": "revoke", "_selected_action": [one.pk]})
    chief.post(f"/admin/novate/token/{two.pk}/change/", {"label": "two", "revoked": "on"})
    assert logged(kind="token")[2:] == ["chief: Revoked the token “<b>one</b>”.", "chief: Revoked the token “two”."]
    assert Token.objects.filter(revoked=True).exclude(revoked_at=None).count() == 2
    page = chief.get(LOG).text
    assert ("&lt;b&gt;one" in page, "<b>one" in page, secret in page) == (True, False, False)
    assert "Revoked: no → yes" in chief.get(f"/admin/novate/token/{two.pk}/history/").text


def test_the_database_refuses_to_change_the_log(office):
    signs_in("chief")
    for change in (lambda: AccessEvent.objects.update(what="nothing"), AccessEvent.objects.all().delete):
        with pytest.raises(DatabaseError, match="append-only"), transaction.atomic():
            change()


def test_the_log_is_searched_and_comes_in_pages(office):
    office.add("auditor", "viewer"), office.add("firm", "member", "101")
    signs_in("chief"), signs_in("firm"), signs_in("firm", "wrong")
    auditor, today = office.client("auditor"), timezone.now().date()

    def found(query):
        return [each.username for each in auditor.get(f"{LOG}?{query}").context["events"]]

    assert found("") == found(f"since={today - timedelta(1)}&until={today}") == ["firm", "firm", "chief"]
    assert (found("q=FIRM+wrong"), found("kind=sign-in&member=101"), found("user=chief")) == (
        ["firm"],
        ["firm"],
        ["chief"],
    )
    assert found(f"since={today + timedelta(1)}") == found("until=soon") == found("q=%00") == []
    AccessEvent.objects.bulk_create(AccessEvent(kind="token", username="later") for _ in range(100))
    assert found("page=2") == ["firm", "firm", "chief"]


def test_an_archive_s_log_is_added_to_the_new_book_s(office, tmp_path):
    signs_in("chief")
    access_events.write(tmp_path), access_events.load(tmp_path)
    first, second = AccessEvent.objects.values(*access_events.FIELDS)
    assert first == second


def test_history_is_in_words_even_where_the_first_release_wrote_it(office):
    desk1 = office.add("desk1", "operator")
    LogEntry.objects.log_actions(
        user("chief").pk, [desk1], CHANGE, "email:  → o@house.example; is_active: False → True"
    )
    office.do("chief", "edit", "desk1", role="viewer")
    page = text(office.client("chief").get(f"/admin/novate/user/{desk1.pk}/history/"))
    assert page.index("Role: Operator → Viewer.") < page.index("E-mail:  → o@house.example; Active: no → yes")


def test_wrong_current_passwords_are_logged_and_lock_out(office):
    client = office.client("chief")

    def change(old):
        form = {"do": "password", "old_password": old, "new_password1": NEW_PASSWORD, "new_password2": NEW_PASSWORD}
        return client.post("/account/", form).status_code

    assert [change(old) for old in ("", *["a-guess"] * 5, PASSWORD)] == [200] * 5 + [429] * 2
    assert user("chief").check_password(PASSWORD)
    assert logged(username="chief") == [
        *[": The current password was wrong, under Your account."] * 5,
        ": Locked out from this address for 15 minutes.",
        ": Tried while locked out.",
    ]


def test_what_changes_nothing_is_not_logged(two):
    assert "desk1 is not locked out" in two.do("chief", "unlock", "desk1")
    command("desk1", "--deactivate")
    assert command("desk1", "--deactivate")[1] == "desk1 is already deactivated."
    assert len(logged(username="desk1")) == 1


@pytest.mark.parametrize("page", [CHANGES, LOG])
def test_a_change_that_nobody_approved_in_a_week_has_its_line(two, page):
    two.invite("chief", "recruit")
    with time_machine.travel(timezone.now() + timedelta(days=8)):
        assert all("Nobody approved it by" in two.client(name).get(page).text for name in ("desk1", "chief"))
    assert [line.partition(": Invite")[0] for line in logged()] == ["chief: Proposed", "Novate itself: Lapsed"]
