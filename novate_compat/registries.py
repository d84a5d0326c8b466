"""Version 1's ways of adding to a registry."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

from clearing.breaks import BREAK_KINDS, BreakKind
from clearing.duties import DUTIES, DutyKind
from clearing.export import TABLES, Table
from clearing.housekeeping import HOUSEKEEPING, Chore
from clearing.intake import KINDS, Kind
from clearing.registry import Registry
from clearing.schedule import STEPS, Step

STEP_NUMBERS = {
    "listing": 5,
    "expiring-futures": 10,
    "exercise": 20,
    "publish-options": 30,
    "publish-futures": 40,
    "cash": 45,
    "limits": 46,
    "notice-deadline": 50,
    "statements": 60,
    "statement-default": 61,
    "bank-details": 65,
    "deliveries": 70,
    "reminders": 90,
}


def numbered(steps: Sequence[Step]) -> Iterator[Step]:
    """The steps with version 1's numbers, by which a program can place its own. A step with none shares the last."""
    number = 0
    for step in steps:
        number = STEP_NUMBERS.get(step.name, number)
        yield replace(step, order=number)


def declare_step(step: Step) -> None:
    """Places it ahead of the first step that has a higher number."""
    later = [each.name for each in STEPS.values() if each.order > step.order]
    STEPS.add(step)
    STEPS.add(*[STEPS.pop(name) for name in later])


def declare_kind(kind: Kind) -> None:
    KINDS.add(kind)


def declare_tables(*tables: Table) -> None:
    TABLES.add(*tables)


def declare_break(name: str, title: str, remedy: str = "settlements", *, hold: bool = False) -> str:
    BREAK_KINDS.add(BreakKind(name, title, remedy, hold))
    return name


class Functions(Sequence[Any]):
    """A registry seen as the list of functions that it once was."""

    def __init__(self, registry: Registry[Any], item: Callable[..., Any], function_of: Callable[[Any], Any]) -> None:
        self.registry, self.item, self.function_of = registry, item, function_of

    def __len__(self) -> int:
        return len(self.registry)

    def __getitem__(self, place: Any) -> Any:
        return [self.function_of(each) for each in self.registry.values()][place]

    def append(self, function: Callable[..., Any]) -> None:
        self.registry.add(self.item(repr(function), function))


CHORES = Functions(HOUSEKEEPING, Chore, attrgetter("file_due"))
DUTY_SOURCES = Functions(DUTIES, DutyKind, attrgetter("owed"))
