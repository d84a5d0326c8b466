"""People choose their own passwords, from links that work once."""

from datetime import timedelta

import pytest
import time_machine
from django.contrib.sessions.models import Session
from django.test import Client
from django.utils import timezone

from clearing import book, notices
from clearing.models import Book, Notice
from novate import outbox
from novate.models import AccessEvent, Link, User
from tests.access.office import NEW_PASSWORD, PASSWORD, choose, command, link_in, logged, signs_in, text, user


def test_with_no_mail_server_the_link_is_shown_once_and_works_once(office):
    link = link_in(office.invite("chief", "desk1"))
    assert link_in(office.client("chief").get(office.page_of("chief", "desk1")).text) is None
    assert link_in(office.do("chief", "deliver", "desk1")) is None
    assert not signs_in("desk1")
    assert "desk1" in Client().get(link).text  # looking does not use it up
    assert not choose(link, "short")
    assert choose(link)
    assert not choose(link, NEW_PASSWORD)
    assert signs_in("desk1")
    assert logged(kind="invitation") == [
        "chief: Invited as operator, with the address desk1@house.example.",
        "chief: Was shown the invitation to hand over, because there is no mail server.",
        "desk1: Chose a password, from the invitation.",
    ]


def test_a_link_s_secret_is_stored_nowhere(office):
    secret = link_in(office.invite("chief", "desk1")).split("/")[-2]
    stored = [list(model.objects.values()) for model in (Link, AccessEvent, User, Notice)]
    assert secret not in str([stored, [session.get_decoded() for session in Session.objects.all()]])


def test_with_a_mail_server_the_link_is_mailed_and_never_shown(office, postbox):
    page = office.invite("chief", "desk1")
    assert ("e-mailed to desk1@house.example" in page, link_in(page)) == (True, None)
    assert link_in(office.do("chief", "deliver", "desk1")) is None
    ((to, letter),) = postbox.letters
    assert (to, f"http://clearing.example{postbox.last_link()}" in letter) == ("desk1@house.example", True)
    assert choose(postbox.last_link())
    assert "is required" in office.invite("chief", "desk2", email="")


def test_a_failed_mail_is_reported_and_can_be_sent_again_with_no_new_approval(two, postbox):
    postbox.answer = "451 try later"
    two.invite("chief", "recruit")
    page = two.decide("deputy")
    assert ("could not be e-mailed to recruit@house.example" in page, link_in(page)) == (True, None)
    assert logged(kind="mail-failure") == ["deputy: The invitation could not be e-mailed to recruit@house.example."]
    assert Notice.objects.filter(kind="mail-failed", member="").count() == 1
    assert "Send it again" in two.client("chief").get(two.page_of("chief", "recruit")).text
    postbox.answer = "250 OK"
    two.do("chief", "deliver", "recruit")
    assert choose(postbox.last_link())


def test_an_invitation_lasts_three_days(office):
    link = link_in(office.invite("chief", "desk1"))
    with time_machine.travel(timezone.now() + timedelta(hours=73)):
        assert not choose(link)
        assert "has expired" in office.client("chief").get(office.page_of("chief", "desk1")).text
    with time_machine.travel(timezone.now() + timedelta(hours=71)):
        assert choose(link)


@pytest.mark.parametrize("has_accepted", [False, True])
@pytest.mark.parametrize(
    ("doing", "form"),
    [("reset", {}), ("edit", {"email": "other@house.example"}), ("edit", {"role": "viewer"}), ("deactivate", {})],
)
def test_a_link_dies_with_a_newer_one_or_a_change_to_its_user(office, doing, form, has_accepted):
    link = link_in(office.invite("chief", "desk1"))
    if has_accepted:
        choose(link)
        link = link_in(office.do("chief", "reset", "desk1"))
    assert Client().get(link).status_code == 200
    office.do("chief", doing, "desk1", **form)
    assert not choose(link)
    office.do("chief", "reactivate", "desk1")
    office.do("chief", "edit", "desk1", email="desk1@house.example", role="operator")
    assert not choose(link)


def test_a_link_dies_with_a_change_made_outside_the_pages(office):
    first, second = link_in(office.invite("chief", "desk1")), link_in(office.invite("chief", "desk2"))
    command("desk1")
    User.objects.filter(username="desk2").update(email="other@house.example")
    assert (choose(first), choose(second)) == (False, False)


def test_mending_an_invitation_s_address_sends_a_new_one(office, postbox):
    office.invite("chief", "desk1", email="slip@house.example")
    office.do("chief", "edit", "desk1", email="desk1@house.example")
    assert [to for to, _ in postbox.letters] == ["slip@house.example", "desk1@house.example"]
    assert [choose(link_in(letter)) for _, letter in postbox.letters] == [False, True]


def test_alerts_do_not_go_to_an_address_that_has_not_accepted(office, postbox):
    office.invite("chief", "desk1", email="slip@house.example")
    Book.objects.update(rehearsal=False)
    notices.alert(book.this_moment(), "hold", "A hold", "Members' business", operational=True)
    outbox.send_due()
    assert [to for to, letter in postbox.letters if "Members' business" in letter] == ["chief@house.example"]


def test_the_old_address_is_told_of_a_new_one(office, postbox):
    office.add("desk1", "operator")
    office.do("chief", "edit", "desk1", email="new@house.example")
    ((to, letter),) = postbox.letters
    assert (to, "is now new@house.example" in letter) == ("desk1@house.example", True)


def test_a_reset_ends_the_password_and_the_sessions(office):
    office.add("desk1", "operator")
    session = office.client("desk1")
    link = link_in(office.do("chief", "reset", "desk1"))
    assert (signs_in("desk1"), session.get("/admin/").status_code) == (False, 302)
    assert choose(link, NEW_PASSWORD) and signs_in("desk1", NEW_PASSWORD)


def test_a_reactivated_user_s_old_password_and_session_stay_dead(office):
    office.add("desk1", "operator")
    session = office.client("desk1")
    office.do("chief", "deactivate", "desk1")
    link = link_in(office.do("chief", "reactivate", "desk1"))
    assert (signs_in("desk1"), session.get("/admin/").status_code) == (False, 302)
    assert choose(link, NEW_PASSWORD) and signs_in("desk1", NEW_PASSWORD)


def test_no_page_takes_another_s_password_or_shows_its_hash(office):
    desk1, chief = office.add("desk1", "operator"), office.client("chief")
    form = dict.fromkeys(("password", "password1", "password2"), NEW_PASSWORD) | {"usable_password": "true"}
    form |= {"username": "desk2", "role": "viewer"}
    for address in (f"{desk1.pk}/password/", f"{desk1.pk}/change/", "add/"):
        page = chief.post(f"/admin/novate/user/{address}", form, follow=True)
        assert (page.status_code, 'type="password"' in page.text, "md5" in page.text) == (200, False, False)
    assert [signs_in("desk1", NEW_PASSWORD), signs_in("desk2", NEW_PASSWORD)] == [False, False]
    assert signs_in("desk1", PASSWORD)


def test_the_log_shows_when_staff_use_a_link_that_they_should_have_handed_over(office):
    link = link_in(office.invite("chief", "desk1"))
    office.client("chief").post(link, {"new_password1": PASSWORD, "new_password2": PASSWORD})
    assert logged(username="desk1")[-1] == "chief: Chose a password, from the invitation."


@pytest.mark.parametrize(
    ("form", "problem"),
    [
        ({"name": "CHIEF", "email": "x@house.example"}, "already a user"),
        ({"name": "сhief", "email": "x@house.example"}, "Use letters"),  # with a Cyrillic letter
        ({"name": "new", "email": "CHIEF@house.example"}, "That is the address of chief"),
        ({"name": "new", "role": "member"}, "needs a member"),
        ({"name": "new", "member": "101"}, "staff have none"),
        ({"name": "new@101", "role": "member", "member": "202", "email": ""}, "kept for that member"),
        ({"name": "new", "email": "a@house.example\nBcc: b@house.example"}, "valid email"),
    ],
)
def test_a_wrong_invitation_is_refused_in_words(office, form, problem):
    assert problem in office.invite("chief", **form)
    assert User.objects.count() == 1


def test_the_invitation_is_prefilled_and_the_list_is_filtered(office):
    chief = office.client("chief")

    def prefill(query):
        form = chief.get(f"/admin/novate/user/add/?{query}").context["form"]
        return form["role"].value(), form["member"].value()

    assert prefill("role=supervisor") == ("supervisor", "")
    assert prefill("member=101") == ("administrator", "101")
    office.add("firm", "administrator", "101"), office.add("clerk", "member", "202")
    assert prefill("member=101") == ("member", "101")
    assert list(chief.get("/admin/novate/user/?member=101").context["cl"].result_list) == [user("firm")]


@pytest.mark.parametrize("role", ["viewer", "operator"])
def test_only_a_supervisor_manages_users(office, role):
    office.add("other", role), office.add("firm", "member", "101")
    assert "Only a supervisor" in office.invite("other", "new")
    for doing in ("edit", "reset", "deactivate", "unlock", "deliver"):
        assert "Only a supervisor" in office.do("other", doing, "firm", role="read-only")
    assert "firm@house.example" in text(office.client("other").get(office.page_of("other", "firm")))
    assert logged() == []


@pytest.mark.parametrize(
    "rest",
    ["?member=%00", "?q=%00", "?state=x", "add/?member=%00&role=x", "x/change/", f"{10**30}/history/", "log/?page=x"],
)
def test_a_mistyped_address_is_no_failure(office, rest):
    assert office.client("chief").get(f"/admin/novate/user/{rest}", follow=True).status_code in (200, 400, 404)
