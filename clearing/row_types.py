"""A table's row as a TypedDict. mypy checks the function that builds or reads it, and start-up checks the table.

The type is taken from the function's own annotations, so that the two checks are of the same thing.
"""

from collections.abc import Callable, Collection, Iterable
from inspect import signature
from typing import Any, get_args

from clearing.rules.errors import suggest


def fields_read(function: Callable[..., Any]) -> frozenset[str]:
    """Those of the TypedDict that is its first argument."""
    row, *_ = signature(function).parameters.values()
    return _fields_of(row.annotation)


def fields_returned(function: Callable[..., Any]) -> frozenset[str]:
    return _fields_of(signature(function).return_annotation)


def fields_yielded(function: Callable[..., Any]) -> frozenset[str] | None:
    """None unless it is annotated as giving an `Iterator` or other collection of a TypedDict."""
    items = get_args(getattr(function, "__annotations__", {}).get("return"))
    return getattr(items[0], "__required_keys__", None) if items else None


def _fields_of(row: Any) -> frozenset[str]:
    if not hasattr(row, "__required_keys__"):
        raise TypeError(f"A row has to be annotated with a TypedDict, not with {row}.")
    return row.__required_keys__


def require_fields(user: str, names: Iterable[str], given: Collection[str]) -> None:
    """Raises TypeError for a name that is not among those given."""
    if unknown := set(names).difference(given):
        name = min(unknown)
        raise TypeError(f"{user} names {name}, which its source does not give. {suggest(name, given)}")
