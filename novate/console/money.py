"""Daily money for staff: the settlement board and the trial balance."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.http import HttpResponse
from django.shortcuts import render

from clearing import export
from clearing.export import Query, Row
from ledger.models import PayOrder
from ledger.rules.states import UNFINISHED, PayCollectState
from ledger.tables import pay_collect_rows, pay_collects
from novate.web import grids
from novate.web.actions import row_actions
from novate.web.days import latest_day
from novate.web.requests import Request, chosen_day, house_today, moment_of

MOST_ROWS = 300


class CurrencyBalance(NamedTuple):
    currency: str
    accounts: grids.Grid
    debits: Decimal
    credits: Decimal
    balance: Decimal


def _day(request: Request, table: str) -> date:
    """The day that was asked for, or else the latest that has been cut off."""
    today = house_today(moment_of(request))
    return chosen_day(request, latest_day(export.TABLES[table], None, today) or today)


def _rows(table: str, day: date) -> list[Row]:
    return list(export.rows(export.TABLES[table], Query(filters={"business_date": day.isoformat()})))


def settlement_board(request: Request) -> HttpResponse:
    """Another day stays on the board for as long as any of its pay/collects is unfinished."""
    day = _day(request, "settlement-board")
    unfinished = pay_collect_rows(pay_collects().filter(progress__state__in=UNFINISHED))
    unfinished.sort(key=lambda row: (row["state"] != PayCollectState.OVERDUE, row["due_at"], row["amount"] > 0))
    days = sorted({day, *(row["business_date"] for row in unfinished)}, reverse=True)
    board = [row for each in days for row in _rows("settlement-board", each)]
    context = {
        "title": "Settlement board",
        "day": day,
        "board": grids.grid_of(request, "settlement-board", export.TABLES["settlement-board"].fields, board),
        "unfinished": unfinished[:MOST_ROWS],
        "unshown": len(unfinished[MOST_ROWS:]),
        "funds": grids.grid(request, "settlement-funds", {}),
        "orders": PayOrder.objects.filter(confirmed_at=None, status__in=PayOrder.STANDING).count(),
    }
    for row in unfinished[:MOST_ROWS]:
        row["actions"] = row_actions(request.user, moment_of(request), "pay-collects", row)
    return render(request, "console/settlement.html", context)


def trial_balance(request: Request) -> HttpResponse:
    day = _day(request, "trial-balance")
    accounts: dict[str, list[Row]] = defaultdict(list)
    for row in _rows("trial-balance", day):
        accounts[row["currency"]].append(row)
    balances = [_balance(request, currency, own) for currency, own in sorted(accounts.items())]
    return render(request, "console/trial_balance.html", {"title": "Trial balance", "day": day, "balances": balances})


def _balance(request: Request, currency: str, accounts: Sequence[Row]) -> CurrencyBalance:
    figures = ("debits", "credits", "balance")
    grid = grids.grid_of(request, "trial-balance", ("exchange", "member", "origin", *figures), accounts)
    return CurrencyBalance(currency, grid, *(sum((row[name] for row in accounts), Decimal(0)) for name in figures))
