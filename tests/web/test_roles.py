"""What a user's role, and a token, let in."""

import pytest

from novate.models import User

MEMBERS = "/api/v1/tables/members/"


@pytest.mark.parametrize(
    ("flags", "role"),
    [({"is_superuser": True, "is_staff": True}, "supervisor"), ({"is_staff": True}, "viewer"), ({}, "")],
)
def test_a_user_made_with_django_s_flags_alone_gets_the_role_that_they_stand_for(db, flags, role):
    assert User.objects.create(username="new", **flags).role == role


def test_a_supervisor_who_is_made_an_operator_loses_a_supervisor_s_powers(db):
    user = User.objects.create(username="new", role="supervisor")
    user.role = "operator"
    user.save()
    assert User.objects.values_list("role", "is_staff", "is_superuser").get() == ("operator", True, False)


def test_staff_see_every_member_s_rows(desk, as_user):
    rows = as_user("viewer").get(MEMBERS).json()["results"]
    assert [row["member"] for row in rows] == ["101", "202", "303"]


def test_each_token_stands_for_its_own_member(desk, token, client):
    headers = {code: token(f"firm{code}") for code in ("101", "202")}
    for code, header in headers.items():
        assert [row["member"] for row in client.get(MEMBERS, headers=header).json()["results"]] == [code]


def test_only_a_token_that_was_issued_is_taken_and_only_as_a_token(desk, token, client):
    issued = token("firm101")["Authorization"].removeprefix("Bearer ")
    for sent in (f"Bearer {'0' * len(issued)}", f"Basic {issued}"):
        assert client.get(MEMBERS, headers={"Authorization": sent}).status_code == 401
