"""Access in real processes: approvals at the same instant, and a move to PostgreSQL."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.commands import novate
from tests.services.conftest import make_house

__all__ = ["make_house"]
pytestmark = pytest.mark.slow

IMPORTS = """
from novate.accounts import changes, effects, turns
from novate.accounts.access_log import Actor
from novate.models import AccessChange, AccessEvent, User
"""
BOTH_STEP_DOWN = """
for name in ("chief", "deputy"):
    User.objects.create(username=name, role="supervisor")
for user in User.objects.order_by("username"):
    changes.make(AccessChange(kind="deactivate", username=user.username, proposed_by=user))
"""
# Each waits, after its checks, for the other to have passed its own.
APPROVE = """
import contextlib, pathlib, time
from django.core.exceptions import PermissionDenied
from django.db import transaction

folder, apply = pathlib.Path({folder!r}), effects.apply

def meet(place, seconds):
    (folder / f"{{place}}-{name}").touch()
    end = time.monotonic() + seconds
    while len(list(folder.glob(f"{{place}}-*"))) < 2 and time.monotonic() < end:
        time.sleep(0.02)

effects.apply = lambda *given: meet("checked", 3) or apply(*given)
if not {takes_turns}:
    turns.one_at_a_time = transaction.atomic
number = changes.waiting().exclude(username={name!r}).get().pk
meet("started", 60)
with contextlib.suppress(PermissionDenied):
    changes.approve(number, Actor({name!r}, True))
"""


@pytest.mark.parametrize(
    ("postgres", "takes_turns", "left"),
    [(False, True, 1), (True, True, 1), (True, False, 0)],
    ids=["SQLite", "PostgreSQL", "without the lock"],
)
def test_two_approvals_at_once_leave_a_supervisor(make_house, postgres, takes_turns, left):
    house = make_house(postgres=postgres)
    novate(house.env, "init")
    house.shell(IMPORTS + BOTH_STEP_DOWN)
    scripts = [
        APPROVE.format(folder=str(house.folder), name=name, takes_turns=takes_turns) for name in ("chief", "deputy")
    ]
    with ThreadPoolExecutor() as pool:
        list(pool.map(house.shell, (IMPORTS + script for script in scripts)))
    assert int(house.shell(f"{IMPORTS}print(effects.supervisors().count())")) == left


def test_an_archive_carries_the_log_the_waiting_changes_and_who_let_whom_in(make_house):
    old, new = make_house(postgres=False), make_house()
    novate(old.env, "init")
    old.shell(f"{IMPORTS}{BOTH_STEP_DOWN}User.objects.create(username='desk1', role='operator', let_in_by=['chief'])")
    novate(old.env, "archive", old.folder / "moving")
    new.set_clock("2026-03-06 09:30")
    novate(new.env, "replay", old.folder / "moving", "--live")
    facts = "AccessEvent.objects.values_list('at', 'what'), changes.waiting().values_list('proposed_by', 'summary')"
    before, after = (each.shell(f"{IMPORTS}print(*map(sorted, ({facts})))") for each in (old, new))
    assert before == after and before.count("Deactivate chief") == 2
    assert novate(new.env, "user", "desk1", "--confirm").stderr == "desk1 is confirmed.\n"
    assert "is deactivated" in novate(new.env, "user", "chief", "--deactivate").stderr
