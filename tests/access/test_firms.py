"""A firm's read-only users, and its administrator."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from clearing.models import Submission
from novate.accounts import changes
from novate.models import Token, User
from tests.access.office import ACCOUNT, choose, command, give_second_factor, link_in, signs_in, text, user

ROWS = {"kind": "standing-instructions", "rows": [ACCOUNT | {"member": "101"}]}


@pytest.fixture
def firms(two):
    two.add("firm", "administrator", "101"), two.add("sender", "member", "101"), two.add("reader", "read-only", "101")
    two.add("rival", "administrator", "202")
    return two


def own_token(firms, name):
    secret = firms.client(name).post("/account/", {"do": "token", "label": name, "days": 5}).context["new_token"]
    return Client(headers={"Authorization": f"Bearer {secret}"})


def sends(client):
    return client.post("/api/v1/submissions/", ROWS, "application/json").status_code


def test_a_read_only_user_reads_and_sends_nothing(firms):
    reader, token, before = firms.client("reader"), own_token(firms, "reader"), Submission.objects.count()
    assert [reader.get(each).status_code for each in ("/", "/positions/", "/exercise/", "/statement/")] == [200] * 4
    assert token.get("/api/v1/tables/members/").json()["results"][0]["member"] == "101"
    file = SimpleUploadedFile("a.csv", b"member\n101")
    refused = [
        reader.get("/upload/").status_code,
        reader.post("/upload/", {"kind": "positions", "file": file}).status_code,
        reader.get("/send/standing-instructions/").status_code,
        reader.post("/send/standing-instructions/", ACCOUNT).status_code,
        sends(reader),
        sends(token),
    ]
    assert (refused, Submission.objects.count()) == ([403] * 6, before)
    assert [sends(firms.client("sender")), sends(own_token(firms, "firm"))] == [202, 202]


def test_a_token_sends_only_if_its_user_could_when_it_was_issued_and_still_can(firms):
    of_reader, of_sender = own_token(firms, "reader"), own_token(firms, "sender")
    firms.do("firm", "edit", "reader", role="member"), firms.do("firm", "edit", "sender", role="read-only")
    assert [sends(of_reader), sends(of_sender), sends(own_token(firms, "reader"))] == [403, 403, 202]


def test_a_read_only_user_cannot_revoke_the_firm_s_feed(firms):
    own_token(firms, "sender")
    form = {"do": "revoke", "token": Token.objects.get().token_key}
    assert firms.client("reader").post("/account/", form).status_code == 404
    assert not Token.objects.get().revoked


def test_deactivation_revokes_tokens_for_good(firms):
    token = own_token(firms, "sender")
    firms.do("firm", "deactivate", "sender"), firms.do("firm", "reactivate", "sender")
    assert (user("sender").is_active, token.get("/api/v1/tables/").status_code) == (True, 401)


def test_an_administrator_looks_after_the_firm_s_users_with_no_approval(firms):
    firms.let_in("firm", "clerk", "read-only")
    assert (user("clerk@101").member, user("clerk@101").may_send, signs_in("clerk@101")) == ("101", False, True)
    give_second_factor("sender")
    firms.do("firm", "remove-second-factor", "sender")
    assert choose(link_in(firms.do("firm", "reset", "sender"))) and signs_in("sender")
    firms.do("firm", "deactivate", "sender")
    assert (signs_in("sender"), changes.waiting().count()) == (False, 0)


def test_an_administrator_makes_no_staff_and_nobody_for_another_firm(firms):
    assert "valid choice" in firms.invite("firm", "clerk", "supervisor", member="")
    firms.invite("firm", "clerk", "member", member="202")
    assert list(User.objects.filter(username__startswith="clerk").values_list("username", "member")) == [
        ("clerk@101", "101")
    ]


def test_the_firm_keeps_an_administrator_and_cannot_undo_what_staff_did(firms):
    assert "Another administrator" in firms.do("firm", "edit", "firm", role="member")
    assert "Another administrator" in firms.do("firm", "deactivate", "firm")
    firms.do("chief", "deactivate", "sender")
    assert "only they can undo it" in firms.do("firm", "reactivate", "sender")
    assert (user("firm").is_firm_administrator, user("sender").is_active) == (True, False)


@pytest.mark.parametrize("name", ["sender", "reader"])
def test_other_users_have_no_such_pages(firms, name):
    client = firms.client(name)
    for address in ("/users/", "/users/invite/", "/users/log/", f"/users/{user(name).pk}/"):
        form = {"role": "administrator", "username": "new"}
        assert (client.get(address).status_code, client.post(address, form).status_code) == (403, 403)


def test_staff_and_other_firms_users_look_as_if_they_did_not_exist(firms):
    firm = firms.client("firm")
    unreal = firm.get("/users/99999/")
    for name in ("rival", "chief"):
        address = f"/users/{user(name).pk}/"
        for answer in (firm.get(address), firm.post(address, {"do": "deactivate"})):
            assert (answer.status_code, answer.content) == (404, unreal.content)
        assert link_in(firms.invite("firm", name, "member", email=user(name).email))  # no clash of name or address


def test_an_administrator_s_pages_and_log_name_no_staff_and_no_other_firm(firms):
    for name in ("sender", "rival", "desk1"):
        signs_in(name), signs_in(name, "wrong")
    firms.let_in("chief", "clerk", "member", member="101"), firms.confirm("deputy", "clerk")
    firms.do("chief", "reset", "sender"), firms.decide("deputy")
    firms.do("chief", "deactivate", "clerk"), firms.do("chief", "reset", "reader")
    firms.add("moved", "member", "202"), command("moved", "--member", "101")
    firm = firms.client("firm")
    own = [f"/users/{each.pk}/" for each in User.objects.filter(member="101")]
    pages = {address: text(firm.get(address)) for address in ("/users/", "/users/log/", "/users/invite/", *own)}
    for address, page in pages.items():
        words = set(page.replace(">", " ").replace("<", " ").replace(".", " ").replace(",", " ").split())
        assert words & {"chief", "deputy", "desk1", "rival", "202", "novate"} == set(), address
    assert "Clearing staff" in pages["/users/log/"] and "The password was wrong" in pages["/users/log/"]
    for query in ("q=chief", "user=chief", "user=rival", "kind=approval", "q=202"):
        assert list(firm.get(f"/users/log/?{query}").context["events"]) == [], query
    assert {each.origin for each in firm.get("/users/log/?q=staff").context["events"]} == {""}


@pytest.mark.parametrize("by", ["firm", "chief"])
def test_a_reset_on_a_page_revokes_the_user_s_tokens_and_says_so(firms, by):
    token, colleague_s = own_token(firms, "sender"), own_token(firms, "firm")
    assert "Revokes their API tokens" in firms.client(by).get(firms.page_of(by, "sender")).text
    page = firms.do(by, "reset", "sender")
    if by == "chief":
        assert "It revokes their API tokens." in page and sends(token) != 401
        firms.decide("deputy")
    assert [sends(token) == 401, sends(colleague_s) == 401] == [True, False]


@pytest.mark.parametrize("flags", [[], ["--invite"]])
def test_a_reset_by_the_command_leaves_a_feed_running_and_says_so(firms, flags):
    token = own_token(firms, "sender")
    assert "still work" in command("sender", *flags)[1]
    assert sends(token) != 401


def test_a_token_issued_before_a_confirmation_counts_as_seen_by_whoever_let_its_user_in(two):
    two.let_in("chief", "firm", "member", member="101")
    token = own_token(two, "firm")
    two.confirm("desk1", "firm")
    entry = token.post("/api/v1/submissions/", ROWS, "application/json").json()["entry"]
    assert "You may have seen a token" in two.why_not("chief", f"/admin/receipts/{entry}/")
    assert two.why_not("deputy", f"/admin/receipts/{entry}/") == ""


@pytest.mark.parametrize("since", ["deactivated", "read-only", "moved", "staff deactivated", "viewer"])
def test_a_proposal_cannot_be_approved_once_its_sender_has_lost_the_right_to_make_it(firms, since):
    receipt = firms.propose("desk1" if since in ("staff deactivated", "viewer") else "sender")
    {
        "deactivated": lambda: firms.do("firm", "deactivate", "sender"),
        "read-only": lambda: firms.do("firm", "edit", "sender", role="read-only"),
        "moved": lambda: command("sender", "--member", "202"),
        "staff deactivated": lambda: firms.do("deputy", "deactivate", "desk1"),
        "viewer": lambda: command("desk1", "--role", "viewer"),
    }[since]()
    why = "has been deactivated" if "deactivated" in since else "no longer has the role"
    assert why in firms.why_not("chief", receipt)
    assert why in firms.client("chief").get(receipt).text


@pytest.mark.parametrize("way", ["page", "command"])
def test_staff_can_bar_a_user_whom_the_firm_deactivated_first(firms, way):
    firms.do("firm", "deactivate", "sender")
    assert "sender is deactivated" in firms.do("firm", "deactivate", "sender")
    offered = [firms.client(by).get(firms.page_of(by, "sender")).text for by in ("chief", "firm")]
    assert ["Keep deactivated" in page for page in offered] == [True, False]
    if way == "page":
        firms.do("chief", "deactivate", "sender")
    else:
        command("sender", "--deactivate")
    assert "only they can undo it" in firms.do("firm", "reactivate", "sender")
    assert not user("sender").is_active
