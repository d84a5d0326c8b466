"""Adding a table up, as its `Totals` allow."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from django.db import connection, models
from django.db.models import Aggregate, Count, Sum

from clearing import sources
from clearing.export import Row, Table, Totals
from clearing.models.fields import ExactField
from clearing.perusing.matching import stored_fields

Figure = int | Decimal


class Group(NamedTuple):
    """Rows that agree in all that decides where they are counted."""

    alike: Row
    rows: int
    sums: dict[str, Figure]  # of each field that any of them has a figure in
    gaps: set[str]  # fields in which one of them has none


class Line(NamedTuple):
    """What one line of totals is of."""

    currency: str  # empty for contracts
    part: str  # as `Totals.apart` or `Totals.sides` names it
    by: tuple[str, ...]


@dataclass
class Sums:
    rows: int = 0
    lines: dict[Line, dict[str, Figure | None]] = field(default_factory=dict)  # None while a figure is awaited
    left_out: dict[str, int] = field(default_factory=dict)  # rows, by their state
    spans_days: bool = False  # so standing figures are not added


def _deciding(table: Table, totals: Totals, viewer: str | None) -> list[str]:
    names = [*totals.by.split(), *filter(None, totals.currency_fields.values()), *totals.leaving_out]
    names += ["business_date"] if totals.standing else []
    names += table.owners if totals.sides and viewer else []
    return list(dict.fromkeys(names))


def of_rows(table: Table, viewer: str | None, rows: Iterable[Row]) -> Sums:
    totals = table.totals
    names = _deciding(table, totals, viewer)
    alike: dict[tuple[Any, ...], list[Row]] = defaultdict(list)
    for row in rows:
        alike[totals.apart(row) if totals.apart else "", *map(row.__getitem__, names)].append(row)
    return _added(table, viewer, [_group(totals, own) for own in alike.values()])


def _group(totals: Totals, rows: list[Row]) -> Group:
    known = {name: [row[name] for row in rows if row[name] is not None] for name in totals.currency_fields}
    sums = {name: sum(figures) for name, figures in known.items() if figures}
    return Group(rows[0], len(rows), sums, {name for name, figures in known.items() if len(figures) < len(rows)})


def of_records(table: Table, viewer: str | None, records: models.QuerySet[Any]) -> Sums | None:
    """None if the database does not hold all that is needed."""
    totals = table.totals
    names = _deciding(table, totals, viewer)
    if totals.apart or not {*names, *totals.currency_fields} <= stored_fields(table):
        return None
    return _added(table, viewer, list(_groups_in_sql(totals, records.order_by(), names)))


def _groups_in_sql(totals: Totals, records: models.QuerySet[Any], names: list[str]) -> Iterator[Group]:
    fields = sources.fields_of(records)
    wanted: dict[str, Any] = {"row_count": Count("*")}
    for name in totals.currency_fields:
        is_text = isinstance(fields[name], ExactField) and connection.vendor == "sqlite"
        wanted[f"sum_of_{name}"] = _Listed(name) if is_text else Sum(name)
    wanted |= {f"count_of_{name}": Count(name) for name in totals.awaited.split()}
    for found in records.values(*names).annotate(**wanted) if names else [records.aggregate(**wanted)]:
        given = {name: found[f"sum_of_{name}"] for name in totals.currency_fields}
        sums = {name: _exactly(figure) for name, figure in given.items() if figure is not None}
        gaps = {name for name in totals.awaited.split() if found[f"count_of_{name}"] < found["row_count"]}
        yield Group(found, found["row_count"], sums, gaps)


class _Listed(Aggregate):
    """SQLite would add decimals as floats, so it only gathers them."""

    function = "GROUP_CONCAT"
    output_field = models.TextField()


def _exactly(figure: Figure | str) -> Figure:
    return sum(map(Decimal, figure.split(","))) if isinstance(figure, str) else figure


def _added(table: Table, viewer: str | None, groups: list[Group]) -> Sums:
    totals = table.totals
    result = Sums(rows=sum(group.rows for group in groups))
    result.spans_days = bool(totals.standing) and len({group.alike["business_date"] for group in groups}) > 1
    skipped = totals.standing.split() if result.spans_days else []
    for group in groups:
        states = [group.alike[name] for name, void in totals.leaving_out.items() if group.alike[name] in void]
        if states:
            result.left_out[states[0]] = result.left_out.get(states[0], 0) + group.rows
            continue
        part, by = _part(table, viewer, group.alike), tuple(group.alike[name] for name in totals.by.split())
        for name, currency in totals.currency_fields.items():
            is_awaited = name in group.gaps and name in totals.awaited.split()
            if name in skipped or not (is_awaited or name in group.sums):
                continue
            line = result.lines.setdefault(Line(group.alike[currency] if currency else "", part, by), {})
            so_far = line.get(name, 0)
            line[name] = None if is_awaited or so_far is None else so_far + group.sums[name]
    result.lines = dict(sorted(result.lines.items()))
    result.left_out = dict(sorted(result.left_out.items()))
    return result


def _part(table: Table, viewer: str | None, row: Row) -> str:
    totals = table.totals
    if totals.apart:
        return totals.apart(row)
    if not totals.sides or not viewer:
        return ""
    own = [words for owner, words in zip(table.owners, totals.sides, strict=True) if row[owner] == viewer]
    return own[0] if len(own) == 1 else "on both sides"
