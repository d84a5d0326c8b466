"""One final price serves every size of contract in a pool: NYBOT 16.04(c)(ii).

Variation runs to each size's own settlement price, so a size that ended on another would gain or lose the difference.
"""

from decimal import Decimal

from clearing import membership, notices, prices
from clearing.intake import Intake
from clearing.kinds import prices as price_files
from clearing.kinds.prices import PriceRow
from clearing.models import Price, PriceCorrection
from clearing.reading.records import Field
from clearing.rules.amounts import plain
from clearing.rules.dates import last_trading_day
from clearing.rules.errors import Refusal
from clearing.rules.market import Market
from clearing.rules.series import Series, series_of
from delivery import deliverable
from delivery.models import Pool
from delivery.references import pool_of
from positions.rules.scopes import ReportDay

FIXING = "fixing"  # a correction of this kind leaves the settlement price alone


class _CorrectionRow(PriceRow):
    kind: Field[str]


def sizes(market: Market, pool: Series) -> set[Series]:
    """The pool's futures: the regular contract, and any small one."""
    return {series_of(pool.exchange, code, pool.expiry) for code in deliverable.units(market, pool)}


def by_size(day: ReportDay, pool: Series) -> dict[Series, Decimal]:
    wanted = sizes(day.market, pool)
    return {series: price for series, price in prices.prices_on(day.exchange, day.day).items() if series in wanted}


def _differing(day: ReportDay, future: Series, price: Decimal) -> dict[Series, Decimal]:
    """The other sizes whose final price is not this one."""
    if future.is_option or last_trading_day(day.market, future) != day.day:
        return {}
    known = by_size(day, pool_of(day.market, future))
    return {size: other for size, other in sorted(known.items()) if size != future and other != price}


def require_one(day: ReportDay, future: Series, price: Decimal) -> None:
    """Before the match, two prices only hold the pool, since either may be the wrong one."""
    if day.is_version_1:
        return
    for size, other in _differing(day, future, price).items():
        if Pool.objects.filter(series=pool_of(day.market, future)).exclude(matched_at=None).exists():
            problem = f"It is matched for delivery with {size.label}, whose final price is {plain(other)}."
            raise Refusal(problem, "Give that. If it was wrong, send price-corrections.", column=PriceRow.price)


def follow_correction(intake: Intake, day: ReportDay, future: Series) -> list[Series]:
    """Gives the other sizes a final price that this file has corrected. Returns those that it changed."""
    made = PriceCorrection.objects.filter(**day.key, series=future, entry=intake.number).exclude(kind=FIXING).first()
    if made is None:
        return []
    rows = intake.rows.zip(PriceRow.business_date, PriceRow.series, _CorrectionRow.kind)
    named = {series for on, series, kind in rows if on == day.day and kind != FIXING}
    differing = _differing(day, future, made.price)
    for size, was in differing.items():
        if size in named:
            problem = f"{future.label} and {size.label} are delivered together, and cannot have two final prices."
            raise Refusal(problem, "Give one price; it serves both.", column=PriceRow.price)
        _correct(intake, day, size, was, made)
    return list(differing)


def _correct(intake: Intake, day: ReportDay, size: Series, was: Decimal, made: PriceCorrection) -> None:
    price_files.store(day.day, [Price(**day.key, series=size, price=made.price, reason=made.reason)])
    PriceCorrection.objects.create(
        **day.key, series=size, kind=made.kind, was=was, price=made.price, reason=made.reason, entry=made.entry
    )
    news = f"{size.label}: the price of {day.day} is {plain(made.price)}, and not {plain(was)}"
    intake.notes.append(f"{news}, since one final price serves both sizes.")
    for member in sorted(membership.active()):
        notices.tell(intake, member, "price-correction", news, made.reason, day.day)
