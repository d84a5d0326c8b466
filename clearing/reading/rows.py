"""A sheet's cells, understood: typed values by column, with the lines that they came from."""

from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from itertools import compress, filterfalse
from operator import attrgetter
from types import SimpleNamespace
from typing import Any

from clearing.reading.cells import CellReader
from clearing.reading.columns import Context
from clearing.reading.findings import Findings
from clearing.reading.sheet import TYPED, Sheet
from clearing.rules.amounts import MAX_PRICE, plain
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.memo import Memo
from clearing.rules.series import SERIES_COLUMNS, Series, series_of

Row = SimpleNamespace  # one attribute for each column, and `line`
FAULTY = object()


class Rows:
    """Holds the rows that have shown no fault so far, so that each later check sees only sound values.

    A kind with exchange, product and expiry also gets a `series` column.
    """

    def __init__(
        self, lines: Sequence[int], columns: dict[str, list[Any]], faults: Findings, warnings: Findings
    ) -> None:
        self.lines, self.columns, self.faults, self.warnings = lines, columns, faults, warnings
        self.given: set[str] = set()  # the columns that the file's header names

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, name: str) -> list[Any]:
        return self.columns[name]

    def __iter__(self) -> Iterator[Row]:
        names = ["line", *self.columns]
        for values in zip(self.lines, *self.columns.values(), strict=True):
            yield Row(**dict(zip(names, values, strict=True)))

    def zip(self, *names: str) -> Iterator[tuple[Any, ...]]:
        return zip(*(self.columns[name] for name in names), strict=True)

    def where(self, mask: Sequence[bool]) -> "Rows":
        columns = {name: list(compress(values, mask)) for name, values in self.columns.items()}
        return Rows(list(compress(self.lines, mask)), columns, self.faults, self.warnings)

    def keep(self, mask: Sequence[bool]) -> None:
        kept = self.where(mask)
        self.lines, self.columns = kept.lines, kept.columns

    def split(self, *names: str) -> dict[tuple[Any, ...], "Rows"]:
        """The rows of each distinct key, in the order first met."""
        if self and all(self[name].count(self[name][0]) == len(self) for name in names):
            return {next(self.zip(*names)): self}
        places: dict[tuple[Any, ...], list[int]] = {}
        for place, key in enumerate(self.zip(*names)):
            places.setdefault(key, []).append(place)
        return {key: self._pick(chosen) for key, chosen in places.items()}

    def _pick(self, places: list[int]) -> "Rows":
        columns = {name: [values[place] for place in places] for name, values in self.columns.items()}
        return Rows([self.lines[place] for place in places], columns, self.faults, self.warnings)

    def check(self, name: str, rule: Callable[[Any], object], passed: Container[Any] = ()) -> None:
        """Calls `rule` once for each distinct value of a column. The rows that it refuses get a fault and drop out."""
        refused = _refusals(set(filterfalse(passed.__contains__, self[name])), rule)
        for refusal in refused.values():
            refusal.column = refusal.column or ("" if name == "series" else name)
        self.refuse(self[name], refused)

    def refuse(self, keys: Sequence[Hashable], refused: Mapping[Any, Refusal]) -> None:
        if not refused:
            return
        for place, key in enumerate(keys):
            if refusal := refused.get(key):
                value = as_text(self[refusal.column][place]) if refusal.column in self.columns else ""
                self.faults.add_refusal(refusal, [self.lines[place]], value)
        self.keep([key not in refused for key in keys])

    @contextmanager
    def checking(self, row: Row) -> Iterator[None]:
        """A Refusal raised inside becomes a fault on the row's line."""
        try:
            yield
        except Refusal as refusal:
            self.faults.add_refusal(refusal, [row.line], as_text(getattr(row, refusal.column, "")))

    def distinct(self, *names: str) -> Iterator[Row]:
        """Each row whose key is new. A key that comes again with other values is a fault."""
        seen: dict[tuple[Any, ...], Row] = {}
        for row in self:
            first = seen.setdefault(tuple(getattr(row, name) for name in names), row)
            if first is row:
                yield row
            elif vars(first) | {"line": 0} != vars(row) | {"line": 0}:
                problem = f"Line {first.line} has the same {', '.join(names)} with other values."
                self.faults.add(problem, "Keep one of the two.", lines=[row.line])


def as_text(value: object) -> str:
    """A value as Novate writes it."""
    if isinstance(value, Series):
        return value.label
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Decimal):
        return plain(value)
    if isinstance(value, date | datetime):
        return value.isoformat()
    return "" if value is None else str(value)


def understand(sheet: Sheet, context: Context) -> Rows:
    """Takes the cells out of the sheet, column by column, so that a large file is never held twice."""
    reader = CellReader(sheet, context)
    rows = Rows(sheet.lines, {}, sheet.faults, sheet.warnings)
    rows.given = set(sheet.cells)
    faulty_lines: set[int] = set()
    for column in sheet.declared:
        if column.name not in sheet.cells:
            rows.columns[column.name] = [column.default] * len(rows)
            continue
        cells, values, refused = sheet.cells.pop(column.name), {}, {}
        if column.form == "text" and any(cell.startswith(TYPED) for cell in sheet.spellings[column.name]):
            problem = f"The workbook holds {column.name} as numbers, which cannot keep leading zeros."
            rows.warnings.add(problem, "If any should have them, format the column as text.")
        for cell in sheet.spellings[column.name]:
            try:
                values[cell] = reader.read(column, cell)
            except Refusal as refusal:
                refusal.column, refused[cell], values[cell] = column.name, refusal, FAULTY
        for line, cell in zip(sheet.lines, cells, strict=True) if refused else ():
            if cell in refused:
                rows.faults.add_refusal(refused[cell], [line], cell.removeprefix(TYPED).strip())
                faulty_lines.add(line)
        same = len(values) == 1  # as a report's date and member are
        rows.columns[column.name] = [*values.values()] * len(cells) if same else list(map(values.__getitem__, cells))
    if faulty_lines:
        rows.keep([line not in faulty_lines for line in rows.lines])
    if "exchange" in rows.columns:
        rows.check("exchange", lambda code: code and context.market.known_exchange(code))
    if {"exchange", "product", "expiry"} <= rows.columns.keys():
        _name_series(rows, context.market)
    return rows


def _name_series(rows: Rows, market: Market) -> None:
    names, named = [name for name in SERIES_COLUMNS if name in rows.columns], _named_in(market)
    try:
        rows.columns["series"] = list(map(named.__getitem__, rows.zip(*names)))
    except Refusal:
        keys = list(rows.zip(*names))
        rows.refuse(keys, _refusals(set(keys), named.__getitem__))
        rows.columns["series"] = list(map(named.__getitem__, rows.zip(*names)))
    rows.columns["product"] = list(map(attrgetter("product"), rows["series"]))


@lru_cache(maxsize=2)
def _named_in(market: Market) -> Memo[tuple[Any, ...], Series]:
    """Every member's file names much the same series."""
    return Memo(lambda cells: _series(market, *cells))


def _refusals(values: Iterable[Any], rule: Callable[[Any], object]) -> dict[Any, Refusal]:
    refused = {}
    for value in values:
        try:
            rule(value)
        except Refusal as refusal:
            refused[value] = refusal
    return refused


def _series(
    market: Market, exchange: str, product: str, expiry: str, put_call: str = "", strike: Decimal | None = None
) -> Series:
    code = market.product_code(exchange, product)
    if put_call and not strike:
        raise Refusal("An option needs its strike.", "Fill it in, or empty put_call for a future.", column="strike")
    if strike and not put_call:
        raise Refusal(
            "A strike is given, but not put_call.", "Give C or P, or no strike for a future.", column="put_call"
        )
    if strike and strike > MAX_PRICE:
        raise Refusal("This strike is too large.", "Check the decimal point.", column="strike")
    return series_of(exchange, code, expiry, put_call, strike or None)
