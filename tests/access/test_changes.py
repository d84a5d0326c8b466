"""Once there are two supervisors, changes of access wait for the other."""

from datetime import timedelta

import pytest
import time_machine
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from clearing.models import Notice
from novate.accounts import changes
from novate.models import AccessChange, User
from tests.access.office import CHANGES, choose, command, give_second_factor, link_in, logged, signs_in, user


def facts(name):
    return user(name).fingerprint(user(name).password, TOTPDevice.objects.count())


def test_new_staff_do_not_exist_until_approved_and_only_the_proposer_sees_the_link(two):
    assert link_in(two.invite("ann", "nina")) is None
    assert not User.objects.filter(username="nina").exists()
    assert Notice.objects.get(kind="approval").body == "Invite nina as operator, with the address nina@house.example."
    assert link_in(two.decide("bob")) is None
    assert link_in(two.do("bob", "deliver", "nina")) is None
    assert choose(link_in(two.do("ann", "deliver", "nina")))
    assert [line.partition(" nina")[0] for line in logged(kind="approval")] == [
        "ann: Proposed: Invite",
        "bob: Approved: Invite",
    ]


@pytest.mark.parametrize(
    ("name", "doing", "form"),
    [
        ("olga", "edit", {"role": "supervisor"}),
        ("olga", "edit", {"role": "viewer"}),
        ("olga", "edit", {"email": "new@house.example"}),
        ("olga", "reset", {}),
        ("olga", "remove-second-factor", {}),
        ("gone", "reactivate", {}),
        ("sam", "deactivate", {}),
        ("ann", "edit", {"email": "new@house.example"}),
        ("fay", "edit", {"email": "new@firm.example"}),
        ("fay", "edit", {"role": "administrator"}),
        ("fay", "reset", {}),
        ("new", "reset", {}),
    ],
)
def test_a_change_does_nothing_until_the_other_supervisor_approves(two, name, doing, form):
    two.add("sam", "supervisor"), two.add("fay", "member", "101"), two.add("gone", "operator")
    two.do("ann", "deactivate", "gone"), two.invite("ann", "new", "member", member="101"), give_second_factor("olga")
    before = facts(name)
    assert "until another supervisor approves" in two.do("ann", doing, name, **form)
    assert "You proposed this" in two.decide("ann")
    assert (facts(name), changes.waiting().count()) == (before, 1)
    two.decide("bob")
    assert (facts(name) != before, changes.waiting().count()) == (True, 0)


def test_the_list_s_action_on_a_second_factor_waits_too(two):
    give_second_factor("olga")
    form = {"action": "remove_second_factor", "_selected_action": [user(name).pk for name in ("ann", "bob", "olga")]}
    two.client("ann").post("/admin/novate/user/", form)
    assert (TOTPDevice.objects.count(), [each.username for each in changes.waiting()]) == (1, ["olga"])


def test_inviting_a_member_s_user_and_deactivating_an_operator_are_at_once(two):
    assert link_in(two.invite("ann", "fay", "member", member="101"))
    two.do("ann", "deactivate", "olga")
    assert (signs_in("olga"), changes.waiting().count()) == (False, 0)


def test_a_supervisor_counts_from_accepting_the_invitation(office):
    link = link_in(office.invite("ann", "bea", "supervisor"))
    assert link_in(office.invite("ann", "olga"))
    choose(link)
    assert "No supervisor can approve this" in office.invite("ann", "oscar")
    assert "ann let you in" in office.decide("bea")
    command("bea", "--confirm")
    assert "is approved" in office.decide("bea")


@pytest.mark.parametrize(("doing", "form"), [("deactivate", {}), ("edit", {"role": "viewer"}), ("reset", {})])
def test_one_of_two_supervisors_cannot_get_rid_of_the_other(two, doing, form):
    before = facts("bob")
    two.do("ann", doing, "bob", **form)
    assert "This is about you" in two.decide("bob")
    assert "A supervisor has to" in two.decide("olga")
    assert "can stop a change" in two.decide("bob", reason="I like it here")
    assert (facts("bob"), changes.waiting().count()) == (before, 1)


def test_a_supervisor_whose_password_is_reset_still_counts(two):
    command("bob", "--invite")
    two.invite("ann", "nina")
    assert changes.waiting().count() == 1


def test_nobody_approves_a_change_to_the_person_who_let_them_in(two):
    two.let_in("bob", "bea", "supervisor", approver="ann")
    two.do("ann", "edit", "bob", email="new@house.example")
    assert "bob let you in" in two.decide("bea")


def test_the_last_supervisor_stays(office):
    office.invite("ann", "bea", "supervisor")
    assert "last supervisor" in office.do("ann", "deactivate", "ann")
    assert "last supervisor" in office.do("ann", "edit", "ann", role="operator")
    assert "cannot reset yourself" in office.do("ann", "reset", "ann")
    assert user("ann").is_superuser and signs_in("ann")


def test_two_supervisors_cannot_both_step_down(two):
    two.do("ann", "edit", "ann", role="operator"), two.do("bob", "deactivate", "bob")
    ann_s, bob_s = (each.pk for each in changes.waiting())
    two.decide("bob", ann_s)
    assert "A supervisor has to" in two.decide("ann", bob_s)
    assert user("bob").is_active


def test_a_change_is_made_once(two):
    two.add("sam", "supervisor")
    two.do("ann", "reset", "olga")
    assert "already awaits approval" in two.do("sam", "reset", "olga")
    number = changes.waiting().get().pk
    two.decide("bob", number)
    choose(link_in(two.do("ann", "deliver", "olga")))
    assert "no longer awaits" in two.decide("sam", number)
    assert signs_in("olga")


@pytest.mark.parametrize("since", ["deactivated", "command", "database", "proposer", "week", "declined", "withdrawn"])
def test_a_change_that_is_stale_or_stopped_cannot_be_approved(two, since):
    two.do("ann", "edit", "olga", role="supervisor")
    number = changes.waiting().get().pk
    {
        "deactivated": lambda: two.do("bob", "deactivate", "olga"),
        "command": lambda: command("olga"),
        "database": lambda: User.objects.filter(username="olga").update(email="other@house.example"),
        "proposer": lambda: command("ann", "--role", "operator"),
        "week": lambda: None,
        "declined": lambda: two.decide("bob", reason="not yet"),
        "withdrawn": lambda: two.decide("ann", reason=""),
    }[since]()
    with time_machine.travel(timezone.now() + timedelta(days=8 if since == "week" else 0)):
        two.decide("bob", number)
        assert (user("olga").role, changes.waiting().count()) == ("operator", 0)
        two.do("bob", "unlock", "olga"), two.invite("bob", "fay", "member", member="101")
    assert AccessChange.objects.get().state == (since if since in ("declined", "withdrawn") else "lapsed")


def test_an_invitation_lapses_if_its_name_is_taken_meanwhile(two):
    two.invite("ann", "nina", "supervisor")
    two.add("nina", "viewer")
    assert "already a user nina" in two.decide("bob")
    assert user("nina").role == "viewer"


def test_a_form_that_was_opened_before_another_change_does_not_undo_it(office):
    seen = office.add("olga", "operator").fingerprint()
    office.do("ann", "edit", "olga", role="viewer")
    assert "changed since" in office.do("ann", "edit", "olga", role="operator", email="o@house.example", seen=seen)
    assert user("olga").role == "viewer"


def test_the_page_offers_each_supervisor_what_they_may_do(two):
    two.invite("ann", "nina")
    buttons = (">Approve<", ">Decline<", ">Withdraw<")
    offered = {
        name: [each in two.client(name).get(CHANGES).text for each in buttons] for name in ("ann", "bob", "olga")
    }
    assert offered == {"ann": [False, False, True], "bob": [True, True, False], "olga": [False, False, False]}
