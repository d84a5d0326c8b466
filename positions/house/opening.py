"""Where a book with a trade feed starts, if staff give it no opening positions: from its first reports less trades."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from clearing import book, bulk
from clearing.rules.series import Series
from positions import feed, publishing
from positions.models import OpenedSeries, Opening
from positions.packing import pack_positions
from positions.rules.carrying import net_of, split_of
from positions.rules.position_columns import NOTHING, PositionColumns, total_of
from positions.rules.scopes import ReportDay
from positions.standing import Standings


class _OpenedRecord(NamedTuple):
    exchange: str
    series: Series


_OPENED = bulk.Writer(OpenedSeries, _OpenedRecord)


def _is_first(day: ReportDay) -> bool:
    return day.previous.day < book.first_date(day.exchange) <= day.day


def is_derived(day: ReportDay) -> bool:
    """Whether this day's opening positions come from its own reports."""
    if not (_is_first(day) and feed.decides(day)):
        return False
    return not Opening.objects.filter(exchange=day.exchange, derived=False).exists()


def stored(exchange: str, *, derived: bool) -> dict[str, PositionColumns]:
    return {row.member: row.columns for row in Opening.objects.filter(exchange=exchange, derived=derived)}


def store(before: ReportDay, positions: Mapping[str, PositionColumns], *, derived: bool) -> None:
    Opening.objects.filter(exchange=before.exchange, derived=derived).delete()
    Opening.objects.bulk_create(
        (
            Opening(**before.key, member=member, derived=derived, packed=pack_positions(own))
            for member, own in sorted(positions.items())
            if own
        ),
        batch_size=20,
    )


def derived_series(day: ReportDay) -> set[Series]:
    if not _is_first(day):
        return set()
    return {series for own in stored(day.exchange, derived=True).values() for series in own.series}


def unbalanced(positions: Collection[PositionColumns]) -> PositionColumns:
    """The totals of the series whose longs and shorts differ."""
    totals = PositionColumns.stacked(list(positions)).as_one_origin()
    return totals.pick(totals.longs != totals.shorts)


def derive(day: ReportDay, kind: str) -> bool:
    """Opens each series that balances, once. One that does not may when a late report comes. True if any moved."""
    if not is_derived(day):
        return False
    standings = list(Standings(day, kind))
    named = PositionColumns.stacked([part for own in standings for part in (own.reported, own.traded)])
    doubtful = unbalanced([own.differences for own in standings])
    new = set(named.series.coded().values) - set(doubtful.series) - _opened(day)
    _mark_opened(day, new)
    return _add(day, {own.member: own.differences.in_series(new) for own in standings})


def absorb_late_trades(day: ReportDay, traded: Collection[PositionColumns]) -> None:
    """Reports that came before a trade did may have shown it, and then it was mistaken for an opening position.

    That is taken to be so where the trade, once known, leaves both of its sides with less to have opened with.
    """
    if not is_derived(day):
        return
    series = {each for own in traded for each in own.series}
    for kind in publishing.kinds_published(day):
        standings = list(Standings(day, kind))
        opened = stored(day.exchange, derived=True)
        changes = {own.member: own.differences.in_series(series) for own in standings}
        refused = set(unbalanced(changes.values()).series)
        for member, change in changes.items():
            # Only a change that takes from an opening position, and no more than all of it, cancels in full.
            cancelled = split_of(total_of(opened.get(member, NOTHING), change))
            size = PositionColumns(change.origins, change.series, *[change.longs + change.shorts] * 2)
            refused |= set(total_of(size, -cancelled).series)
        _add(day, {member: change.in_series(series - refused) for member, change in changes.items()})
        # A series that no report names was flat, whatever is traded in it now.
        reported = {each for own in standings for each in own.reported.in_series(series).series}
        of_kind = {each for own in traded for each in own.of_kind(kind).series}
        _mark_opened(day, of_kind - reported - _opened(day))


def _opened(day: ReportDay) -> set[Series]:
    return set(OpenedSeries.objects.filter(exchange=day.exchange).values_list("series", flat=True))


def _mark_opened(day: ReportDay, every: Collection[Series]) -> None:
    _OPENED.insert(_OpenedRecord(day.exchange, series) for series in sorted(every))


def _add(day: ReportDay, changes: Mapping[str, PositionColumns]) -> bool:
    if not any(changes.values()):
        return False
    positions = stored(day.exchange, derived=True)
    for member, change in changes.items():
        positions[member] = net_of(total_of(positions.get(member, NOTHING), change))
    store(day.previous, positions, derived=True)
    return True
