"""The prices at which a trade may be done, and the cash that follows from it."""

from decimal import Decimal

from clearing.rules.amounts import MAX_PRICE, money, plain
from clearing.rules.errors import Refusal
from clearing.rules.guards import require_step
from clearing.rules.terms import OptionTerms, Product
from positions.rules.holdings import Position

CABINET = "cabinet"


def check_future_price(product: Product, price: Decimal, trade_type: str, volatility: Decimal | None) -> None:
    """16.02 and 26601.C."""
    if trade_type == CABINET or volatility is not None:
        column = "type" if trade_type == CABINET else "volatility"
        raise Refusal("Only an option trades at a cabinet price, or in volatility.", "Correct the line.", column=column)
    _require_price(price)
    if product.half_tick and trade_type in product.half_tick_trades:
        require_step(price, product.half_tick, "half tick")
    else:
        require_step(price, product.tick, "tick")


def check_premium(
    product: Product, option: OptionTerms, price: Decimal, trade_type: str, volatility: Decimal | None
) -> None:
    """16.22, 258A01.C and 266A01.C."""
    if volatility is not None:
        if not option.volatility_step:
            raise Refusal("These options are not quoted in volatility.", "Leave it empty.", column="volatility")
        require_step(volatility, option.volatility_step, "volatility step", "volatility")
    _require_price(price)
    if trade_type != CABINET:
        halves = product.half_tick and price < option.half_ticks_below * product.tick
        require_step(
            price, product.half_tick or product.tick if halves else product.tick, "half tick" if halves else "tick"
        )
    elif not option.cabinet:
        raise Refusal("These options have no cabinet price.", "Give another type.", column="type")
    elif price != option.cabinet:
        raise Refusal(
            f"The cabinet price is {product.quoted} {plain(option.cabinet)} a contract.", "Give that.", column="price"
        )


def _require_price(price: Decimal) -> None:
    if not 0 < price <= MAX_PRICE:
        raise Refusal("This cannot be a trade's price.", "Check the figure.", column="price")


def premium(product: Product, price: Decimal, trade_type: str) -> Decimal:
    """For one contract, which the buyer pays in full: 16.25(b)."""
    return money(price if trade_type == CABINET else price * product.point_value, product.quoted)


def variation(product: Product, net: int, since: Decimal, settlement: Decimal) -> Decimal:
    return money(net * (settlement - since) * product.point_value, product.quoted)


def after_trading(position: Position, net_bought: int) -> Position:
    """A trade does not say whether it opens or closes, so it is taken to close what it can."""
    long, short = position
    closed = min(short if net_bought > 0 else long, abs(net_bought))
    return (
        (long + net_bought - closed, short - closed) if net_bought > 0 else (long - closed, short - net_bought - closed)
    )
