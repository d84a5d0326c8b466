"""Netting a report's lines: NYBOT 16.08(b), (c) and 16.31(b), (c)."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from clearing.rules.series import Series
from positions.rules.holdings import CUSTOMER, FLAT, HOUSE, Holdings, Position, no_holdings

Line = tuple[str, str, str, Series, int, int]  # account, account_type, customer, series, long, short
OMNIBUS = "omnibus"
ORIGIN_OF = {HOUSE: HOUSE, CUSTOMER: CUSTOMER, OMNIBUS: CUSTOMER}
# A line that names no account gives an origin's gross total, so it is not netted.
HOUSE_TOTAL, CUSTOMER_TOTAL = "(house total)", "(customer total)"


def net_report(lines: Iterable[Line]) -> Holdings:
    """A member's sums by origin. Accounts never net against each other."""
    nets: dict[tuple[str, str, str, Series], int] = {}
    holdings = no_holdings()
    totals = {account_type: holdings[origin] for account_type, origin in ORIGIN_OF.items()}
    for account, account_type, customer, series, long, short in lines:
        if account_type != OMNIBUS and account != HOUSE_TOTAL:
            key = (account_type, account, "", series)
        elif customer:
            key = (account_type, account, customer, series)
        else:
            if long or short:
                had_long, had_short = totals[account_type].get(series, FLAT)
                totals[account_type][series] = (had_long + long, had_short + short)
            continue
        nets[key] = nets.get(key, 0) + long - short
    for (account_type, _, _, series), net in nets.items():
        if net:
            had_long, had_short = totals[account_type].get(series, FLAT)
            totals[account_type][series] = (had_long + net, had_short) if net > 0 else (had_long, had_short - net)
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
    by_account: dict[tuple[Series, str, str], list[Line]] = {}
    for line in lines:
        by_account.setdefault((line[3], line[0], line[1]), []).append(line)
    for (series, account, account_type), own in sorted(by_account.items()):
        reported = (sum(line[4] for line in own), sum(line[5] for line in own))
        netted = net_report(own)[ORIGIN_OF[account_type]].get(series, FLAT)
        yield AccountPosition(account, account_type, series, reported, netted)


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
