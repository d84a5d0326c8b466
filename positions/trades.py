"""Taking trades, and cancelling them."""

from collections import Counter
from functools import cache
from typing import Any

from clearing import book, bulk, notices, order, prices
from clearing.intake import Intake
from clearing.reading.rows import Row, Rows
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from novate_compat import keep_old_names
from positions import feed, standing
from positions.feed import BUY, SELL
from positions.models import TradeFeed, TradeSide
from positions.rules.holdings import FLAT
from positions.rules.scopes import OPTIONS, ReportDay
from positions.rules.trades import CABINET, after_trading, check_future_price, check_premium

TERMS = ("series", "quantity", "price", "type", "volatility")
SIDE = ("trade_id", "side", "member", "origin", *TERMS)


def _sides(row: Row) -> list[tuple[Any, ...]]:
    terms = [getattr(row, name) for name in TERMS]
    return [
        (row.trade_id, BUY, row.buyer, row.buyer_origin, *terms),
        (row.trade_id, SELL, row.seller, row.seller_origin, *terms),
    ]


def take_trades(intake: Intake) -> None:
    changed = []
    for (on, exchange), rows in sorted(intake.rows.split("business_date", "exchange").items()):
        day = ReportDay(intake.market, exchange, on)
        if new := _checked(intake, day, rows):
            bulk.insert(TradeSide, ("business_date", "exchange", *SIDE), ((on, exchange, *side) for side in new))
            changed.append(day)
        if new and not TradeFeed.objects.filter(exchange=exchange, business_date__lte=on).exists():
            TradeFeed.objects.create(**day.key, status="on")
        intake.notes.append(
            f"{exchange} {on}: {len(new) // 2:,} trades taken, {len(rows) - len(new) // 2:,} as before."
        )
    intake.stop_if_faults()
    for day in changed:
        order.clearing_day.after_trades(intake, day.exchange, day.day)


def _checked(intake: Intake, day: ReportDay, rows: Rows) -> list[tuple[Any, ...]]:
    """The sides of the trades that are new."""
    market, guard, new = intake.market, prices.series_guard(intake, day.day), []
    known = {side[:2]: side for side in TradeSide.objects.filter(**day.key).values_list(*SIDE)}
    price_check = prices.PriceCheck(market, day.day)
    opening, so_far = cache(lambda member: standing.carried(day, OPTIONS, [member]).get(member)), feed.net_bought(day)
    for row in rows:
        with rows.checking(row):
            sides, series = _sides(row), row.series
            if (row.trade_id, BUY) in known:
                if [known[side[:2]] for side in sides] != sides:
                    raise Refusal(
                        "This trade came before, with other terms.",
                        "Cancel it, and use a new trade_id.",
                        column="trade_id",
                    )
                continue
            _require_open(intake, day)
            guard.check(series)
            if not row.quantity:
                raise Refusal("A trade needs a quantity above zero.", "Fill it in.", column="quantity")
            product = market.product(series, day.day)
            if series.is_option:
                check_premium(product, market.option(series, day.day), row.price, row.type, row.volatility)
            else:
                check_future_price(product, row.price, row.type, row.volatility)
                price_check.require_plausible(series, row.price, row.reason)
            if row.type == CABINET:
                _require_closing(row, opening, so_far)
            so_far[row.buyer, row.buyer_origin, series] += row.quantity
            so_far[row.seller, row.seller_origin, series] -= row.quantity
            known |= {side[:2]: side for side in sides}
            new += sides
    return new


def _require_open(intake: Intake, day: ReportDay) -> None:
    intake.market.require_begun(day.exchange, day.day, intake.at)
    if intake.at > day.window_closes:
        closed = intake.market.local(day.exchange, day.window_closes)
        raise Refusal(f"Trades for {day.day} closed at {closed}.", "Check the date.", column="business_date")
    book.require_in_book(day.day, book.first_date(day.exchange))


def _require_closing(row: Row, opening: Any, so_far: Counter[tuple[str, str, Series]]) -> None:
    """16.22: a cabinet trade must liquidate positions for both parties."""
    for party, side, word in (("buyer", 1, "short"), ("seller", 0, "long")):
        member, origin = getattr(row, party), getattr(row, f"{party}_origin")
        before = (opening(member) or {}).get(origin, {}).get(row.series, FLAT)
        if (held := after_trading(before, so_far[member, origin, row.series])[side]) < row.quantity:
            problem = f"A cabinet trade must close positions on both sides, and the {party} is only {held:,} {word}."
            raise Refusal(problem, "Check the sides, or trade at a tick or more.", column=party)


def cancel_trades(intake: Intake) -> None:
    for row in intake.rows.distinct("business_date", "exchange", "trade_id"):
        with intake.rows.checking(row):
            day = ReportDay(intake.market, row.exchange, row.business_date)
            sides = list(feed.trades(day).filter(trade_id=row.trade_id))
            if not sides:
                raise Refusal("No such trade stands.", "Copy it from the trades table.", column="trade_id")
            feed.trades(day).filter(trade_id=row.trade_id).update(status="cancelled", reason=row.reason)
            intake.notes.append(news := f"{day.exchange} {day.day}: trade {row.trade_id} is cancelled")
            for side in sides:
                notices.tell(
                    intake,
                    side.member,
                    "trade",
                    news,
                    f"{side.side} {side.quantity:,} {side.series.label}: {row.reason}",
                    day.day,
                )
            order.clearing_day.after_trades(intake, day.exchange, day.day)


def set_feeds(intake: Intake) -> None:
    for row in intake.rows.distinct("exchange", "business_date"):
        TradeFeed.objects.update_or_create(
            exchange=row.exchange, business_date=row.business_date, defaults={"status": row.status}
        )
        intake.notes.append(f"{row.exchange}'s trade feed is {row.status} from {row.business_date}.")


keep_old_names(__name__)
