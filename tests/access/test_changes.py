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
    assert link_in(two.invite("chief", "recruit")) is None
    assert not User.objects.filter(username="recruit").exists()
    assert (
        Notice.objects.get(kind="approval").body
        == "Invite recruit as operator, with the address recruit@house.example."
    )
    assert link_in(two.decide("deputy")) is None
    assert link_in(two.do("deputy", "deliver", "recruit")) is None
    assert choose(link_in(two.do("chief", "deliver", "recruit")))
    assert [line.partition(" recruit")[0] for line in logged(kind="approval")] == [
        "chief: Proposed: Invite",
        "deputy: Approved: Invite",
    ]


@pytest.mark.parametrize(
    ("name", "doing", "form"),
    [
        ("desk1", "edit", {"role": "supervisor"}),
        ("desk1", "edit", {"role": "viewer"}),
        ("desk1", "edit", {"email": "new@house.example"}),
        ("desk1", "reset", {}),
        ("desk1", "remove-second-factor", {}),
        ("gone", "reactivate", {}),
        ("third", "deactivate", {}),
        ("chief", "edit", {"email": "new@house.example"}),
        ("firm", "edit", {"email": "new@firm.example"}),
        ("firm", "edit", {"role": "administrator"}),
        ("firm", "reset", {}),
        ("new", "reset", {}),
    ],
)
def test_a_change_does_nothing_until_the_other_supervisor_approves(two, name, doing, form):
    two.add("third", "supervisor"), two.add("firm", "member", "101"), two.add("gone", "operator")
    (
        two.do("chief", "deactivate", "gone"),
        two.invite("chief", "new", "member", member="101"),
        give_second_factor("desk1"),
    )
    before = facts(name)
    assert "until another supervisor approves" in two.do("chief", doing, name, **form)
    assert "You proposed this" in two.decide("chief")
    assert (facts(name), changes.waiting().count()) == (before, 1)
    two.decide("deputy")
    assert (facts(name) != before, changes.waiting().count()) == (True, 0)


def test_the_list_s_action_on_a_second_factor_waits_too(two):
    give_second_factor("desk1")
    form = {
        "action": "remove_second_factor",
        "_selected_action": [user(name).pk for name in ("chief", "deputy", "desk1")],
    }
    two.client("chief").post("/admin/novate/user/", form)
    assert (TOTPDevice.objects.count(), [each.username for each in changes.waiting()]) == (1, ["desk1"])


def test_inviting_a_member_s_user_and_deactivating_an_operator_are_at_once(two):
    assert link_in(two.invite("chief", "firm", "member", member="101"))
    two.do("chief", "deactivate", "desk1")
    assert (signs_in("desk1"), changes.waiting().count()) == (False, 0)


def test_a_supervisor_counts_from_accepting_the_invitation(office):
    link = link_in(office.invite("chief", "guest1", "supervisor"))
    assert link_in(office.invite("chief", "desk1"))
    choose(link)
    assert "No supervisor can approve this" in office.invite("chief", "desk2")
    assert "chief let you in" in office.decide("guest1")
    command("guest1", "--confirm")
    assert "is approved" in office.decide("guest1")


@pytest.mark.parametrize(("doing", "form"), [("deactivate", {}), ("edit", {"role": "viewer"}), ("reset", {})])
def test_one_of_two_supervisors_cannot_get_rid_of_the_other(two, doing, form):
    before = facts("deputy")
    two.do("chief", doing, "deputy", **form)
    assert "This is about you" in two.decide("deputy")
    assert "A supervisor has to" in two.decide("desk1")
    assert "can stop a change" in two.decide("deputy", reason="I like it here")
    assert (facts("deputy"), changes.waiting().count()) == (before, 1)


def test_a_supervisor_whose_password_is_reset_still_counts(two):
    command("deputy", "--invite")
    two.invite("chief", "recruit")
    assert changes.waiting().count() == 1


def test_nobody_approves_a_change_to_the_person_who_let_them_in(two):
    two.let_in("deputy", "guest1", "supervisor", approver="chief")
    two.do("chief", "edit", "deputy", email="new@house.example")
    assert "deputy let you in" in two.decide("guest1")


def test_the_last_supervisor_stays(office):
    office.invite("chief", "guest1", "supervisor")
    assert "last supervisor" in office.do("chief", "deactivate", "chief")
    assert "last supervisor" in office.do("chief", "edit", "chief", role="operator")
    assert "cannot reset yourself" in office.do("chief", "reset", "chief")
    assert user("chief").is_superuser and signs_in("chief")


def test_two_supervisors_cannot_both_step_down(two):
    two.do("chief", "edit", "chief", role="operator"), two.do("deputy", "deactivate", "deputy")
    chief_s, deputy_s = (each.pk for each in changes.waiting())
    two.decide("deputy", chief_s)
    assert "A supervisor has to" in two.decide("chief", deputy_s)
    assert user("deputy").is_active


def test_a_change_is_made_once(two):
    two.add("third", "supervisor")
    two.do("chief", "reset", "desk1")
    assert "already awaits approval" in two.do("third", "reset", "desk1")
    number = changes.waiting().get().pk
    two.decide("deputy", number)
    choose(link_in(two.do("chief", "deliver", "desk1")))
    assert "no longer awaits" in two.decide("third", number)
    assert signs_in("desk1")


@pytest.mark.parametrize("since", ["deactivated", "command", "database", "proposer", "week", "declined", "withdrawn"])
def test_a_change_that_is_stale_or_stopped_cannot_be_approved(two, since):
    two.do("chief", "edit", "desk1", role="supervisor")
    number = changes.waiting().get().pk
    {
        "deactivated": lambda: two.do("deputy", "deactivate", "desk1"),
        "command": lambda: command("desk1"),
        "database": lambda: User.objects.filter(username="desk1").update(email="other@house.example"),
        "proposer": lambda: command("chief", "--role", "operator"),
        "week": lambda: None,
        "declined": lambda: two.decide("deputy", reason="not yet"),
        "withdrawn": lambda: two.decide("chief", reason=""),
    }[since]()
    with time_machine.travel(timezone.now() + timedelta(days=8 if since == "week" else 0)):
        two.decide("deputy", number)
        assert (user("desk1").role, changes.waiting().count()) == ("operator", 0)
        two.do("deputy", "unlock", "desk1"), two.invite("deputy", "firm", "member", member="101")
    assert AccessChange.objects.get().state == (since if since in ("declined", "withdrawn") else "lapsed")


def test_an_invitation_lapses_if_its_name_is_taken_meanwhile(two):
    two.invite("chief", "recruit", "supervisor")
    two.add("recruit", "viewer")
    assert "already a user recruit" in two.decide("deputy")
    assert user("recruit").role == "viewer"


def test_a_form_that_was_opened_before_another_change_does_not_undo_it(office):
    seen = office.add("desk1", "operator").fingerprint()
    office.do("chief", "edit", "desk1", role="viewer")
    assert "changed since" in office.do("chief", "edit", "desk1", role="operator", email="o@house.example", seen=seen)
    assert user("desk1").role == "viewer"


def test_the_page_offers_each_supervisor_what_they_may_do(two):
    two.invite("chief", "recruit")
    buttons = (">Approve<", ">Decline<", ">Withdraw<")
    offered = {
        name: [each in two.client(name).get(CHANGES).text for each in buttons] for name in ("chief", "deputy", "desk1")
    }
    assert offered == {"chief": [False, False, True], "deputy": [True, True, False], "desk1": [False, False, False]}


def test_the_list_of_users_says_who_waits_for_what(two):
    def listed(by, query=""):
        page = two.client(by).get(f"/admin/novate/user/?{query}")
        return [each.username for each in page.context["cl"].result_list], "has not gone out" in page.text

    two.invite("chief", "recruit"), two.decide("deputy")
    assert [listed(by, "state=invited") for by in ("chief", "deputy")] == [(["recruit"], True), (["recruit"], False)]
    choose(link_in(two.do("chief", "deliver", "recruit")))
    assert listed("chief", "state=to+be+confirmed") == (["recruit"], False)


@pytest.mark.parametrize("way", ["deactivated", "demoted", "--deactivate", "--role"])
def test_a_change_lapses_as_soon_as_its_proposer_is_no_supervisor(two, way):
    two.add("third", "supervisor"), two.invite("third", "recruit")
    {
        "deactivated": lambda: (two.do("chief", "deactivate", "third"), two.decide("deputy")),
        "demoted": lambda: (two.do("chief", "edit", "third", role="operator"), two.decide("deputy")),
        "--deactivate": lambda: command("third", "--deactivate"),
        "--role": lambda: command("third", "--role", "viewer"),
    }[way]()
    assert not changes.waiting()
    assert logged(username="recruit")[-1].endswith("Whoever proposed it is no longer a supervisor.")


def test_a_reactivation_cannot_give_two_staff_one_address(office):
    office.add("desk1", "operator"), office.do("chief", "deactivate", "desk1")
    office.let_in("chief", "heir", email="Desk1@house.example")
    assert "heir now has the address of desk1" in office.do("chief", "reactivate", "desk1")
    office.do("chief", "edit", "desk1", email="back@house.example"), office.do("chief", "reactivate", "desk1")
    assert user("desk1").is_active
