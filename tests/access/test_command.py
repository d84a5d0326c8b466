"""`novate user`, which needs no approval."""

import pytest
from django.core.management import CommandError

from tests.access.office import choose, command, give_second_factor, link_in, logged, signs_in, user


def test_a_user_whom_it_adds_is_confirmed_and_logged(office):
    password, said = command("deputy", "--role", "supervisor")
    assert (signs_in("deputy", password), said, office.approves("deputy", "chief")) == (True, "", True)
    added, printed = logged(username="deputy")[:2]
    assert added.startswith("novate user") and added.endswith(": Added as supervisor, with no address.")
    assert printed.endswith(": Printed a new password.")


def test_it_prints_a_link_in_place_of_a_password(office, settings):
    settings.NOVATE_URL = "https://clearing.example"
    link, _ = command("firm", "--member", "101", "--firm-role", "administrator", "--invite")
    assert link == f"https://clearing.example{link_in(link)}"
    assert choose(link_in(link)) and signs_in("firm") and user("firm").is_firm_administrator
    give_second_factor("firm")
    link, _ = command("firm", "--invite")
    assert not signs_in("firm")
    assert choose(link_in(link)) and signs_in("firm")
    assert link_in(link) not in str(logged())


def test_a_reset_does_not_confirm_and_confirming_does_not_reset(office):
    office.let_in("chief", "desk1")
    password, said = command("desk1")
    assert ("--confirm" in said, office.approves("desk1", "chief")) == (True, False)
    assert command("desk1", "--confirm") == ("", "desk1 is confirmed.")
    assert signs_in("desk1", password) and office.approves("desk1", "chief")


def test_it_deactivates_any_supervisor_but_the_last(two):
    command("deputy", "--deactivate")
    with pytest.raises(CommandError, match="last supervisor"):
        command("chief", "--deactivate")
    assert [signs_in("chief"), signs_in("deputy")] == [True, False]


def test_an_administrator_who_is_moved_to_another_firm_does_not_run_it(office):
    office.add("firm", "administrator", "101")
    command("firm", "--member", "101")
    assert user("firm").is_firm_administrator
    command("firm", "--member", "202")
    assert not user("firm").is_firm_administrator


@pytest.mark.parametrize(
    ("words", "problem"),
    [
        ("nobody --confirm", "no user nobody"),
        ("chief --confirm --role viewer", "nothing else"),
        ("chief --firm-role read-only", "for a member's user"),
    ],
)
def test_a_wrong_call_changes_nothing(office, words, problem):
    with pytest.raises(CommandError, match=problem):
        command(*words.split())
    assert logged() == [] and signs_in("chief")
