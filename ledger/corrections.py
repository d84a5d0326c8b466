"""Replacing a settlement price or a fixing that has been used."""

from datetime import date
from decimal import Decimal
from enum import StrEnum

from clearing import membership, notices, order, prices
from clearing.intake import Intake
from clearing.kinds import prices as price_files
from clearing.kinds.prices import PriceRow
from clearing.models import Price, PriceCorrection
from clearing.reading.records import Field
from clearing.rules.amounts import plain
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from options.fixings import STAFF_TIER
from options.models import Fixing


class Corrected(StrEnum):
    PRICE = "price"
    FIXING = "fixing"


class CorrectionRow(PriceRow):
    kind: Field[str]


def take_corrections(intake: Intake[CorrectionRow]) -> None:
    """Every figure is stored before any is acted on, so that a price and its fixing lead to one new run."""
    changed = set()
    for row in intake.rows.distinct(CorrectionRow.business_date, CorrectionRow.series, CorrectionRow.kind):
        with intake.rows.checking(row):
            intake.market.require_begun(row.exchange, row.business_date, intake.at)
            prices.series_guard(intake, row.business_date).check(row.series)
            price_files.require_possible(intake, row)
            replace = replace_fixing if row.kind == Corrected.FIXING else _replace_price
            if replace(intake, row.series, row.business_date, row.price, row.reason):
                changed.add((row.business_date, row.series))
            if not row.series.is_option and (doubt := _doubt(intake, row)):
                intake.warn(doubt, "If it is wrong, correct it again.", row.line)
    intake.stop_if_faults()
    for day, series in sorted(changed):
        order.clearing_day.after_correction(intake, series, day)


def _doubt(intake: Intake, row: CorrectionRow) -> str:
    return prices.PriceCheck(intake.market, row.business_date - date.resolution).doubt(row.series, row.price)


def _replace_price(intake: Intake, series: Series, day: date, price: Decimal, reason: str) -> bool:
    old = Price.objects.filter(business_date=day, series=series).first()
    if old is None:
        raise Refusal(f"{series.label} has no price for {day}.", "Send it as prices.", column=CorrectionRow.price)
    price_files.store(
        day, [Price(business_date=day, exchange=series.exchange, series=series, price=price, reason=reason)]
    )
    return _record(
        intake, PriceCorrection(kind=Corrected.PRICE, was=old.price, price=price, reason=reason), series, day
    )


def replace_fixing(intake: Intake, future: Series, day: date, price: Decimal, reason: str) -> bool:
    """It counts as used from then on, so that no later market data can put the old one back."""
    fixing = Fixing.objects.filter(business_date=day, series=future).exclude(price=None).first()
    if fixing is None:
        raise Refusal(f"{future.label} has no fixing for {day}.", "Send it as fixings.", column=CorrectionRow.price)
    correction = PriceCorrection(kind=Corrected.FIXING, was=fixing.price, price=price, reason=reason)
    if price != fixing.price:
        Fixing.objects.filter(pk=fixing.pk).update(tier=STAFF_TIER, average=price, price=price, used=True)
    return _record(intake, correction, future, day)


def _record(intake: Intake, correction: PriceCorrection, series: Series, day: date) -> bool:
    """False if nothing has changed."""
    news = f"{series.label}: the {correction.kind} of {day} is {plain(correction.price)}"
    if correction.price == correction.was:
        intake.notes.append(f"{news}, as before.")
        return False
    correction.business_date, correction.exchange, correction.series = day, series.exchange, series
    correction.entry = intake.number
    correction.save()
    news = f"{news}, and not {plain(correction.was)}"
    intake.notes.append(f"{news}.")
    for member in sorted(membership.active()):
        notices.tell(intake, member, "price-correction", news, correction.reason, day)
    return True
