"""A cache for the lookups that are made once for every line of a file."""

from collections.abc import Callable, Hashable
from typing import TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")
MOST_KEYS = 1 << 18


class Memo(dict[Key, Value]):
    """Works out a missing value and keeps it. A hit is one dict lookup, about half the cost of an `lru_cache` call."""

    def __init__(self, work_out: Callable[[Key], Value]) -> None:
        self.work_out = work_out

    def __missing__(self, key: Key) -> Value:
        if len(self) >= MOST_KEYS:
            self.clear()
        self[key] = value = self.work_out(key)
        return value
