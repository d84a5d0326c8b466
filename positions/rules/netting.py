"""Netting a report's lines: NYBOT 16.08(b), (c) and 16.31(b), (c)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from clearing.rules.coded import Coded, Integers, Mask, grouped, sums
from clearing.rules.series import Series
from clearing.rules.series_column import SeriesColumn
from positions.rules.holdings import CUSTOMER, FLAT, HOUSE, ORIGINS, Holdings, Position, add_to, no_holdings
from positions.rules.position_columns import PositionColumns

OMNIBUS = "omnibus"
ORIGIN_OF = {HOUSE: HOUSE, CUSTOMER: CUSTOMER, OMNIBUS: CUSTOMER}
# A line that names no account gives an origin's gross total, so it is not netted.
HOUSE_TOTAL = "(house total)"
CUSTOMER_TOTAL = "(customer total)"


class Line(NamedTuple):
    """One line of a report or a statement.

    An omnibus account carries another firm's customers under one name. Its longs and shorts may be different people's,
    so they cancel only where the line names the same `customer`.
    """

    account: str
    account_type: str
    customer: str
    series: Series
    long: int
    short: int


class Offset(NamedTuple):
    """Longs that cancel against as many shorts."""

    origin: str
    series: Series
    contracts: int


class _Owner(NamedTuple):
    account_type: str
    account: str
    customer: str


@dataclass(frozen=True, eq=False)
class Lines:
    """A report's lines, by column."""

    accounts: Coded[str]
    types: Coded[str]
    customers: Coded[str]
    series: SeriesColumn
    longs: Integers
    shorts: Integers

    def among(self, rows: Mask) -> Iterator[Line]:
        return map(
            Line,
            self.accounts.pick(rows),
            self.types.pick(rows),
            self.customers.pick(rows),
            self.series.pick(rows),
            self.longs[rows].tolist(),
            self.shorts[rows].tolist(),
        )


def offsets(lines: Iterable[Line]) -> Iterator[Offset]:
    """What cancels within each account. Accounts never net against each other."""
    positions: dict[tuple[_Owner, Series], Position] = {}
    for account, account_type, customer, series, long, short in lines:
        is_gross = account_type == OMNIBUS or account == HOUSE_TOTAL
        if is_gross and not customer:
            continue
        owner = _Owner(account_type, account, customer if is_gross else "")
        had = positions.get((owner, series), FLAT)
        positions[owner, series] = Position(had.long + long, had.short + short)
    for (owner, series), position in positions.items():
        if position.long and position.short:
            yield Offset(ORIGIN_OF[owner.account_type], series, min(position))


def net_report(lines: Lines) -> PositionColumns:
    """A member's sums by origin: the gross sums, less what cancels."""
    origins = lines.types.numbers(lambda account_type: ORIGINS.index(ORIGIN_OF[account_type]), np.int8)
    # Only an account that is both long and short in a series has anything to cancel.
    samples, groups = grouped(lines.accounts, lines.series.ladders, lines.series.strikes)
    is_long = sums(lines.longs, groups, len(samples)) > 0
    is_short = sums(lines.shorts, groups, len(samples)) > 0
    cancelled = no_holdings()
    for offset in offsets(lines.among((is_long & is_short)[groups])):
        add_to(cancelled[offset.origin], {offset.series: Position(offset.contracts, offset.contracts)})
    gross = PositionColumns(origins, lines.series, lines.longs, lines.shorts)
    return PositionColumns.stacked([gross, -PositionColumns.of(cancelled)]).summed()


@dataclass(frozen=True)
class AccountPosition:
    """One account in one series, before and after its own longs and shorts have cancelled."""

    account: str
    account_type: str
    series: Series
    reported: Position
    netted: Position

    @property
    def origin(self) -> str:
        return ORIGIN_OF[self.account_type]


def net_accounts(lines: Iterable[Line]) -> Iterator[AccountPosition]:
    """The same netting, shown account by account."""
    key = attrgetter("series", "account", "account_type")
    for (series, account, account_type), group in groupby(sorted(map(Line._make, lines), key=key), key):
        own = list(group)
        reported = Position(sum(line.long for line in own), sum(line.short for line in own))
        cancelled = sum(offset.contracts for offset in offsets(own)) if reported.long and reported.short else 0
        netted = Position(reported.long - cancelled, reported.short - cancelled)
        yield AccountPosition(account, account_type, series, reported, netted)


def purchases_and_sales(lines: Iterable[tuple[str, Series, int | None, int | None]]) -> Holdings:
    """Bought as long and sold as short, for the series in which a line gives either. Zeros count as given."""
    given = no_holdings()
    for account_type, series, bought, sold in lines:
        if bought is None and sold is None:
            continue
        own = given[ORIGIN_OF[account_type]]
        had = own.get(series, FLAT)
        own[series] = Position(had.long + (bought or 0), had.short + (sold or 0))
    return given
