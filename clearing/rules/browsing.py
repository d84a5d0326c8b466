"""A rulebook as a flat list of entries, for people to read."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import time
from decimal import Decimal

from clearing.rules.amounts import plain
from clearing.rules.terms import Cited, Terms


@dataclass(frozen=True)
class Entry:
    key: str
    rule: str
    values: dict[str, str]
    assumed: tuple[str, ...]


def entries(terms: object, key: str = "") -> Iterator[Entry]:
    if not isinstance(terms, Terms | dict):
        return
    parts = dict(terms)
    if isinstance(terms, Cited):
        given = terms.model_fields_set - {"rule", "assumed"}
        values = {name: _text(value) for name, value in parts.items() if name in given and not isinstance(value, Cited)}
        assumed = (tuple(values) or ("procedure",)) if terms.assumed is True else terms.assumed or ()
        yield Entry(
            key,
            terms.rule,
            values or {"procedure": "as the manual describes"} if terms.assumed is True else values,
            assumed,
        )
    for name, value in parts.items():
        yield from entries(value, f"{key}.{name}" if key else name)


def _text(value: object) -> str:
    match value:
        case Terms():
            return " ".join(_text(part) for name, part in value if name in value.model_fields_set)
        case dict():
            return ", ".join(f"{name}: {_text(part)}" for name, part in value.items())
        case tuple():
            return ", ".join(map(_text, value))
        case bool():
            return "yes" if value else "no"
        case time():
            return f"{value:%H:%M}"
        case Decimal():
            return plain(value)
    return str(value)
