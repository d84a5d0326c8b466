import re
from datetime import date, datetime

from clearing import breaks
from clearing.intake import Kind, declare, recent_day
from clearing.reading.columns import BUSINESS_DATE, MEMBER, ORIGINS, Column, reason_column, series_columns
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from positions.fixml import POSITIONS
from positions.reports import take_reports


def _whole_account(name: str) -> str:
    if "E+" in name and re.fullmatch(r"[0-9][.,][0-9]+E\+[0-9]+", name):
        raise Refusal(
            "A spreadsheet has turned this account into a number, and lost digits.", "Format the column as text."
        )
    return name


ACCOUNT = (
    Column(
        "account",
        about="the account's name, kept as typed",
        check=_whole_account,
        synonyms=("acct", "account id", "account no", "account number", "account name", "account code", "a/c"),
    ),
    Column(
        "account_type",
        "choice",
        "decides how the account is netted",
        synonyms=("acct type", "a/c type", "type", "account class"),
        choices=ORIGINS | {"omnibus": ("o", "omni")},
    ),
    Column(
        "customer",
        about="within an omnibus account, the customer that the carrying member named",
        optional=True,
        synonyms=("client", "customer id", "client id", "sub account"),
    ),
)
LONG_AND_SHORT = tuple(
    Column(
        side,
        "quantity",
        f"contracts {side}",
        empty=0,
        synonyms=(f"{side}s", f"{side} qty", f"{side} quantity", f"{side} position", f"gross {side}", f"qty {side}"),
    )
    for side in ("long", "short")
)


def _open_for_reports(market: Market, at: datetime, day: date) -> bool:
    return recent_day(market, at, day) or day in breaks.held_days()


declare(
    Kind(
        "positions",
        "Report the close, before exercise",
        (
            BUSINESS_DATE,
            MEMBER,
            *ACCOUNT,
            *series_columns(),
            *LONG_AND_SHORT,
            Column("bought", "quantity", "contracts bought that day", optional=True, synonyms=("purchases", "buys")),
            Column("sold", "quantity", "contracts sold that day", optional=True, synonyms=("sales", "sells")),
            reason_column("for a correction, how the error arose"),
            Column("carrying_member", about="for a correction, the carrying member at fault", optional=True),
        ),
        take_reports,
        from_members=True,
        is_open=_open_for_reports,
        xml=POSITIONS,
    )
)
