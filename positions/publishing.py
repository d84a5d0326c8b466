"""Closing positions and open interest: published at the deadline, and revised when the facts change."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from clearing import breaks
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from novate_compat import keep_old_names
from positions import records, standing
from positions.models import Closing, Publication
from positions.packing import pack_positions
from positions.rules.holdings import Positions
from positions.rules.position_columns import NOTHING, PositionColumns, total_of
from positions.rules.scopes import FUTURES, OPTIONS, ReportDay

UNBALANCED = "unbalanced"
OVERDRAWN = "overdrawn"
BREAK_KINDS.add(
    BreakKind(UNBALANCED, "Longs and shorts differ", "positions"),
    BreakKind(OVERDRAWN, "More exercised or assigned than held", "positions"),
)


class Close(NamedTuple):
    """A member's options or futures at the end of a day, after exercise and assignment."""

    member: str
    positions: PositionColumns
    overdrawn: Positions  # what would have closed below zero


def record_missing_reports(moment: Moment, day: ReportDay, scope: str) -> None:
    kind = "options-report" if scope == OPTIONS else "futures-report"
    what = {OPTIONS: "options", FUTURES: "futures"}.get(scope, "expiring futures")
    due = day.market.local(day.exchange, day.deadline(scope))
    for member in standing.missing_reports(day, scope):
        detail = f"No {what} report had come by {due}, so the previous close stands in."
        breaks.breach(moment, day.day, member, day.exchange, kind, detail)


def store_close(moment: Moment, day: ReportDay, kind: str, members: standing.Members = None) -> bool:
    """Works out closing positions, for some members or all, and publishes them if they are new. True if they were."""
    last = records.publication(day, kind)
    revision = last.revision + 1 if last else 0
    stored = {row.member: row for row in records.closings(day, kind) if members is None or row.member in members}
    rows = []
    changes = []
    for close in closing_positions(day, kind, members, also=set(stored)):
        before = stored[close.member].columns if close.member in stored else NOTHING
        change = total_of(close.positions, -before)
        if not change:
            continue
        _record_overdrawn(moment, day, close)
        packed = pack_positions(close.positions)
        rows.append(Closing(**day.key, member=close.member, kind=kind, revision=revision, packed=packed))
        changes.append(change)
    if last and not rows:
        return False
    replaced = [stored[row.member].pk for row in rows if row.member in stored]
    Closing.objects.filter(pk__in=replaced).update(current=False)
    Closing.objects.bulk_create(rows, batch_size=20)
    interest = PositionColumns.stacked([last.columns if last else NOTHING, *changes]).as_one_origin()
    Publication.objects.filter(**day.key, kind=kind).update(current=False)
    Publication.objects.create(
        **day.key, kind=kind, revision=revision, published_at=moment.at, packed=pack_positions(interest)
    )
    _find_breaks(moment, day, kind, interest.pick(interest.longs != interest.shorts).positions())
    return bool(rows)


def _record_overdrawn(moment: Moment, day: ReportDay, close: Close) -> None:
    for series, (long, short) in close.overdrawn.items():
        detail = f"After a revision of an earlier day, it would close at {long:,} long and {short:,} short."
        breaks.record(moment, day.day, series, close.member, OVERDRAWN, detail)


def closing_positions(
    day: ReportDay, kind: str, members: standing.Members = None, *, also: set[str]
) -> Iterator[Close]:
    """Reported, less exercised or assigned, plus futures from exercise. An expired option closes at zero.

    A revision of an earlier day can take away a stand-in position that has since been exercised. That closes at zero
    too, and is given as overdrawn. The members in `also` get a close even if they now have nothing.
    """
    moved = {name: row for name, row in records.movements(day).items() if members is None or name in members}
    expiring = day.ending("option") if kind == OPTIONS else set()
    held = breaks.held_series(day.exchange, day.day)
    for member, own in _before_exercise(day, kind, members, also=also | moved.keys()):
        overdrawn = Positions()
        if member in moved:
            movement = moved[member].columns.on_ladders(lambda ladder: ladder.is_option == (kind == OPTIONS))
            own = total_of(own, movement)
            overdrawn = own.pick((own.longs < 0) | (own.shorts < 0)).positions()
        if overdrawn:
            own = replace(own, longs=own.longs.clip(min=0), shorts=own.shorts.clip(min=0)).summed()
        if expiring:
            stays = own.series.ladders.mask(lambda ladder: (ladder.product, ladder.expiry) not in expiring)
            if held:  # a held series stays open until it runs
                stays |= own.series.coded().mask(held.__contains__)
            own = own.pick(stays)
        yield Close(member, own, overdrawn)


def _before_exercise(
    day: ReportDay, kind: str, members: standing.Members, *, also: set[str]
) -> Iterator[tuple[str, PositionColumns]]:
    seen = set()
    for member, positions in standing.standing(day, kind, members):
        seen.add(member)
        yield member, positions
    for member in sorted(also - seen):
        yield member, NOTHING


def _find_breaks(moment: Moment, day: ReportDay, kind: str, unbalanced: Positions) -> None:
    held = breaks.held_series(day.exchange, day.day)
    found = {
        breaks.Key(series, "", UNBALANCED): f"{long:,} long against {short:,} short."
        for series, (long, short) in unbalanced.items()
        if series not in held
    }
    breaks.keep(moment, day.exchange, day.day, [UNBALANCED], found, options=kind == OPTIONS)


def kinds_published(day: ReportDay) -> list[str]:
    published = set(Publication.objects.filter(**day.key).values_list("kind", flat=True))
    return [kind for kind in (OPTIONS, FUTURES) if kind in published]


keep_old_names(__name__)
