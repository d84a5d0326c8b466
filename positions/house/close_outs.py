"""Ending a future's month early, in cash."""

from decimal import Decimal
from functools import partial

from clearing import book, notices, order, prices
from clearing.intake import Intake
from clearing.reading.records import DatedRow, Field, ReasonedRow, SeriesRow
from clearing.rules.amounts import MAX_PRICE, plain
from clearing.rules.dates import underlying_of
from clearing.rules.errors import Refusal
from clearing.rules.guards import require_finest_step
from clearing.rules.series import Series
from positions import records
from positions.models import CloseOut, Report, TransferLeg, Turnover
from positions.rules.position_columns import NOTHING, PositionColumns, total_of
from positions.rules.scopes import FUTURES, OPTIONS, ReportDay
from positions.standing import Standings, with_additions


class CloseOutRow(DatedRow, SeriesRow, ReasonedRow):
    price: Field[Decimal | None]


def prices_on(day: ReportDay) -> dict[Series, Decimal]:
    return dict(CloseOut.objects.filter(**day.key).values_list("series", "price"))


def options_held(day: ReportDay) -> dict[str, PositionColumns]:
    """Each member's options on the futures that are closed out on a day.

    Without a feed, a report of that day decides, if it came before the close-out and so could still name them.
    """
    standings = Standings(day, OPTIONS)
    held = {own.member: own.held.on_ladders(standings.closed_out.__contains__) for own in standings}
    if standings.by_trades:
        return held
    for future, entry in CloseOut.objects.filter(**day.key).values_list("series", "entry"):
        in_time = Report.objects.filter(**day.key, scope=OPTIONS, entry__lt=entry).order_by("entry")
        for member, report in {each.member: each for each in in_time}.items():
            others = held.get(member, NOTHING).on_ladders(partial(_is_not_on, day, future))
            held[member] = total_of(others, _on(day, future, with_additions(report.packed, report.added)))
    return held


def _is_not_on(day: ReportDay, future: Series, ladder: Series) -> bool:
    return underlying_of(day.market, ladder) != future


def take_close_outs(intake: Intake[CloseOutRow]) -> None:
    """Sent again for the same day, it replaces the price. Until that day's evening, an empty price withdraws it."""
    for row in intake.rows.distinct(CloseOutRow.series):
        with intake.rows.checking(row):
            day = ReportDay(intake.market, row.exchange, row.business_date)
            earlier = CloseOut.objects.filter(series=row.series).first()
            if earlier and earlier.business_date != day.day:
                problem = f"{row.series.label} is closed out on {earlier.business_date}."
                raise Refusal(problem, "Give that date.", column=CloseOutRow.business_date)
            if row.price is None:
                _withdraw(intake, day, row, earlier)
            elif earlier and earlier.price == row.price:
                intake.notes.append(f"{row.series.label} is closed out at {plain(row.price)}, as before.")
            else:
                _close_out(intake, day, row, row.price, is_new=earlier is None)


def _close_out(intake: Intake, day: ReportDay, row: CloseOutRow, price: Decimal, *, is_new: bool) -> None:
    future = row.series
    if is_new:
        _require_in_time(intake, day, future)
    if not 0 < price <= MAX_PRICE:
        raise Refusal("This cannot be a future's price.", "Check the figure.", column=CloseOutRow.price)
    require_finest_step(price, day.market.product(future, day.day))
    if doubt := prices.PriceCheck(day.market, day.day).doubt(future, price):
        intake.warn(doubt, "If it is wrong, send the close-out again with the right price.", row.line)
    terms = {"price": price, "reason": row.reason}
    first = terms | {"entry": intake.number}
    CloseOut.objects.update_or_create(**day.key, series=future, defaults=terms, create_defaults=first)
    news = f"{future.label} is closed out at {plain(price)} on {day.day}"
    body = f"It ends in cash, and its options at their value in the money. Leave them out of reports. {row.reason}"
    holders = _tell_holders(intake, day, future, news, body)
    intake.notes.append(f"{news}, with its options. {holders:,} members hold them.")
    order.clearing_day.after_close_out(intake, future, day.day, is_new=is_new)


def _require_in_time(intake: Intake, day: ReportDay, future: Series) -> None:
    market = intake.market
    market.require_business_day(day.exchange, day.day)
    book.require_in_book(day.day, book.first_date(day.exchange))
    prices.series_guard(intake, day.day).check(future)
    remedy = "Give a later date."
    if day.is_version_1:
        raise Refusal(f"{day.day} was cleared before the book was upgraded.", remedy, column=CloseOutRow.business_date)
    if intake.at > day.window_closes:
        closed = market.local(day.exchange, day.window_closes)
        raise Refusal(f"{day.day} closed at {closed}.", remedy, column=CloseOutRow.business_date)
    if order.clearing_day.is_matched(market, future):
        raise Refusal(f"{future.label} has been matched for delivery.", "Its deliveries stand, or can be called off.")
    if order.clearing_day.has_run_into(market, future, day.day):
        problem = f"An option on {future.label} has been exercised or has expired, on {day.day} or since."
        raise Refusal(problem, remedy, column=CloseOutRow.business_date)
    for later in Turnover.objects.filter(exchange=day.exchange, business_date__gt=day.day).order_by("business_date"):
        if _on(day, future, later.columns):
            problem = f"{future.label} or an option on it was traded on {later.business_date}."
            raise Refusal(problem, "Give that date, or cancel the trades.", column=CloseOutRow.business_date)
    moved = TransferLeg.objects.filter(exchange=day.exchange, business_date__gt=day.day).order_by("business_date")
    for series, on in moved.values_list("series", "business_date"):
        if underlying_of(market, series) == future:
            problem = f"{series.label} is transferred on {on}."
            raise Refusal(problem, "Give that date.", column=CloseOutRow.business_date)


def _withdraw(intake: Intake, day: ReportDay, row: CloseOutRow, earlier: CloseOut | None) -> None:
    if earlier is None:
        raise Refusal("A close-out needs its price.", "Fill it in.", column=CloseOutRow.price)
    if records.evening_has_run(day):
        problem = f"{row.series.label} has been closed out, and that is final."
        raise Refusal(problem, "Its price can still be replaced.", column=CloseOutRow.price)
    news = f"{row.series.label} is not closed out after all"
    _tell_holders(intake, day, row.series, news, f"Report it and its options as usual. {row.reason}")
    earlier.delete()
    if records.reports(day).exists():
        intake.warn(f"Reports for {day.day} may have left {row.series.label} out.", "Have them sent again.", row.line)
    intake.notes.append(f"{news}.")
    order.clearing_day.after_close_out(intake, row.series, day.day, is_new=False)


def _on(day: ReportDay, future: Series, positions: PositionColumns) -> PositionColumns:
    return positions.on_ladders(lambda ladder: underlying_of(day.market, ladder) == future)


def _tell_holders(intake: Intake, day: ReportDay, future: Series, subject: str, body: str) -> int:
    """Gives their number."""
    soonest = min(day, records.next_evening(intake, day.exchange), key=lambda each: each.day)
    standings = (own for kind in (OPTIONS, FUTURES) for own in Standings(soonest, kind))
    holders = {own.member for own in standings if _on(day, future, own.held)}
    holders |= {member for member, own in options_held(day).items() if _on(day, future, own)}
    for member in sorted(holders):
        notices.tell(intake, member, "close-out", subject, body, day.day)
    return len(holders)
