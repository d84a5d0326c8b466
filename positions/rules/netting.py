"""Netting a report's lines: NYBOT 16.08(b), (c) and 16.31(b), (c)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter

import numpy as np

from clearing.rules.coded import Coded, Integers, Mask, grouped, sums
from clearing.rules.series import Series
from clearing.rules.series_column import SeriesColumn
from positions.rules.holdings import CUSTOMER, FLAT, HOUSE, ORIGINS, Position, add_to, no_holdings
from positions.rules.position_columns import PositionColumns

Line = tuple[str, str, str, Series, int, int]  # account, account_type, customer, series, long, short
OMNIBUS = "omnibus"
ORIGIN_OF = {HOUSE: HOUSE, CUSTOMER: CUSTOMER, OMNIBUS: CUSTOMER}
# A line that names no account gives an origin's gross total, so it is not netted.
HOUSE_TOTAL, CUSTOMER_TOTAL = "(house total)", "(customer total)"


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
        names = (column.pick(rows) for column in (self.accounts, self.types, self.customers))
        return zip(*names, self.series.pick(rows), self.longs[rows].tolist(), self.shorts[rows].tolist(), strict=True)


def offsets(lines: Iterable[Line]) -> Iterator[tuple[str, Series, int]]:
    """Origin, series, and how many longs cancel against shorts. Accounts never net against each other."""
    held: dict[tuple[str, str, str, Series], Position] = {}
    for account, account_type, customer, series, long, short in lines:
        gross = account_type == OMNIBUS or account == HOUSE_TOTAL
        if customer or not gross:
            key = (account_type, account, customer if gross else "", series)
            had_long, had_short = held.get(key, FLAT)
            held[key] = (had_long + long, had_short + short)
    for (account_type, _, _, series), position in held.items():
        if all(position):
            yield ORIGIN_OF[account_type], series, min(position)


def net_report(lines: Lines) -> PositionColumns:
    """A member's sums by origin: the gross sums, less what cancels."""
    origins = lines.types.numbers(lambda account_type: ORIGINS.index(ORIGIN_OF[account_type]), np.int8)
    # Only an account that is both long and short in a series has anything to cancel.
    samples, groups = grouped(lines.accounts, lines.series.ladders, lines.series.strikes)
    is_long, is_short = (sums(side, groups, len(samples)) > 0 for side in (lines.longs, lines.shorts))
    cancelled = no_holdings()
    for origin, series, size in offsets(lines.among((is_long & is_short)[groups])):
        add_to(cancelled[origin], {series: (size, size)})
    gross = PositionColumns(origins, lines.series, lines.longs, lines.shorts)
    return PositionColumns.stacked([gross, -PositionColumns.of(cancelled)]).summed()


@dataclass(frozen=True)
class AccountPosition:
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
    key = itemgetter(3, 0, 1)
    for (series, account, account_type), group in groupby(sorted(lines, key=key), key):
        own = list(group)
        long, short = sum(line[4] for line in own), sum(line[5] for line in own)
        cancelled = sum(size for _, _, size in offsets(own)) if long and short else 0
        yield AccountPosition(account, account_type, series, (long, short), (long - cancelled, short - cancelled))


def purchases_and_sales(
    lines: Iterable[tuple[str, Series, int | None, int | None]],
) -> dict[str, dict[Series, Position]]:
    """Bought and sold by origin, for the series in which a line gives either. Zeros count as given."""
    given = no_holdings()
    for account_type, series, bought, sold in lines:
        if bought is not None or sold is not None:
            had_bought, had_sold = given[ORIGIN_OF[account_type]].get(series, FLAT)
            given[ORIGIN_OF[account_type]][series] = (had_bought + (bought or 0), had_sold + (sold or 0))
    return given
