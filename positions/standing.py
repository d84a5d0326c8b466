"""The one answer to what a member holds. Runs, pools, cash, limits, allocation and the pages all ask `Standings`."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np
from django.db.models import QuerySet

from clearing import book, breaks, membership
from clearing.models.reference import SUSPENSE
from clearing.rules.coded import Mask
from clearing.rules.dates import last_trading_day
from clearing.rules.series import Series
from novate_compat import keep_old_names
from positions import feed, records
from positions.models import Movement, Opening, Turnover
from positions.packing import unpack_positions
from positions.records import Members, of_members
from positions.rules.carrying import Standing, below_zero, covers_nothing, net_of, turned_over
from positions.rules.holdings import HOUSE, ORIGINS, Positions
from positions.rules.position_columns import NOTHING, PositionColumns, total_of
from positions.rules.scopes import OPTIONS, SCOPES_OF, ReportDay, kind_of
from positions.transfers import legs

# A close is asked for before it is published: NYBOT's futures until the next morning, or any day's from the day after.
MOST_UNPUBLISHED_DAYS = 2


class Close(NamedTuple):
    """A member's options or futures at the end of a day, after exercise and assignment."""

    member: str
    positions: PositionColumns
    overdrawn: Positions  # what would have closed below zero


class _Sent(NamedTuple):
    packed: bytes
    added: bytes | None


class _Transferred(NamedTuple):
    gross: dict[str, PositionColumns]
    as_trades: dict[str, PositionColumns]


class Standings:
    """Some members' options or futures on a day, as the book has them now. Make a new one after storing anything."""

    def __init__(self, day: ReportDay, kind: str, members: Members = None, *, days_back: int = 0) -> None:
        self.day, self.kind, self.members = day, kind, members
        self._days_back = days_back
        self._scope_of = cache(day.scope_of)
        self._is_alive = cache(lambda ladder: last_trading_day(day.market, ladder) >= day.day)

    def __iter__(self) -> Iterator[Standing]:
        return map(self.of, sorted(self._carrying() | self._reports.keys()))

    def everyone(self) -> set[str]:
        """The members who have anything on record for the day, after its run as well."""
        return {*self._carrying(), *self._reports, *self._moved}

    def of(self, member: str) -> Standing:
        if self._is_before_the_book:
            return Standing(member, by_trades=False, reported=self._given.get(member, NOTHING), is_reported=bool)
        sent = self._reports.get(member, {})
        reported = total_of(*(with_additions(report.packed, report.added) for report in sent.values()))
        return Standing(
            member=member,
            by_trades=self.by_trades,
            opening=self._opening(member),
            traded=self._traded(member),
            transferred=self._transferred.gross.get(member, NOTHING),
            transferred_as_trades=self._transferred.as_trades.get(member, NOTHING),
            reported=self.closed_out.without(reported),
            is_reported=self.reported_in(sent.keys()),
            keeps_split=member != SUSPENSE,
        )

    @cached_property
    def by_trades(self) -> bool:
        return feed.decides(self.day) and not self._is_before_the_book

    @cached_property
    def closed_out(self) -> records.ClosedOut:
        """On the day itself these are still held, by the house's records alone, and end at the close."""
        return records.ClosedOut(self.day)

    def reported_in(self, scopes: Collection[str]) -> Callable[[Series], bool]:
        """The ladders that reports in these scopes speak for."""

        def is_reported(ladder: Series) -> bool:
            return self._scope_of(ladder) in scopes and self._is_alive(ladder) and ladder not in self.closed_out

        return is_reported if scopes else covers_nothing

    def silent_in(self, scope: str) -> Iterator[str]:
        """The members with no report in a scope in which they opened with positions, or with a feed have traded."""
        in_scope = self.reported_in([scope])
        for member in sorted(self._carrying()):
            if scope in self._reports.get(member, {}):
                continue
            traded = self._traded(member) if self.by_trades else NOTHING
            if self._opening(member).on_ladders(in_scope) or traded.on_ladders(in_scope):
                yield member

    def closes(self, also: Iterable[str] = ()) -> Iterator[Close]:
        """What is held, less what is exercised, assigned or has expired, plus the futures from exercise.

        The members in `also` get a close even if they now have nothing.
        """
        for member in sorted({*self.everyone(), *also}):
            own = total_of(self.of(member).held, self._moved_by_runs(member))
            overdrawn = below_zero(own).positions()
            if overdrawn:
                own = self._at_least_zero(own)
            yield Close(member, own.pick(~self._ends_today(own)), overdrawn)

    def _moved_by_runs(self, member: str) -> PositionColumns:
        packed = self._moved.get(member)
        return unpack_positions(packed).of_kind(self.kind) if packed else NOTHING

    def expired(self, own: Standing) -> PositionColumns:
        """What is left after the run in the series that expire today, or are closed out."""
        left = self._at_least_zero(total_of(own.held, self._moved_by_runs(own.member)))
        return left.pick(self._ends_today(left))

    def _ends_today(self, own: PositionColumns) -> Mask:
        expiring = self.day.ending("option") if self.kind == OPTIONS else set()
        ends = own.series.ladders.mask(lambda ladder: (ladder.product, ladder.expiry) in expiring)
        if expiring and self._held_today:  # a held series stays open until it runs
            ends &= ~own.series.coded().mask(self._held_today.__contains__)
        if self.closed_out:
            ends |= own.series.ladders.mask(self.closed_out.__contains__)
        return ends

    @cached_property
    def _held_today(self) -> set[Series]:
        return breaks.held_series(self.day.exchange, self.day.day)

    @cached_property
    def _moved(self) -> dict[str, bytes]:
        return dict(of_members(Movement.objects.filter(**self.day.key), self.members).values_list("member", "packed"))

    def _at_least_zero(self, own: PositionColumns) -> PositionColumns:
        """A run stands even if the position that it exercised is later taken away.

        With a feed, the member is then left on the other side. Without one, its next report says what it has.
        """
        if self.by_trades:
            return turned_over(own)
        return replace(own, longs=own.longs.clip(min=0), shorts=own.shorts.clip(min=0)).summed()

    @cached_property
    def taken_by_suspense(self) -> PositionColumns:
        """With a feed every series has to balance, so the suspense account takes what the previous close left over."""
        published = records.publication(self.day.previous, self.kind) if self.by_trades else None
        if published is None:
            return NOTHING
        excess = net_of(published.columns).on_ladders(self._is_alive)
        origins = np.full(len(excess), ORIGINS.index(HOUSE), np.int8)
        return PositionColumns(origins, excess.series, longs=excess.shorts, shorts=excess.longs)

    def _carrying(self) -> set[str]:
        if self._is_before_the_book:
            return set(self._given)
        members = {*self._previous_close, *self._turnover, *self._transferred.gross, *self._transferred.as_trades}
        if (self.members is None or SUSPENSE in self.members) and self.taken_by_suspense:
            members.add(SUSPENSE)
        return members

    def _opening(self, member: str) -> PositionColumns:
        opening = NOTHING
        if member in self._previous_close:
            opening = self._still_open(self._previous_close[member]())
        if member == SUSPENSE and self.taken_by_suspense:
            return net_of(total_of(opening, self.taken_by_suspense))
        return opening

    def _still_open(self, close: PositionColumns) -> PositionColumns:
        """An option that is past its expiry stays open for as long as it is held, though no report can name it."""
        is_open = close.series.ladders.mask(self._is_alive)
        if not is_open.all() and self.kind == OPTIONS and not self.day.is_version_1:
            is_open |= close.series.coded().mask(self._held_before.__contains__)
        return close.pick(is_open)

    @cached_property
    def _held_before(self) -> Collection[Series]:
        return breaks.held_before(self.day.exchange, self.day.day)

    def _traded(self, member: str) -> PositionColumns:
        packed = self._turnover.get(member)
        return unpack_positions(packed).of_kind(self.kind) if packed else NOTHING

    @cached_property
    def _previous_close(self) -> dict[str, Callable[[], PositionColumns]]:
        """Each member's is unpacked only when it is wanted."""
        before = self.day.previous
        if before.day < self._first_date <= self.day.day:
            opening = self._opening_positions(Opening.objects.filter(**before.key))
            return {member: partial(total_of, own) for member, own in opening.items()}
        stored = of_members(records.closings(before, self.kind), self.members).values_list("member", "packed")
        if stored or not self._is_yet_to_publish(before):
            return {member: partial(unpack_positions, packed) for member, packed in stored}
        earlier = Standings(before, self.kind, self.members, days_back=self._days_back + 1)
        return {close.member: partial(total_of, close.positions) for close in earlier.closes()}

    def _is_yet_to_publish(self, before: ReportDay) -> bool:
        if self.day.is_version_1 or self._days_back == MOST_UNPUBLISHED_DAYS or self.kind not in before.scopes:
            return False
        return not records.is_published(before, self.kind) and before.day >= self._first_date

    @cached_property
    def _first_date(self) -> date:
        return book.first_date(self.day.exchange)

    @property
    def _is_before_the_book(self) -> bool:
        return self.day.day < self._first_date

    @cached_property
    def _given(self) -> dict[str, PositionColumns]:
        """On the day before the book's first, the opening positions that staff gave are all that there is."""
        return self._opening_positions(Opening.objects.filter(**self.day.key, derived=False))

    def _opening_positions(self, rows: QuerySet[Opening]) -> dict[str, PositionColumns]:
        found: dict[str, PositionColumns] = {}
        for row in of_members(rows, self.members):
            found[row.member] = total_of(found.get(row.member, NOTHING), row.columns.of_kind(self.kind))
        return found

    @cached_property
    def _turnover(self) -> dict[str, bytes]:
        if self.day.is_version_1:
            return {}
        return dict(of_members(Turnover.objects.filter(**self.day.key), self.members).values_list("member", "packed"))

    @cached_property
    def _transferred(self) -> _Transferred:
        own = [leg for leg in legs.on(self.day, self.members) if leg.series.is_option == (self.kind == OPTIONS)]
        return _Transferred(
            gross=legs.by_member(leg for leg in own if not leg.as_trade),
            as_trades=legs.as_trades_by_member(leg for leg in own if leg.as_trade),
        )

    @cached_property
    def _reports(self) -> dict[str, dict[str, _Sent]]:
        """By member and scope."""
        current = of_members(records.reports(self.day).filter(scope__in=SCOPES_OF[self.kind]), self.members)
        found: dict[str, dict[str, _Sent]] = defaultdict(dict)
        for member, scope, packed, added in current.values_list("member", "scope", "packed", "added"):
            found[member][scope] = _Sent(packed, added)
        return dict(found)


def with_additions(packed: bytes, added: bytes | None) -> PositionColumns:
    sent = unpack_positions(packed)
    return turned_over(total_of(sent, unpack_positions(added))) if added else sent


def missing_reports(day: ReportDay, scope: str, members: Members = None) -> list[str]:
    """The members who owe a report and have sent none. The suspense account and suspended members owe nothing."""
    silent = Standings(day, kind_of(scope), members).silent_in(scope)
    excused = {SUSPENSE, *membership.not_active()}
    return [member for member in silent if member not in excused]


keep_old_names(__name__)
