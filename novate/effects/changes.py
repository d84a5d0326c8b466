"""The differences between two readings, as an approver is shown them."""

import logging
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from clearing import book, door, stoppages
from clearing.intake import KINDS
from clearing.journal import Envelope
from clearing.models import Receipt
from clearing.rules.dates import underlying_of
from clearing.rules.series import Series
from novate.effects import readings
from novate.effects.readings import Exercised, Held, Reading, Scope
from novate.web.cells import figure
from positions.rules.holdings import Holder
from positions.rules.position_columns import NOTHING, OriginPosition, aligned

log = logging.getLogger(__name__)
MOST_ROWS = 200
BY_THE_DRAW = "depends on the draw"


class Change(NamedTuple):
    member: str
    origin: str
    what: str
    before: str
    after: str
    difference: str = ""


class Section(NamedTuple):
    heading: str
    note: str
    rows: list[Change]
    has_more: bool


@dataclass
class _Hidden:
    """What follows from a draw that the approval would make. Seeing it would let staff choose between draws."""

    options: set[tuple[date, Series, Holder]] = field(default_factory=set)
    positions: set[tuple[Holder, Series]] = field(default_factory=set)
    money: set[tuple[Holder, str]] = field(default_factory=set)


def preview(envelope: Envelope, named_days: Collection[date]) -> tuple[Receipt, list[Section] | None]:
    """The receipt that the file would get now, and what it would change; None if that could not be worked out."""
    kind, moment = KINDS[envelope.kind], book.this_moment()
    is_at_an_exchange = any(column.name == "exchange" for column in kind.columns)
    exchanges = kind.exchanges(kind.read(envelope.content), moment.market) if is_at_an_exchange else set()
    scopes: list[Scope] = []
    taken: list[Reading] = []

    def look() -> None:
        try:
            scopes[:] = scopes or [readings.scope_of(exchanges, named_days, moment.at.date())]
            taken.append(readings.read(scopes[0]))
        except Exception as error:  # the notes still say what it does, and it must be possible to decide it
            if stoppages.may_pass(error):
                raise
            log.exception("the effects of a proposal could not be read")

    receipt = door.try_out(envelope, look)
    if receipt.faults:
        return receipt, []
    return receipt, sections(before=taken[1], after=taken[0]) if len(taken) == 2 else None


def sections(before: Reading, after: Reading) -> list[Section]:
    hidden = _hidden(before, after)
    every = (
        _section("Exercised and assigned", "In contracts", _options(before, after, hidden)),
        _section("Positions", "Before that day's run", _positions(before, after, hidden)),
        _section("Daily money", "Positive is paid to the member, at the next cut-off", _money(before, after, hidden)),
        _section("Payments and deliveries", "", _payments(before, after, hidden)),
    )
    return [section for section in every if section.rows]


def _section(heading: str, note: str, changes: Iterable[Change]) -> Section:
    rows = list(islice(changes, MOST_ROWS + 1))
    return Section(heading, note, rows[:MOST_ROWS], len(rows) > MOST_ROWS)


def _hidden(before: Reading, after: Reading) -> _Hidden:
    market, hidden = book.current_market(), _Hidden()
    for (day, series), draw in after.drawn.items():
        for holder in draw[1] if before.drawn.get((day, series)) != draw else ():
            hidden.options.add((day, series, holder))
            hidden.positions |= {(holder, series), (holder, underlying_of(market, series))}
            hidden.money.add((holder, market.product(series, day).quoted))
    return hidden


def _figures(holder: Holder, what: str, was: int | Decimal, now: int | Decimal, currency: str = "") -> Change:
    difference = f"{'+' if now > was else ''}{figure(now - was, currency)}"
    return Change(*holder, what, figure(was, currency), figure(now, currency), difference)


def _options(before: Reading, after: Reading, hidden: _Hidden) -> Iterator[Change]:
    """Exercises first, then assignments, then what lapses."""
    keys = sorted({*before.outcomes, *after.outcomes})
    for place, name in enumerate(Exercised._fields):
        for key in keys:
            day, series, holder = key
            was, now = (each.outcomes.get(key, Exercised())[place] for each in (before, after))
            what = f"{name.capitalize()}: {series.label}, {day:%-d %b}"
            if name == "assigned" and key in hidden.options:
                yield Change(*holder, what, figure(was), BY_THE_DRAW)
            elif was != now:
                yield _figures(holder, what, was, now)


def _positions(before: Reading, after: Reading, hidden: _Hidden) -> Iterator[Change]:
    for holder, series in sorted(hidden.positions):
        yield Change(*holder, series.label, "", BY_THE_DRAW)
    shown = set(hidden.positions)  # a change lasts, so it is shown for only one day
    for place in (place for place in after.positions if place in before.positions):
        for holder, was, now in _differing(before.positions[place], after.positions[place]):
            if (holder, was.series) in shown:
                continue
            shown.add((holder, was.series))
            for side, one, other in (("Long", was.long, now.long), ("Short", was.short, now.short)):
                if one != other:
                    yield _figures(holder, f"{side} {was.series.label}, {place.day:%-d %b}", one, other)


def _differing(before: Held, after: Held) -> Iterator[tuple[Holder, OriginPosition, OriginPosition]]:
    for key in sorted({*before, *after}):
        old, new = aligned(before.get(key, NOTHING), after.get(key, NOTHING))
        differs = (old.longs != new.longs) | (old.shorts != new.shorts)
        for was, now in zip(old.pick(differs).rows(), new.pick(differs).rows(), strict=True):
            yield Holder(key[0], was.origin), was, now


def _money(before: Reading, after: Reading, hidden: _Hidden) -> Iterator[Change]:
    for holder, currency in sorted(hidden.money):
        yield Change(*holder, currency, "", BY_THE_DRAW)
    for key in sorted({*before.money, *after.money}):
        holder, was, now = Holder(key.member, key.origin), before.money.get(key, 0), after.money.get(key, 0)
        if was != now and (holder, key.currency) not in hidden.money:
            yield _figures(holder, f"{key.currency} for {key.day:%-d %b}", was, now, key.currency)


def _payments(before: Reading, after: Reading, hidden: _Hidden) -> Iterator[Change]:
    keys = sorted({*before.payments, *after.payments})
    changed = [key for key in keys if before.payments.get(key) != after.payments.get(key)]
    if changed and hidden.options:
        yield Change("", "", "Who delivers to whom", "", BY_THE_DRAW)
        return
    for key in changed:
        yield Change(key.member, "", key.what, before.payments.get(key, "–"), after.payments.get(key, "–"))
