"""The one way in which kinds of file, tables, steps, kinds of break, duties, chores and checks are made known."""

from typing import Protocol, TypeVar


class Named(Protocol):
    @property
    def name(self) -> str: ...


Item = TypeVar("Item", bound=Named)


class RepeatedName(ValueError):
    """Raised at start-up, because the second would otherwise take the place of the first in silence."""


class Registry(dict[str, Item]):
    """Items by name, in the order in which they were added."""

    def __init__(self, noun: str) -> None:
        self.noun = noun

    def add(self, *items: Item) -> None:
        for item in items:
            if item.name in self:
                raise RepeatedName(f"There is already a {self.noun} called {item.name}.")
            self[item.name] = item
