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
    two.add("fay", "administrator", "101"), two.add("ord", "member", "101"), two.add("rea", "read-only", "101")
    two.add("zed", "administrator", "202")
    return two


def own_token(firms, name):
    secret = firms.client(name).post("/account/", {"do": "token", "label": name, "days": 5}).context["new_token"]
    return Client(headers={"Authorization": f"Bearer {secret}"})


def sends(client):
    return client.post("/api/v1/submissions/", ROWS, "application/json").status_code


def test_a_read_only_user_reads_and_sends_nothing(firms):
    rea, token, before = firms.client("rea"), own_token(firms, "rea"), Submission.objects.count()
    assert [rea.get(each).status_code for each in ("/", "/positions/", "/exercise/", "/statement/")] == [200] * 4
    assert token.get("/api/v1/tables/members/").json()["results"][0]["member"] == "101"
    file = SimpleUploadedFile("a.csv", b"member\n101")
    refused = [
        rea.get("/upload/").status_code,
        rea.post("/upload/", {"kind": "positions", "file": file}).status_code,
        rea.get("/send/standing-instructions/").status_code,
        rea.post("/send/standing-instructions/", ACCOUNT).status_code,
        sends(rea),
        sends(token),
    ]
    assert (refused, Submission.objects.count()) == ([403] * 6, before)
    assert [sends(firms.client("ord")), sends(own_token(firms, "fay"))] == [202, 202]


def test_a_token_sends_only_if_its_user_could_when_it_was_issued_and_still_can(firms):
    of_rea, of_ord = own_token(firms, "rea"), own_token(firms, "ord")
    firms.do("fay", "edit", "rea", role="member"), firms.do("fay", "edit", "ord", role="read-only")
    assert [sends(of_rea), sends(of_ord), sends(own_token(firms, "rea"))] == [403, 403, 202]


def test_a_read_only_user_cannot_revoke_the_firm_s_feed(firms):
    own_token(firms, "ord")
    form = {"do": "revoke", "token": Token.objects.get().token_key}
    assert firms.client("rea").post("/account/", form).status_code == 404
    assert not Token.objects.get().revoked


def test_deactivation_revokes_tokens_for_good(firms):
    token = own_token(firms, "ord")
    firms.do("fay", "deactivate", "ord"), firms.do("fay", "reactivate", "ord")
    assert (user("ord").is_active, token.get("/api/v1/tables/").status_code) == (True, 401)


def test_an_administrator_looks_after_the_firm_s_users_with_no_approval(firms):
    firms.let_in("fay", "gus", "read-only")
    assert (user("gus@101").member, user("gus@101").may_send, signs_in("gus@101")) == ("101", False, True)
    give_second_factor("ord")
    firms.do("fay", "remove-second-factor", "ord")
    assert choose(link_in(firms.do("fay", "reset", "ord"))) and signs_in("ord")
    firms.do("fay", "deactivate", "ord")
    assert (signs_in("ord"), changes.waiting().count()) == (False, 0)


def test_an_administrator_makes_no_staff_and_nobody_for_another_firm(firms):
    assert "valid choice" in firms.invite("fay", "gus", "supervisor", member="")
    firms.invite("fay", "gus", "member", member="202")
    assert list(User.objects.filter(username__startswith="gus").values_list("username", "member")) == [
        ("gus@101", "101")
    ]


def test_the_firm_keeps_an_administrator_and_cannot_undo_what_staff_did(firms):
    assert "Another administrator" in firms.do("fay", "edit", "fay", role="member")
    assert "Another administrator" in firms.do("fay", "deactivate", "fay")
    firms.do("ann", "deactivate", "ord")
    assert "only they can undo it" in firms.do("fay", "reactivate", "ord")
    assert (user("fay").is_firm_administrator, user("ord").is_active) == (True, False)


@pytest.mark.parametrize("name", ["ord", "rea"])
def test_other_users_have_no_such_pages(firms, name):
    client = firms.client(name)
    for address in ("/users/", "/users/invite/", "/users/log/", f"/users/{user(name).pk}/"):
        form = {"role": "administrator", "username": "new"}
        assert (client.get(address).status_code, client.post(address, form).status_code) == (403, 403)


def test_staff_and_other_firms_users_look_as_if_they_did_not_exist(firms):
    fay = firms.client("fay")
    unreal = fay.get("/users/99999/")
    for name in ("zed", "ann"):
        address = f"/users/{user(name).pk}/"
        for answer in (fay.get(address), fay.post(address, {"do": "deactivate"})):
            assert (answer.status_code, answer.content) == (404, unreal.content)
        assert link_in(firms.invite("fay", name, "member", email=user(name).email))  # no clash of name or address


def test_an_administrator_s_pages_and_log_name_no_staff_and_no_other_firm(firms):
    for name in ("ord", "zed", "olga"):
        signs_in(name), signs_in(name, "wrong")
    firms.let_in("ann", "gus", "member", member="101"), firms.confirm("bob", "gus")
    firms.do("ann", "reset", "ord"), firms.decide("bob")
    firms.do("ann", "deactivate", "gus"), firms.do("ann", "reset", "rea")
    firms.add("moved", "member", "202"), command("moved", "--member", "101")
    fay = firms.client("fay")
    own = [f"/users/{each.pk}/" for each in User.objects.filter(member="101")]
    pages = {address: text(fay.get(address)) for address in ("/users/", "/users/log/", "/users/invite/", *own)}
    for address, page in pages.items():
        words = set(page.replace(">", " ").replace("<", " ").replace(".", " ").replace(",", " ").split())
        assert words & {"ann", "bob", "olga", "zed", "202", "novate"} == set(), address
    assert "Clearing staff" in pages["/users/log/"] and "The password was wrong" in pages["/users/log/"]
    for query in ("q=ann", "user=ann", "user=zed", "kind=approval", "q=202"):
        assert list(fay.get(f"/users/log/?{query}").context["events"]) == [], query
    assert {each.origin for each in fay.get("/users/log/?q=staff").context["events"]} == {""}
