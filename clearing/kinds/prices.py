from datetime import date

from clearing import fixml, order, prices
from clearing.intake import KINDS, Intake, Kind
from clearing.models import LastPrice, Price, PriceLimit
from clearing.reading.columns import BUSINESS_DATE, EXCHANGE, PRODUCT, Column, reason_column, series_columns
from clearing.reading.rows import Row
from clearing.rules.amounts import MAX_PRICE, plain
from clearing.rules.errors import Refusal
from clearing.rules.guards import require_step


def take_prices(intake: Intake) -> None:
    changed: list[tuple[str, date]] = []
    for (day, exchange), rows in sorted(intake.rows.split("business_date", "exchange").items()):
        guard, check = prices.series_guard(intake, day), prices.PriceCheck(intake.market, day)
        standing = {row.series: row for row in Price.objects.filter(business_date=day, exchange=exchange)}
        new = []
        for row in rows.distinct("series"):
            with rows.checking(row):
                intake.market.require_begun(exchange, day, intake.at)
                guard.check(row.series)
                old = standing.get(row.series)
                if old is None or old.price != row.price:
                    _check_price(intake, row, old, check)
                    new.append(
                        Price(
                            business_date=day, exchange=exchange, series=row.series, price=row.price, reason=row.reason
                        )
                    )
        _store(day, new)
        changed += [(exchange, day)] if new else []
        intake.notes.append(f"{exchange} {day}: {len(new):,} new or changed, {len(rows) - len(new):,} as before.")
    intake.stop_if_faults()
    for exchange, day in changed:
        order.clearing_day.after_prices(intake, exchange, day)


def _check_price(intake: Intake, row: Row, old: Price | None, check: prices.PriceCheck) -> None:
    series, day = row.series, row.business_date
    if old and old.used:
        problem = f"The price of {plain(old.price)} has been used in a run or a match, and cannot change."
        raise Refusal(problem, "Leave the line out.", column="price")
    if row.price > MAX_PRICE or not (row.price or series.is_option):
        raise Refusal("This cannot be a settlement price.", "Check the figure.", column="price")
    product = intake.market.product(series, day)
    require_step(row.price, product.half_tick or product.tick, "half tick" if product.half_tick else "tick")
    if not series.is_option:
        check.require_plausible(series, row.price, row.reason)


def _store(day: date, new: list[Price]) -> None:
    Price.objects.bulk_create(
        new, update_conflicts=True, unique_fields=["business_date", "series"], update_fields=["price", "reason"]
    )
    superseded = set(LastPrice.objects.filter(business_date__gt=day).values_list("series", flat=True))
    latest = [
        LastPrice(series=row.series, business_date=day, price=row.price)
        for row in new
        if not row.series.is_option and row.series not in superseded
    ]
    LastPrice.objects.bulk_create(
        latest, update_conflicts=True, unique_fields=["series"], update_fields=["business_date", "price"]
    )


KINDS.add(
    Kind(
        "prices",
        "Enter settlement prices",
        (
            BUSINESS_DATE,
            *series_columns(optional=True),
            Column(
                "price", "number", "the settlement price", synonyms=("settlement", "settlement price", "settle", "px")
            ),
            reason_column("confirms a price that is far from the last one"),
        ),
        take_prices,
        xml=fixml.SETTLEMENT_PRICES,
    )
)


def set_price_limits(intake: Intake) -> None:
    for row in intake.rows.distinct("exchange", "product"):
        with intake.rows.checking(row):
            product = intake.market.product_code(row.exchange, row.product)
            PriceLimit.objects.update_or_create(exchange=row.exchange, product=product, defaults={"limit": row.limit})


LIMIT = Column(
    "limit", "number", "in price units, either way from the day before's settlement; empty for none", empty=None
)
KINDS.add(Kind("price-limits", "Set a price limit", (EXCHANGE, PRODUCT, LIMIT), set_price_limits))
