"""Taking market data and staff's spot and forward, and keeping each day's fixing: CME 258A02.A."""

from datetime import date
from decimal import Decimal
from functools import partial

from clearing import order, prices
from clearing.intake import Intake
from clearing.reading.rows import Row
from clearing.rules.amounts import plain
from clearing.rules.errors import Refusal
from clearing.rules.guards import require_step
from clearing.rules.series import Series
from clearing.rules.terms import FixingTerms
from options.models import Fixing
from options.rules.fixing import Quote, Trade, from_market, to_tick


def _terms(intake: Intake, future: Series, day: date) -> FixingTerms:
    intake.market.require_begun(future.exchange, day, intake.at)
    prices.series_guard(intake, day).check(future)
    if intake.market.product(future, day).option and (terms := intake.market.option_class(future, day).fixing):
        return terms
    raise Refusal(f"{future.exchange} {future.product} has no fixing.", "Send its settlement price.", column="product")


def _fixing(future: Series, day: date) -> Fixing:
    key = {"business_date": day, "exchange": future.exchange, "series": future}
    return Fixing.objects.filter(**key).first() or Fixing(**key)


def take_market_data(intake: Intake) -> None:
    market, rows = intake.market, intake.rows
    rows["business_date"] = [market.today(*pair) for pair in rows.zip("exchange", "time")]
    for (future, day), own in rows.split("series", "business_date").items():
        own.check("series", partial(_terms, intake, day=day))
        data = []
        for row in own:
            with rows.checking(row):
                data.append(_datum(intake, row))
        if rows.faults:
            continue
        terms, fixing = _terms(intake, future, day), _fixing(future, day)
        working = from_market(data, day, market.zone(future.exchange), terms)
        fixing.trades = [[each.time.isoformat(), plain(each.price), each.quantity] for each in working.trades]
        fixing.quotes = [[each.time.isoformat(), plain(each.bid or 0), plain(each.ask or 0)] for each in working.quotes]
        tick, average = market.product(future, day).tick, working.average
        with rows.checking(next(iter(own))):
            if working.tier and average:
                exact = round(Decimal(average.numerator) / average.denominator, 12)
                _set(intake, fixing, working.tier, exact, to_tick(average, tick, terms))
            else:
                _set_from_staff(intake, fixing, terms)
    _run_held(intake)


def _datum(intake: Intake, row: Row) -> Trade | Quote:
    if row.type == "quote":
        if row.bid is None and row.ask is None:
            raise Refusal("A quote needs a bid or an ask.", "Fill one in, or remove the line.", column="bid")
        return Quote(row.time, row.bid, row.ask)
    for column in ("price", "quantity"):
        if not getattr(row, column):
            raise Refusal(f"A trade needs a {column} above zero.", "Fill it in.", column=column)
    product = intake.market.product(row.series, row.business_date)
    require_step(row.price, product.half_tick or product.tick, "half tick" if product.half_tick else "tick")
    return Trade(row.time, row.price, row.quantity)


def take_staff_fixings(intake: Intake) -> None:
    for row in intake.rows.distinct("business_date", "series"):
        with intake.rows.checking(row):
            future, day = row.series, row.business_date
            terms, fixing = _terms(intake, future, day), _fixing(future, day)
            if (price := to_tick(row.spot + row.forward, intake.market.product(future, day).tick, terms)) <= 0:
                raise Refusal(
                    "Spot and forward add up to no price.",
                    "Give the forward in price units: -0.00165.",
                    column="forward",
                )
            prices.PriceCheck(intake.market, day).require_plausible(future, price, row.reason, "spot")
            fixing.spot, fixing.forward = row.spot, row.forward
            if fixing.tier not in (1, 2):
                _set_from_staff(intake, fixing, terms)
            elif fixing.used:
                raise Refusal(f"The fixing of {plain(fixing.price)} has been used in a run.", "Leave the line out.")
            else:
                fixing.save()
                intake.warn(
                    f"The market gives a tier {fixing.tier} fixing, {plain(fixing.price)}, which stands.", "", row.line
                )
    _run_held(intake)


def _set_from_staff(intake: Intake, fixing: Fixing, terms: FixingTerms) -> None:
    if fixing.spot is None:
        _set(intake, fixing, None, None, None)
    else:
        price, tick = fixing.spot + fixing.forward, intake.market.product(fixing.series, fixing.business_date).tick
        _set(intake, fixing, 3, price, to_tick(price, tick, terms))


def _set(intake: Intake, fixing: Fixing, tier: int | None, average: Decimal | None, price: Decimal | None) -> None:
    if fixing.used and (tier, price) != (fixing.tier, fixing.price):
        raise Refusal(
            f"The fixing of {plain(fixing.price)} has been used in a run, and cannot change.", "Leave that future out."
        )
    if not fixing.used:
        fixing.tier, fixing.average, fixing.price = tier, average, price
        fixing.save()
    said = f"the fixing is {plain(price)}, at tier {tier}" if price else "the market gives no fixing, so staff must"
    intake.notes.append(f"{fixing.series.label} on {fixing.business_date}: {said}.")


def _run_held(intake: Intake) -> None:
    intake.stop_if_faults()
    for day, exchange in sorted(set(intake.rows.zip("business_date", "exchange"))):
        order.clearing_day.after_input_to_a_run(intake, exchange, day)
