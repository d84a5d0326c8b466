"""No one person can be both the proposer and the approver, under whatever names."""

from datetime import timedelta

import pytest
import time_machine

from clearing import book
from clearing.models import Book
from novate.accounts import changes, tokens
from novate.accounts.four_eyes import second_person
from tests.access.office import ACCOUNT, CHANGES, choose, command, give_second_factor, link_in, logged, user


def test_an_empty_book_comes_to_have_a_second_person(office):
    assert second_person(user("chief")) == "Nobody else can approve yet: invite an operator or a second supervisor."
    link = link_in(office.invite("chief", "desk1"))
    assert second_person(user("chief")) == "desk1 has yet to set a password from their link."
    choose(link)
    lacking = "desk1 has to be confirmed: run “novate user desk1 --confirm” on the server."
    assert [second_person(user(name)) for name in ("chief", "desk1")] == [lacking] * 2
    receipt = office.propose("chief")
    assert "chief let you in" in office.why_not("desk1", receipt)
    assert "You let desk1 in" in office.why_not("chief", office.propose("desk1"))
    command("desk1", "--confirm")
    assert [second_person(user(name)) for name in ("chief", "desk1")] == ["", ""]
    assert office.why_not("desk1", receipt) == ""


def test_a_viewer_a_deactivated_user_and_a_fellow_operator_are_no_second_person(office):
    office.add("auditor", "viewer"), office.add("desk1", "operator")
    office.do("chief", "deactivate", "desk1")
    assert "Nobody else" in second_person(user("chief"))
    office.add("desk2", "operator"), office.add("desk3", "operator")
    office.do("chief", "reset", "desk2")
    choose(link_in(office.do("chief", "reset", "desk2")))
    assert "desk2 has to be confirmed" in second_person(user("desk2"))


def test_approving_an_invitation_is_not_confirming_the_person(two):
    two.let_in("chief", "recruit", approver="deputy")
    assert [two.approves("recruit", "chief"), two.approves("recruit", "deputy")] == [False, True]
    assert "deputy can confirm recruit" in two.why_not("recruit", two.propose("chief"))
    two.confirm("deputy", "recruit")
    assert two.approves("recruit", "chief")
    assert logged(kind="confirmation") == ["deputy: Confirmed as a person of their own. Was let in by chief."]


def test_two_whom_one_person_let_in_neither_approve_nor_confirm_for_each_other(office):
    links = [link_in(office.invite("chief", name, "supervisor")) for name in ("guest1", "guest2")]
    assert all(map(choose, links))
    assert "chief let in both" in office.why_not("guest1", office.propose("guest2"))
    for by in ("chief", "guest1", "guest2"):
        assert "no hand in" in office.confirm(by, "guest2")
    assert user("guest2").let_in_by == ["chief"]


def test_a_chain_leads_back_to_its_first_link_even_once_the_middle_is_confirmed(office):
    office.let_in("chief", "guest1", "supervisor")
    office.add("deputy", "supervisor")
    office.let_in("guest1", "guest2", "supervisor", approver="deputy")
    assert [office.approves("guest2", "chief"), office.approves("chief", "guest2")] == [False, False]
    assert "no hand in" in office.confirm("guest2", "guest1")
    office.confirm("deputy", "guest1")
    assert [office.approves("guest1", "chief"), office.approves("guest2", "chief")] == [True, False]


@pytest.mark.parametrize("way", ["reset", "address", "promotion", "reactivation", "second factor"])
def test_taking_over_a_user_gives_no_second_person(office, way):
    office.add("desk1", "viewer" if way == "promotion" else "operator")
    if way == "reset":
        choose(link_in(office.do("chief", "reset", "desk1")))
    elif way == "address":
        office.do("chief", "edit", "desk1", email="chief-at-home@mail.example")
    elif way == "promotion":
        office.do("chief", "edit", "desk1", role="operator")
    elif way == "reactivation":
        office.do("chief", "deactivate", "desk1")
        choose(link_in(office.do("chief", "reactivate", "desk1")))
    else:
        give_second_factor("desk1")
        office.do("chief", "remove-second-factor", "desk1")
    assert "chief let you in" in office.why_not("desk1", office.propose("chief"))


def test_lifting_a_lock_out_or_a_demotion_lets_nobody_in(two):
    two.add("third", "supervisor")
    two.do("chief", "unlock", "desk1")
    two.do("chief", "edit", "third", role="operator"), two.decide("deputy")
    assert [two.approves("desk1", "chief"), two.approves("third", "chief")] == [True, True]


def test_nobody_is_renamed_or_moved_into_the_staff_or_another_firm(office):
    office.add("firm", "member", "101")
    assert "valid choice" in office.do("chief", "edit", "firm", role="supervisor", member="")
    office.do("chief", "edit", "firm", role="read-only", member="202", username="firm2", is_superuser="on")
    office.do("chief", "edit", "chief", email="new@house.example", username="chief2")
    assert (user("firm").member, user("firm").level, user("firm").is_staff) == ("101", "read-only", False)
    assert user("chief").email == "new@house.example"


def test_a_member_s_user_whom_the_command_moves_into_the_staff_cannot_approve_their_own(office):
    office.add("firm", "member", "101")
    receipt = office.propose("firm")
    command("firm", "--role", "supervisor")
    assert "You proposed this" in office.why_not("firm", receipt)


def test_a_confirmation_is_of_a_person_who_has_a_password_and_is_as_they_were_shown(two):
    two.invite("chief", "recruit"), two.decide("deputy")
    assert "yet to set a password" in two.confirm("deputy", "recruit")
    choose(link_in(two.do("chief", "deliver", "recruit")))
    assert "no hand in" in two.confirm("desk1", "recruit")
    seen = changes.as_seen(user("recruit"))
    two.do("chief", "reset", "recruit"), two.decide("deputy")
    choose(link_in(two.do("chief", "deliver", "recruit")))
    assert "changed since" in two.do("deputy", "confirm", "recruit", seen=seen)
    assert user("recruit").let_in_by == ["chief"]


def test_a_supervisor_cannot_approve_the_bank_details_of_a_member_s_user_of_their_own_making(office):
    office.add("desk1", "operator"), office.add("auditor", "viewer")
    office.let_in("chief", "firm", "administrator", member="101")
    office.let_in("firm", "clerk", "member")
    receipt = office.propose("clerk@101")
    assert "desk1 can confirm clerk@101" in office.why_not("chief", receipt)
    assert "no hand in" in office.confirm("auditor", "clerk@101")
    office.confirm("desk1", "clerk@101")
    assert "before they were confirmed" in office.why_not("chief", receipt)
    assert office.approves("chief", "clerk@101")


def test_the_users_whom_a_confirmed_administrator_invites_need_no_confirming(office):
    office.add("firm", "administrator", "101")
    office.let_in("firm", "clerk", "member")
    assert office.approves("chief", "clerk@101")


def test_a_supervisor_cannot_approve_what_a_token_that_they_issued_may_have_sent(two, client):
    firm = two.add("firm", "member", "101")
    form = {"owner": firm.pk, "label": "feed", "days": 5}
    secret = two.client("chief").post("/admin/novate/token/add/", form).context["new_token"]
    sent = {"kind": "standing-instructions", "rows": [ACCOUNT | {"member": "101"}]}
    answer = client.post("/api/v1/submissions/", sent, "application/json", headers={"Authorization": f"Token {secret}"})
    receipt = f"/admin/receipts/{answer.json()['entry']}/"
    (token,) = tokens.Token.objects.all()
    tokens.revoke(token, user("chief"))
    assert "You may have seen a token" in two.why_not("chief", receipt)
    assert two.why_not("deputy", receipt) == ""
    tokens.issue(firm, "their own", 5, firm)
    assert two.approves("chief", "firm")


def test_the_api_has_no_way_to_approve(two):
    entry = int(two.propose("chief").split("/")[-2])
    row = {"calendar": "JPY", "date": "2026-08-03", "status": "closed", "reason": "proclaimed"}
    sent = {"kind": "calendar", "rows": [row], "reason": "again"}
    deputy = two.client("deputy")
    assert deputy.post("/api/v1/submissions/", sent | {"approves": entry}, "application/json").status_code == 400
    assert deputy.post("/api/v1/submissions/", sent, "application/json").json()["status"] == "proposed"


def test_the_confirmer_is_shown_what_may_have_been_left_in_the_account(two):
    two.let_in("chief", "firm", "member", member="101")
    receipt = two.propose("firm")
    tokens.issue(user("firm"), "left behind", 5, user("firm"))
    page = two.client("deputy").get(two.page_of("deputy", "firm")).text
    assert (f'href="{receipt}"' in page, "their API token: “left behind”" in page) == (True, True)


def test_a_proposal_is_judged_by_who_was_behind_its_account_when_it_was_made(two):
    two.let_in("chief", "recruit", approver="deputy")
    receipt = two.propose("recruit")
    two.confirm("deputy", "recruit")
    two.let_in("chief", "guest1", "supervisor", approver="deputy")
    assert "You let recruit in, and this was proposed before" in two.why_not("chief", receipt)
    assert "chief let recruit in" in two.why_not("guest1", receipt)
    assert two.why_not("deputy", receipt) == ""
    assert two.approves("chief", "recruit")


@pytest.mark.parametrize("way", ["page", "command"])
def test_a_change_of_access_lapses_when_its_proposer_is_confirmed(two, way):
    two.let_in("chief", "recruit", "supervisor", approver="deputy")
    two.invite("recruit", "ghost", "supervisor")
    number = changes.waiting().get().pk
    assert "will lapse: Invite ghost" in two.client("deputy").get(two.page_of("deputy", "recruit")).text
    if way == "page":
        two.confirm("deputy", "recruit")
    else:
        command("recruit", "--confirm")
    assert "no longer awaits" in two.decide("chief", number)
    assert logged(username="ghost")[-1].endswith("It was proposed before its proposer was confirmed.")


def test_a_waiting_link_counts_as_seen_by_whoever_has_taken_over_its_issuer(two):
    two.add("third", "supervisor")
    two.invite("deputy", "recruit"), two.decide("chief")
    two.do("chief", "reset", "deputy"), two.decide("third")
    assert choose(link_in(two.do("chief", "deliver", "deputy")))
    assert choose(link_in(two.do("deputy", "deliver", "recruit")))
    assert user("recruit").let_in_by == ["chief", "deputy"]
    assert not two.approves("recruit", "chief")


@pytest.mark.parametrize("days", [-100, 100], ids=["clock ahead", "clock behind"])
def test_the_rule_on_tokens_holds_wherever_a_rehearsal_s_clock_is(two, days):
    firm = two.add("firm", "member", "101")
    with time_machine.travel(book.now() + timedelta(days=days)):
        token, _ = tokens.issue(firm, "feed", 30, user("chief"))
        receipt = two.propose("firm")
        tokens.revoke(token, firm)
        assert "seen a token" in two.why_not("chief", receipt)
        assert two.approves("chief", "firm")


def test_in_a_live_book_a_token_stops_counting_when_it_expires(two):
    firm, now = two.add("firm", "member", "101"), book.now()
    Book.objects.update(rehearsal=False, clock=None)
    with time_machine.travel(now - timedelta(days=1) + timedelta(minutes=2)):
        tokens.issue(firm, "feed", 1, user("chief"))
    with time_machine.travel(now + timedelta(minutes=1)):
        receipt = two.propose("firm")
    with time_machine.travel(now + timedelta(minutes=3)):
        assert "seen a token" in two.why_not("chief", receipt)
        assert two.approves("chief", "firm")


def test_an_invitation_that_was_never_used_stops_counting(two):
    two.invite("chief", "recruit"), two.decide("deputy")
    unused = link_in(two.do("chief", "deliver", "recruit"))
    assert "nobody here will" not in two.do("deputy", "reset", "recruit")
    two.decide("chief")
    assert not choose(unused) and choose(link_in(two.do("deputy", "deliver", "recruit")))
    assert [two.approves(name, "recruit") for name in ("chief", "deputy")] == [True, False]
    assert "recruit is confirmed" in two.confirm("chief", "recruit")


def test_whoever_chose_the_address_that_an_invitation_goes_to_counts_until_it_changes(two, postbox):
    two.invite("chief", "recruit"), two.decide("deputy")
    two.do("deputy", "reset", "recruit"), two.decide("chief")
    assert user("recruit").let_in_by == ["chief"]
    two.do("deputy", "edit", "recruit", email="right@house.example"), two.decide("chief")
    assert user("recruit").let_in_by == ["deputy"]


def test_with_single_sign_on_both_the_address_and_the_link_count(two, settings):
    settings.NOVATE_OIDC_ISSUER = "https://id.example"
    two.invite("chief", "recruit"), two.decide("deputy")
    assert "nobody here will" in two.do("deputy", "reset", "recruit")
    two.decide("chief")
    assert user("recruit").let_in_by == ["chief", "deputy"]


def test_the_last_who_could_confirm_a_user_is_warned_before_letting_them_in(two):
    def warns(by, page):
        return "nobody here will be able to confirm" in two.client(by).get(page).text

    give_second_factor("desk1")
    page = two.page_of("chief", "desk1")
    assert not warns("deputy", page)
    two.do("chief", "remove-second-factor", "desk1"), two.decide("deputy")
    assert [warns("chief", page), warns("deputy", page)] == [False, True]
    two.do("deputy", "reset", "desk1")
    assert warns("chief", CHANGES)
    two.add("third", "supervisor")
    assert [warns("deputy", page), warns("chief", CHANGES)] == [False, False]
