"""What the trade feed says that members hold."""

from collections import Counter, defaultdict
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet, Sum

from clearing.rules.series import Series
from novate_compat import keep_old_names
from positions import standing
from positions.models import TradeFeed, TradeSide
from positions.rules.holdings import FLAT, Holdings, no_holdings
from positions.rules.scopes import ReportDay
from positions.rules.trades import FeedStatus, Side, TradeStatus, after_trading


class MemberTrade(NamedTuple):
    """One member's side of a trade that stands."""

    member: str
    origin: str
    series: Series
    side: str
    quantity: int
    price: Decimal
    type: str

    @property
    def net_bought(self) -> int:
        return self.quantity if self.side == Side.BUY else -self.quantity


def exchanges_on(day: date) -> set[str]:
    said = TradeFeed.objects.filter(business_date__lte=day).order_by("business_date").values_list("exchange", "status")
    return {exchange for exchange, status in dict(said).items() if status == FeedStatus.ON}


def is_on(day: ReportDay) -> bool:
    return day.exchange in exchanges_on(day.day)


def trades(day: ReportDay) -> QuerySet[TradeSide]:
    return TradeSide.objects.filter(**day.key, status=TradeStatus.ACCEPTED)


def member_trades(day: ReportDay) -> list[MemberTrade]:
    return list(map(MemberTrade._make, trades(day).values_list(*MemberTrade._fields)))


def net_bought(day: ReportDay, members: standing.Members = None) -> Counter[tuple[str, str, Series]]:
    """By member, origin and series."""
    sides = trades(day) if members is None else trades(day).filter(member__in=members)
    nets: Counter[tuple[str, str, Series]] = Counter()
    totals = sides.values_list("member", "origin", "series", "side").annotate(total=Sum("quantity"))
    for member, origin, series, side, total in totals:
        nets[member, origin, series] += total if side == Side.BUY else -total
    return nets


def expected(day: ReportDay, scope: str, members: standing.Members = None) -> dict[str, Holdings]:
    """The previous close, and the day's trades so far."""
    holdings: dict[str, Holdings] = defaultdict(no_holdings, standing.carried(day, scope, members))
    for (member, origin, series), bought in net_bought(day, members).items():
        if day.scope_of(series) == scope:
            positions = holdings[member][origin]
            positions[series] = after_trading(positions.get(series, FLAT), bought)
            if positions[series] == FLAT:
                del positions[series]
    return holdings


keep_old_names(__name__)
