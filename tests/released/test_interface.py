"""A program written against a release keeps working."""

from pathlib import Path

import pytest

from clearing import journal
from tests.released.interface import Item, broken_promises, takes_every_call

RECORDS = sorted(Path(__file__).parent.glob("v*/interface.txt"))


@pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.parent.name)
def test_all_that_a_release_offered_is_still_there_and_takes_the_same_arguments(record):
    lines = record.read_text("utf-8").splitlines()
    assert len(lines) > 1000
    broken = broken_promises(lines)
    assert not broken, "\n".join(broken)


def test_the_comparison_names_each_item_that_is_gone_or_has_changed():
    never_so = [
        "module clearing.nowhere",
        "constant clearing.journal:EXODUS",
        "function clearing.journal:entry_hash (previous, entry)",
        "function clearing.journal:GENESIS ()",
        "class clearing.journal:Sender (role)",
        "attribute clearing.journal:Sender.address",
        "attribute clearing.rules.rulebook:Rulebook.on",
        "method clearing.rules.rulebook:Rulebook.latest (self)",
        "method clearing.rules.rulebook:Rulebook.on (self, [day])",
        "command undo ()",
        "command tick (*, [--to])",
        "choice export --format papyrus",
        "variable NOVATE_COLOUR",
        "setting NOVATE_COLOUR",
        "route /sign-in/ login",
        "route /login/ sign-in",
        "kind members (*, member, name, [telex])",
        "kind members (*, member)",
        "table members (name, member)",
        "rulebook FILE.reports (*, [rule], [telex])",
        "migration clearing.0001_initial 0000000000000000",
    ]
    assert [each.split(": is ")[0] for each in broken_promises(never_so)] == never_so


def test_a_name_may_be_served_by_its_modules_getattr(monkeypatch):
    promise = ["function clearing.journal:entry_hash (entry, previous)"]
    monkeypatch.delattr(journal, "entry_hash")
    assert broken_promises(promise) == [f"{promise[0]}: is gone"]
    monkeypatch.setitem(vars(journal), "__getattr__", lambda name: lambda entry, previous, salt="": "")
    assert broken_promises(promise) == []


@pytest.mark.parametrize(
    ("then", "now", "compatible"),
    [
        ("a, b", "a, b, [c], *, [d]", True),
        ("a, b", "a, [b]", True),
        ("a, *, b, c", "a, c, b", True),
        ("a, /, b", "x, b", True),
        ("a, b", "a", False),
        ("a, b", "b, a", False),
        ("a, b", "a, x", False),
        ("a, b", "a, b, c", False),
        ("a, b", "a, *, b", False),
        ("a, b", "a, /, b", False),
        ("a, [b]", "a, b", False),
        ("a, [b]", "a, [c], [b]", False),
        ("a, *args", "a", False),
        ("a, *args", "a, [b], *args", False),
        ("a, **kwargs", "a", False),
        ("a, b", "*args, **kwargs", False),  # it may work, but nothing shows that it does
    ],
)
def test_arguments_may_change_only_so_that_every_old_call_means_the_same(then, now, compatible):
    old, new = (Item.parse(f"function f ({words})").arguments for words in (then, now))
    assert takes_every_call(new, old) == compatible
