"""Taking the positions that are already open when a book begins."""

from datetime import date

import numpy as np

from clearing import book, breaks, order, prices
from clearing.intake import Intake
from clearing.models import Lane
from clearing.reading.records import DatedRow, Field, SeriesRow
from clearing.reading.rows import Rows
from clearing.rules.amounts import MAX_CONTRACTS
from clearing.rules.calendars import DAY
from clearing.rules.errors import Refusal
from clearing.rules.series import Series
from positions import records
from positions.house import opening
from positions.models import Opening, Report, TransferLeg, Turnover
from positions.rules.holdings import ORIGINS
from positions.rules.position_columns import NOTHING, PositionColumns, total_of
from positions.rules.scopes import FUTURES, ReportDay


class OpeningRow(DatedRow, SeriesRow):
    member: Field[str]
    origin: Field[str]
    long: Field[int]
    short: Field[int]


def take_opening_positions(intake: Intake[OpeningRow]) -> None:
    """A file replaces the opening positions of every member in each series that it names."""
    taken = {}
    for (on, exchange), rows in sorted(intake.rows.split(OpeningRow.business_date, OpeningRow.exchange).items()):
        day = ReportDay(intake.market, exchange, on)
        try:
            _begin_after(intake, day)
        except Refusal as refusal:
            rows.refuse(rows[OpeningRow.business_date], {on: refusal})
            continue
        was_sound = not rows.faults
        rows.check(OpeningRow.series, prices.series_guard(intake, day.next.day).check)
        given = _by_member(rows)
        if was_sound and not rows.faults:  # sums from part of a file would only mislead
            _require_balance(rows, given)
        taken[day] = _replace(day, set(rows[OpeningRow.series].values), given)
        count = sum(map(len, given.values()))
        intake.notes.append(f"{exchange} opens on {day.next.day} with {count:,} positions from this file.")
        _warn_of_missing_prices(intake, day, given)
    intake.stop_if_faults()
    for day, changes in taken.items():
        order.clearing_day.after_opening_positions(intake, day.exchange, day.day, changes)


def _begin_after(intake: Intake, day: ReportDay) -> None:
    """A book may be set up some days ahead. If it has had no business at the exchange, its first day moves on."""
    market = intake.market
    market.require_business_day(day.exchange, day.day)
    first = day.next
    first_date = book.first_date(day.exchange)
    if first.day < first_date or (day.day >= first_date and not _is_empty_through(day)):
        wanted = market.calendars[day.exchange].before(first_date)
        problem = f"The book began on {first_date} at {day.exchange}, so it opens with the close of {wanted}."
        raise Refusal(problem, "Check the date. Later changes are trades or transfers.", column="business_date")
    if not records.evening_has_run(day):
        raise Refusal(f"{day.day} has not closed yet.", "Give the close of the day before.", column="business_date")
    if first.is_version_1:
        raise Refusal(f"{first.day} was cleared before the book was upgraded.", column="business_date")
    if intake.at > first.window_closes and first.day not in breaks.held_days(day.exchange):
        closed = market.local(day.exchange, first.window_closes)
        raise Refusal(f"Opening positions for {first.day} closed at {closed}.", column="business_date")
    if day.day >= first_date:
        Lane.objects.filter(exchange=day.exchange).update(first_date=day.day + DAY)


def _is_empty_through(day: ReportDay) -> bool:
    so_far: dict[str, str | date] = {"exchange": day.exchange, "business_date__lte": day.day}
    return not any(model.objects.filter(**so_far).exists() for model in (Opening, Report, TransferLeg, Turnover))


def _by_member(rows: Rows[OpeningRow]) -> dict[str, PositionColumns]:
    """Lines of one member, origin and series add up, gross."""
    every = PositionColumns(
        origins=rows[OpeningRow.origin].numbers(ORIGINS.index, np.int8),
        series=rows.series,
        longs=rows[OpeningRow.long].numbers(),
        shorts=rows[OpeningRow.short].numbers(),
    )
    return {member: every.pick(own).summed() for member, own in rows[OpeningRow.member].rows_by_value().items()}


def _require_balance(rows: Rows[OpeningRow], given: dict[str, PositionColumns]) -> None:
    refused = {}
    for _, series, long, short in opening.unbalanced(given.values()).rows():
        problem = f"{series.label} does not balance: {long:,} long against {short:,} short."
        refused[series] = Refusal(problem, "Give every member's position in a series in one file.")
    for own in given.values():
        for series in own.series.pick((own.longs > MAX_CONTRACTS) | (own.shorts > MAX_CONTRACTS)):
            problem = f"{series.label} adds up to more than the limit of {MAX_CONTRACTS:,} contracts."
            refused[series] = Refusal(problem, "Check the figures.")
    rows.refuse(rows[OpeningRow.series], refused)


def _replace(day: ReportDay, named: set[Series], given: dict[str, PositionColumns]) -> dict[str, PositionColumns]:
    """Gives the change to each member's opening positions. Any that were derived in these series give way."""
    changes = dict(given)
    for derived, new in ((True, {}), (False, given)):
        positions = opening.stored(day.exchange, derived=derived)
        for member in positions.keys() | new.keys():
            replaced = -positions.get(member, NOTHING).in_series(named)
            changes[member] = total_of(changes.get(member, NOTHING), replaced)
            positions[member] = total_of(positions.get(member, NOTHING), replaced, new.get(member, NOTHING))
        opening.store(day, positions, derived=derived)
    return changes


def _warn_of_missing_prices(intake: Intake, day: ReportDay, given: dict[str, PositionColumns]) -> None:
    futures = {series for own in given.values() for series in own.of_kind(FUTURES).series}
    for future in sorted(futures - prices.prices_on(day.exchange, day.day).keys()):
        problem = f"{future.label} has no settlement price for {day.day} yet."
        intake.warn(problem, "Send it, or the first day's variation will be held.")
