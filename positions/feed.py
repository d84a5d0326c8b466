"""What the trade feed says that members hold."""

from collections import Counter, defaultdict
from datetime import date

from django.db.models import QuerySet, Sum

from clearing.rules.series import Series
from positions import standing
from positions.models import TradeFeed, TradeSide
from positions.rules.holdings import FLAT, Holdings, no_holdings
from positions.rules.scopes import ReportDay
from positions.rules.trades import after_trading

BUY, SELL, ACCEPTED = "buy", "sell", "accepted"


def exchanges_on(day: date) -> set[str]:
    said = TradeFeed.objects.filter(business_date__lte=day).order_by("business_date").values_list("exchange", "status")
    return {exchange for exchange, status in dict(said).items() if status == "on"}


def is_on(day: ReportDay) -> bool:
    return day.exchange in exchanges_on(day.day)


def trades(day: ReportDay) -> QuerySet[TradeSide]:
    return TradeSide.objects.filter(**day.key, status=ACCEPTED)


def net_bought(day: ReportDay, members: standing.Members = None) -> Counter[tuple[str, str, Series]]:
    """By member, origin and series."""
    sides = trades(day) if members is None else trades(day).filter(member__in=members)
    nets: Counter[tuple[str, str, Series]] = Counter()
    for member, origin, series, side, total in sides.values_list("member", "origin", "series", "side").annotate(
        n=Sum("quantity")
    ):
        nets[member, origin, series] += total if side == BUY else -total
    return nets


def expected(day: ReportDay, scope: str, members: standing.Members = None) -> dict[str, Holdings]:
    """The previous close, and the day's trades so far."""
    held: dict[str, Holdings] = defaultdict(no_holdings, standing.carried(day, scope, members))
    for (member, origin, series), bought in net_bought(day, members).items():
        if day.scope_of(series) == scope:
            positions = held[member][origin]
            positions[series] = after_trading(positions.get(series, FLAT), bought)
            if positions[series] == FLAT:
                del positions[series]
    return held
