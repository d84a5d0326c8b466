"""Columns in which a few values repeat, so that Python looks at each value once and NumPy does the work on rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import count
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Value = TypeVar("Value")
Other = TypeVar("Other")
Integers = NDArray[np.signedinteger[Any]]
Mask = NDArray[np.bool_]
Choice = Integers | Mask  # of rows


class Coded(Generic[Value]):
    """`codes` gives each row's place in `values`."""

    __slots__ = ("codes", "values")

    def __init__(self, values: Sequence[Value], codes: Integers) -> None:
        self.values, self.codes = values, codes

    @staticmethod
    def of(items: Iterable[Other]) -> "Coded[Other]":
        places: dict[Other, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(places.__getitem__, items), np.int32)
        return Coded(list(places), codes)

    @staticmethod
    def repeated(value: Other, rows: int) -> "Coded[Other]":
        return Coded([value] if rows else [], np.zeros(rows, np.int8))

    @staticmethod
    def stacked(columns: Sequence["Coded[Other]"]) -> "Coded[Other]":
        places: dict[Other, int] = defaultdict(count().__next__)
        codes = [column.numbers(places.__getitem__, np.int32) for column in columns]
        return Coded(list(places), np.concatenate(codes or [np.zeros(0, np.int32)]))

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[Value]:
        return map(self.values.__getitem__, self.codes.tolist())

    def __getitem__(self, row: int) -> Value:
        return self.values[self.codes[row]]

    def pick(self, rows: Choice) -> "Coded[Value]":
        """It keeps every value, even those that no row has any more: `distinct` drops them."""
        return Coded(self.values, self.codes[rows])

    def distinct(self) -> "Coded[Value]":
        """The same rows, with only the values that they have, and each of those once."""
        used = np.zeros(len(self.values), np.bool_)
        used[self.codes] = True
        places = np.flatnonzero(used)
        merged, codes = Coded.of(map(self.values.__getitem__, places.tolist())), np.zeros(len(used), np.int32)
        codes[places] = merged.codes
        return Coded(merged.values, codes[self.codes])

    def map(self, change: Callable[[Value], Other]) -> "Coded[Other]":
        return Coded(list(map(change, self.values)), self.codes)

    def mask(self, test: Callable[[Value], object]) -> Mask:
        return np.fromiter(map(bool, map(test, self.values)), np.bool_)[self.codes]

    def numbers(self, number: Callable[[Value], int] = int, sort: type = np.int64) -> Integers:  # type: ignore[assignment]
        return np.fromiter(map(number, self.values), sort)[self.codes]

    def rows_by_value(self) -> dict[Value, Integers]:
        """In the order first met."""
        column = self.distinct()
        order = np.argsort(column.codes, kind="stable")
        each = np.split(order, np.cumsum(np.bincount(column.codes))[:-1]) if len(column) else []
        return {column[rows[0]]: rows for rows in sorted(each, key=lambda rows: rows[0])}


def grouped(*columns: Coded[Any]) -> tuple[Integers, Integers]:
    """Groups the rows that have the same codes. Gives a row of each group, and each row's group."""
    rows = len(columns[0])
    keys, span = np.zeros(rows, np.int64), 1
    for column in columns:
        if span * len(column.values) >= 1 << 62:
            keys, span = _numbered(keys, span)
        keys, span = keys * len(column.values) + column.codes, span * len(column.values)
    groups, size = _numbered(keys, span)
    samples = np.zeros(size, np.int64)
    samples[groups] = np.arange(rows)
    return samples, groups


def _numbered(keys: Integers, span: int) -> tuple[Any, int]:
    """Numbers the distinct keys from 0, by ticking them off if there can be few, and otherwise by sorting."""
    if span > 4 * len(keys):
        found, numbers = np.unique(keys, return_inverse=True)
        return numbers, len(found)
    used = np.zeros(span, np.bool_)
    used[keys] = True
    return (np.cumsum(used) - 1)[keys], int(np.count_nonzero(used))


def zipped(*columns: Coded[Any]) -> Coded[tuple[Any, ...]]:
    samples, groups = grouped(*columns)
    return Coded(list(zip(*(column.pick(samples) for column in columns), strict=True)), groups)


def sums(numbers: Integers, groups: Integers, size: int) -> Integers:
    """In integers: `bincount` would add floats."""
    totals = np.zeros(size, np.int64)
    np.add.at(totals, groups, numbers)
    return totals
