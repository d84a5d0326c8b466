"""No one person can be both the proposer and the approver, under whatever names."""

import pytest

from novate.accounts import changes, tokens
from novate.accounts.four_eyes import second_person
from tests.access.office import ACCOUNT, choose, command, give_second_factor, link_in, logged, user


def test_an_empty_book_comes_to_have_a_second_person(office):
    assert second_person(user("ann")) == "Nobody else can approve yet: invite an operator or a second supervisor."
    link = link_in(office.invite("ann", "olga"))
    assert second_person(user("ann")) == "olga has yet to set a password from their link."
    choose(link)
    lacking = "olga has to be confirmed: run “novate user olga --confirm” on the server."
    assert [second_person(user(name)) for name in ("ann", "olga")] == [lacking] * 2
    receipt = office.propose("ann")
    assert "ann let you in" in office.why_not("olga", receipt)
    assert "You let olga in" in office.why_not("ann", office.propose("olga"))
    command("olga", "--confirm")
    assert [second_person(user(name)) for name in ("ann", "olga")] == ["", ""]
    assert office.why_not("olga", receipt) == ""


def test_a_viewer_a_deactivated_user_and_a_fellow_operator_are_no_second_person(office):
    office.add("vera", "viewer"), office.add("olga", "operator")
    office.do("ann", "deactivate", "olga")
    assert "Nobody else" in second_person(user("ann"))
    office.add("oscar", "operator"), office.add("otto", "operator")
    office.do("ann", "reset", "oscar")
    choose(link_in(office.do("ann", "reset", "oscar")))
    assert "oscar has to be confirmed" in second_person(user("oscar"))


def test_approving_an_invitation_is_not_confirming_the_person(two):
    two.let_in("ann", "nina", approver="bob")
    assert [two.approves("nina", "ann"), two.approves("nina", "bob")] == [False, True]
    assert "bob can confirm nina" in two.why_not("nina", two.propose("ann"))
    two.confirm("bob", "nina")
    assert two.approves("nina", "ann")
    assert logged(kind="confirmation") == ["bob: Confirmed as a person of their own. Was let in by ann."]


def test_two_whom_one_person_let_in_neither_approve_nor_confirm_for_each_other(office):
    links = [link_in(office.invite("ann", name, "supervisor")) for name in ("bea", "cy")]
    assert all(map(choose, links))
    assert "ann let in both" in office.why_not("bea", office.propose("cy"))
    for by in ("ann", "bea", "cy"):
        assert "no hand in" in office.confirm(by, "cy")
    assert user("cy").let_in_by == ["ann"]


def test_a_chain_leads_back_to_its_first_link_even_once_the_middle_is_confirmed(office):
    office.let_in("ann", "bea", "supervisor")
    office.add("bob", "supervisor")
    office.let_in("bea", "cy", "supervisor", approver="bob")
    assert [office.approves("cy", "ann"), office.approves("ann", "cy")] == [False, False]
    assert "no hand in" in office.confirm("cy", "bea")
    office.confirm("bob", "bea")
    assert [office.approves("bea", "ann"), office.approves("cy", "ann")] == [True, False]


@pytest.mark.parametrize("way", ["reset", "address", "promotion", "reactivation", "second factor"])
def test_taking_over_a_user_gives_no_second_person(office, way):
    office.add("olga", "viewer" if way == "promotion" else "operator")
    if way == "reset":
        choose(link_in(office.do("ann", "reset", "olga")))
    elif way == "address":
        office.do("ann", "edit", "olga", email="ann-at-home@mail.example")
    elif way == "promotion":
        office.do("ann", "edit", "olga", role="operator")
    elif way == "reactivation":
        office.do("ann", "deactivate", "olga")
        choose(link_in(office.do("ann", "reactivate", "olga")))
    else:
        give_second_factor("olga")
        office.do("ann", "remove-second-factor", "olga")
    assert "ann let you in" in office.why_not("olga", office.propose("ann"))


def test_lifting_a_lock_out_or_a_demotion_lets_nobody_in(two):
    two.add("sam", "supervisor")
    two.do("ann", "unlock", "olga")
    two.do("ann", "edit", "sam", role="operator"), two.decide("bob")
    assert [two.approves("olga", "ann"), two.approves("sam", "ann")] == [True, True]


def test_nobody_is_renamed_or_moved_into_the_staff_or_another_firm(office):
    office.add("fay", "member", "101")
    assert "valid choice" in office.do("ann", "edit", "fay", role="supervisor", member="")
    office.do("ann", "edit", "fay", role="read-only", member="202", username="fay2", is_superuser="on")
    office.do("ann", "edit", "ann", email="new@house.example", username="ann2")
    assert (user("fay").member, user("fay").level, user("fay").is_staff) == ("101", "read-only", False)
    assert user("ann").email == "new@house.example"


def test_a_member_s_user_whom_the_command_moves_into_the_staff_cannot_approve_their_own(office):
    office.add("fay", "member", "101")
    receipt = office.propose("fay")
    command("fay", "--role", "supervisor")
    assert "You proposed this" in office.why_not("fay", receipt)


def test_a_confirmation_is_of_a_person_who_has_a_password_and_is_as_they_were_shown(two):
    two.invite("ann", "nina"), two.decide("bob")
    assert "yet to set a password" in two.confirm("bob", "nina")
    choose(link_in(two.do("ann", "deliver", "nina")))
    assert "no hand in" in two.confirm("olga", "nina")
    seen = changes.as_seen(user("nina"))
    two.do("ann", "reset", "nina"), two.decide("bob")
    choose(link_in(two.do("ann", "deliver", "nina")))
    assert "changed since" in two.do("bob", "confirm", "nina", seen=seen)
    assert user("nina").let_in_by == ["ann"]


def test_a_supervisor_cannot_approve_the_bank_details_of_a_member_s_user_of_their_own_making(office):
    office.add("olga", "operator"), office.add("vera", "viewer")
    office.let_in("ann", "fay", "administrator", member="101")
    office.let_in("fay", "gus", "member")
    receipt = office.propose("gus@101")
    assert "olga can confirm gus@101" in office.why_not("ann", receipt)
    assert "no hand in" in office.confirm("vera", "gus@101")
    office.confirm("olga", "gus@101")
    assert office.why_not("ann", receipt) == ""


def test_the_users_whom_a_confirmed_administrator_invites_need_no_confirming(office):
    office.add("fay", "administrator", "101")
    office.let_in("fay", "gus", "member")
    assert office.approves("ann", "gus@101")


def test_a_supervisor_cannot_approve_what_a_token_that_they_issued_may_have_sent(two, client):
    fay = two.add("fay", "member", "101")
    form = {"owner": fay.pk, "label": "feed", "days": 5}
    secret = two.client("ann").post("/admin/novate/token/add/", form).context["new_token"]
    sent = {"kind": "standing-instructions", "rows": [ACCOUNT | {"member": "101"}]}
    answer = client.post("/api/v1/submissions/", sent, "application/json", headers={"Authorization": f"Token {secret}"})
    receipt = f"/admin/receipts/{answer.json()['entry']}/"
    (token,) = tokens.Token.objects.all()
    tokens.revoke(token, user("ann"))
    assert "You issued a token" in two.why_not("ann", receipt)
    assert two.why_not("bob", receipt) == ""
    tokens.Token.objects.update(revoked_at="2026-01-01T00:00Z")  # before the rehearsal's clock
    tokens.issue(fay, "their own", 5, fay)
    assert two.approves("ann", "fay")


def test_the_api_has_no_way_to_approve(two):
    entry = int(two.propose("ann").split("/")[-2])
    row = {"calendar": "JPY", "date": "2026-08-03", "status": "closed", "reason": "proclaimed"}
    sent = {"kind": "calendar", "rows": [row], "reason": "again"}
    bob = two.client("bob")
    assert bob.post("/api/v1/submissions/", sent | {"approves": entry}, "application/json").status_code == 400
    assert bob.post("/api/v1/submissions/", sent, "application/json").json()["status"] == "proposed"
