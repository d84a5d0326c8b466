"""`novate user`, which needs no approval."""

import pytest
from django.core.management import CommandError

from tests.access.office import choose, command, give_second_factor, link_in, logged, signs_in, user


def test_a_user_whom_it_adds_is_confirmed_and_logged(office):
    password, said = command("bob", "--role", "supervisor")
    assert (signs_in("bob", password), said, office.approves("bob", "ann")) == (True, "", True)
    added, printed = logged(username="bob")[:2]
    assert added.startswith("novate user") and added.endswith(": Added as supervisor, with no address.")
    assert printed.endswith(": Printed a new password.")


def test_it_prints_a_link_in_place_of_a_password(office, settings):
    settings.NOVATE_URL = "https://clearing.example"
    link, _ = command("fay", "--member", "101", "--firm-role", "administrator", "--invite")
    assert link == f"https://clearing.example{link_in(link)}"
    assert choose(link_in(link)) and signs_in("fay") and user("fay").is_firm_administrator
    give_second_factor("fay")
    link, _ = command("fay", "--invite")
    assert not signs_in("fay")
    assert choose(link_in(link)) and signs_in("fay")
    assert link_in(link) not in str(logged())


def test_a_reset_does_not_confirm_and_confirming_does_not_reset(office):
    office.let_in("ann", "olga")
    password, said = command("olga")
    assert ("--confirm" in said, office.approves("olga", "ann")) == (True, False)
    assert command("olga", "--confirm") == ("", "olga is confirmed.")
    assert signs_in("olga", password) and office.approves("olga", "ann")


def test_it_deactivates_any_supervisor_but_the_last(two):
    command("bob", "--deactivate")
    with pytest.raises(CommandError, match="last supervisor"):
        command("ann", "--deactivate")
    assert [signs_in("ann"), signs_in("bob")] == [True, False]


def test_an_administrator_who_is_moved_to_another_firm_does_not_run_it(office):
    office.add("fay", "administrator", "101")
    command("fay", "--member", "101")
    assert user("fay").is_firm_administrator
    command("fay", "--member", "202")
    assert not user("fay").is_firm_administrator


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("nobody --confirm", "no user nobody"),
        ("ann --confirm --role viewer", "nothing else"),
        ("ann --firm-role read-only", "for a member's user"),
    ],
)
def test_a_wrong_call_changes_nothing(office, words, problem):
    with pytest.raises(CommandError, match=problem):
        command(*words.split())
    assert logged() == [] and signs_in("ann")
