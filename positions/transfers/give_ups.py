"""Give-ups: a member passes its side of a trade on to another, at the trade's own price."""

from collections import Counter
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet

from clearing import notices
from clearing.book import Moment
from clearing.rules.amounts import plain
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from positions.models import TradeSide, Transfer, TransferLeg
from positions.rules.holdings import Position
from positions.rules.scopes import ReportDay
from positions.rules.trades import CABINET, Side, TradeStatus
from positions.rules.transfers import Leg, Move, Terms, TransferState

BUSINESS_DAYS_BACK = 5  # a trade's id is unique only to its day, so the search has to stop somewhere


class TradeKey(NamedTuple):
    business_date: date
    exchange: str
    trade_id: str
    side: str


def move_of(market: Market, terms: Terms, in_this_file: Counter[TradeKey]) -> Move:
    """With neither long nor short, it is all of the trade that has not been given up yet."""
    trade = _find(market, terms)
    _require_same_terms(terms, trade)
    key = TradeKey(trade.business_date, trade.exchange, trade.trade_id, trade.side)
    left = trade.quantity - _given_up(trade) - in_this_file[key]
    quantity = terms.long + terms.short or left
    if not 0 < quantity <= left:
        problem = f"Trade {trade.trade_id} was for {trade.quantity:,}, and {left:,} of that is left to give up."
        raise Refusal(problem, "Check the figures.", column="trade_id")
    in_this_file[key] += quantity
    position = Position(quantity, 0) if trade.side == Side.BUY else Position(0, quantity)
    return Move(terms.business_date, trade.series, position, trade.price, trade.business_date)


def _find(market: Market, terms: Terms) -> TradeSide:
    """The giver's latest trade with that id and terms. Another member's is not found, so nothing is learnt of it."""
    sides: list[TradeSide] = []
    for exchange in [terms.exchange] if terms.exchange else market.exchanges:
        calendar = market.calendars[exchange]
        days = [calendar.shift(terms.business_date, -back) for back in range(1, BUSINESS_DAYS_BACK + 1)]
        sides += TradeSide.objects.filter(
            business_date__in=[terms.business_date, *days],
            exchange=exchange,
            trade_id=terms.trade_id,
            member=terms.from_member,
            origin=terms.from_origin,
        )
    fitting = [side for side in sides if terms.series in (None, side.series) and terms.price in (None, side.price)]
    sides = fitting or sides
    latest = max((side.business_date for side in sides), default=None)
    sides = [side for side in sides if side.business_date == latest]
    if len(sides) > 1 and (terms.long or terms.short):  # it was on both sides
        sides = [side for side in sides if (side.side == Side.BUY) == bool(terms.long)]
    if not sides:
        problem = f"{terms.from_member} {terms.from_origin} has no such trade on that day or the five before."
        raise Refusal(problem, "Copy it from the trades table.", column="trade_id")
    if len(sides) > 1:
        raise Refusal("This could be more than one trade.", "Give its series, and long or short.", column="trade_id")
    if sides[0].status == TradeStatus.CANCELLED:
        raise Refusal("This trade was cancelled.", column="trade_id")
    return sides[0]


def _require_same_terms(terms: Terms, trade: TradeSide) -> None:
    if trade.type == CABINET:
        raise Refusal("A cabinet trade closes its own members' positions, and cannot be given up.", column="trade_id")
    if terms.series not in (None, trade.series):
        raise Refusal(f"That trade is in {trade.series.label}.", "Give that series, or none.", column="product")
    price: Decimal = trade.price
    if terms.price not in (None, price):
        raise Refusal(f"A give-up is at the trade's price, {plain(price)}.", "Leave it empty.", column="price")
    if trade.side == Side.BUY and terms.short:
        raise Refusal("The giver bought in that trade.", "Give the quantity as long.", column="short")
    if trade.side == Side.SELL and terms.long:
        raise Refusal("The giver sold in that trade.", "Give the quantity as short.", column="long")


def _legs_of(day: date, exchange: str, trade_id: str) -> QuerySet[TransferLeg]:
    return TransferLeg.objects.filter(request__trade_id=trade_id, exchange=exchange, trade_date=day)


def _given_up(trade: TradeSide) -> int:
    sides = _legs_of(trade.business_date, trade.exchange, trade.trade_id).values_list("long", "short")
    return sum(max(long if trade.side == Side.BUY else short, 0) for long, short in sides)


def undo(moment: Moment, day: ReportDay, trade_id: str) -> list[Leg]:
    """A cancelled trade takes its give-ups with it. Gives the legs that no longer stand."""
    stored = _legs_of(day.day, day.exchange, trade_id)
    undone = list(map(Leg._make, stored.order_by("pk").values_list(*Leg._fields)))
    for transfer in Transfer.objects.filter(pk__in=list(stored.values_list("request", flat=True))).order_by("pk"):
        transfer.state = TransferState.CANCELLED
        transfer.save(update_fields=["state"])
        subject = f"Give-up {transfer.transfer_id} of {transfer.business_date} is undone"
        for member in (transfer.from_member, transfer.to_member):
            notices.tell(moment, member, "transfer", subject, f"Trade {trade_id} was cancelled.", day.day)
    stored.delete()
    return undone
