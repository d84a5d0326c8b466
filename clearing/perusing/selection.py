"""All the rows that match a query: a page of them in any order, and their totals."""

import time
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any, NamedTuple

from django.db import models

from clearing import export, sources
from clearing.export import Query, Row, Table
from clearing.perusing import matching, sorting, totals
from clearing.perusing.sorting import Sort

ALWAYS_READ = 300  # rows, however slowly they come


class Patience(NamedTuple):
    """How much is read, of a table that the database cannot sort or add up, before it is found too big."""

    rows: int
    milliseconds: int


AT_A_GLANCE = Patience(10_000, 250)
WHEN_ASKED = Patience(100_000, 5_000)


class Selection:
    """Where there are too many rows it says so, and never gives the order or the total of only some."""

    def __init__(self, table: Table, query: Query, patience: Patience = AT_A_GLANCE) -> None:
        self.table, self.query, self.patience = table, query, patience
        self.records = matching.records(table, query)

    @cached_property
    def _read(self) -> tuple[list[Row], bool]:
        """The first rows, and whether they are all."""
        stop_at = time.monotonic_ns() + self.patience.milliseconds * 1_000_000
        found: list[Row] = []
        for row in export.rows(self.table, self.query):
            found.append(row)
            if len(found) > self.patience.rows or (len(found) > ALWAYS_READ and time.monotonic_ns() > stop_at):
                return found, False
        return found, True

    @property
    def is_empty(self) -> bool:
        return not self._read[0] if self.records is None else not self.records.exists()

    @cached_property
    def sums(self) -> totals.Sums | None:
        table, viewer = self.table, self.query.viewer
        if self.records is not None and (sums := totals.of_records(table, viewer, self.records)):
            return sums
        found, is_whole = self._read
        return totals.of_rows(table, viewer, found) if is_whole else None

    def first(self, count: int, after: list[Any] | None = None) -> list[Row]:
        """In the table's own order."""
        if after is None and self.records is None:
            found, is_whole = self._read
            if is_whole or len(found) >= count:
                return found[:count]
        return list(islice(export.rows(self.table, replace(self.query, after=after or self.query.after)), count))

    def sorted_by(self, sort: Sort, start: int = 0, stop: int | None = None) -> Iterator[Row] | None:
        """None if there are too many rows."""
        if self.records is not None and sort.field in matching.stored_fields(self.table):
            ordered = sorting.in_sql(self.table, self.records, sort, backwards=self.query.backwards)
            return self._rows_of(ordered[start:stop])
        found, is_whole = self._read
        return iter(sorting.in_python(found, sort)[start:stop]) if is_whole else None

    def _rows_of(self, ordered: models.QuerySet[Any]) -> Iterator[Row]:
        """They leave by the one door, which checks again whose they are."""
        rows = sources.rows_of(self.table, ordered)
        return export.rows(replace(self.table, source=lambda table, query: rows), self.query)
