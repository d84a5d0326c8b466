"""Netting a report's lines: NYBOT 16.08(b), (c) and 16.31(b), (c)."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import compress, count, groupby
from operator import itemgetter
from typing import Any

from clearing.rules.series import Series
from positions.rules.holdings import CUSTOMER, FLAT, HOUSE, Holdings, Position, add_to, no_holdings

Line = tuple[str, str, str, Series, int, int]  # account, account_type, customer, series, long, short
OMNIBUS = "omnibus"
ORIGIN_OF = {HOUSE: HOUSE, CUSTOMER: CUSTOMER, OMNIBUS: CUSTOMER}
# A line that names no account gives an origin's gross total, so it is not netted.
HOUSE_TOTAL, CUSTOMER_TOTAL = "(house total)", "(customer total)"


def offsets(lines: Iterable[Line]) -> Iterator[tuple[str, Series, int]]:
    """Origin, series, and how many longs cancel against shorts. Accounts never net against each other."""
    sums: dict[tuple[str, str, str, Series], Position] = {}
    for account, account_type, customer, series, long, short in lines:
        gross = account_type == OMNIBUS or account == HOUSE_TOTAL
        if customer or not gross:
            key = (account_type, account, customer if gross else "", series)
            had_long, had_short = sums.get(key, FLAT)
            sums[key] = (had_long + long, had_short + short)
    for (account_type, _, _, series), position in sums.items():
        if all(position):
            yield ORIGIN_OF[account_type], series, min(position)


def net_report(columns: Sequence[Sequence[Any]]) -> Holdings:
    """A member's sums by origin, from its lines by column: the gross sums, less what cancels."""
    accounts, types, _, every, longs, shorts = columns
    holdings = no_holdings()
    totals = {account_type: holdings[origin] for account_type, origin in ORIGIN_OF.items()}
    for total, series, long, short in zip(map(totals.__getitem__, types), every, longs, shorts, strict=True):
        if series in total:
            had_long, had_short = total[series]
            total[series] = (had_long + long, had_short + short)
        elif long or short:
            total[series] = (long, short)
    # Only an account that is both long and short in a series has anything to cancel, and few are.
    keys = list(zip(accounts, every, strict=True))
    if both := set(compress(keys, longs)).intersection(compress(keys, shorts)):
        places = compress(count(), map(both.__contains__, keys))
        for origin, series, size in offsets(tuple(column[place] for column in columns) for place in places):
            add_to(holdings[origin], {series: (size, size)}, -1)
    return holdings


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
