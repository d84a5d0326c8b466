"""What a proposal is about. Once a later one on the same subject has taken effect, it lapses."""

from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from clearing.reading.rows import Rows


class Subject(NamedTuple):
    topic: str  # kinds that can overtake each other share one
    of: Callable[[Rows[Any], bytes], set[Hashable]]  # given a file's rows, and its bytes


def about(topic: str, columns: str) -> Subject:
    """Each line's subject is its cells in these columns."""
    names = columns.split()
    return Subject(topic, lambda rows, content: set(zip(*(rows.columns[name] for name in names), strict=True)))
