"""Reopening a member's reports for a day whose window has closed. What is final stays final."""

from collections.abc import Iterable
from datetime import date, datetime

from clearing import book, notices
from clearing.book import INSTANT, Moment
from clearing.intake import Intake
from clearing.reading.records import DatedRow, Field, ReasonedRow
from clearing.rules.calendars import DAY
from clearing.rules.errors import Refusal
from positions import publishing, records
from positions.models import Reopening
from positions.rules.scopes import ReportDay


class ReopeningRow(DatedRow, ReasonedRow):
    member: Field[str]
    until: Field[date]


def is_reopened(day: ReportDay, member: str, at: datetime) -> bool:
    return Reopening.objects.filter(**day.key, member=member, until__gte=at).exists()


def days_reopened(at: datetime) -> set[date]:
    return set(Reopening.objects.filter(until__gte=at).values_list("business_date", flat=True))


def take_reopenings(intake: Intake[ReopeningRow]) -> None:
    """A later one for the same member and day replaces it, so it can be cut short too."""
    market = intake.market
    for row in intake.rows.distinct(ReopeningRow.business_date, ReopeningRow.exchange, ReopeningRow.member):
        with intake.rows.checking(row):
            day = ReportDay(market, row.exchange, row.business_date)
            market.require_begun(day.exchange, day.day, intake.at)
            book.require_in_book(day.day, book.first_date(day.exchange))
            until = _instant(day, row.until)
            if until < intake.at:
                raise Refusal("This time has already passed.", "Give a later one.", column=ReopeningRow.until)
            if until <= day.window_closes:
                problem = f"They are taken until {market.local(day.exchange, day.window_closes)} anyway."
                raise Refusal(problem, "Give a later time.", column=ReopeningRow.until)
            _store(day, row.member, until, row.reason)
            news = f"{day.exchange} reports for {day.day} are open until {market.local(day.exchange, until)}"
            intake.notes.append(f"Member {row.member}: {news}.")
            notices.tell(intake, row.member, "reopening", news, row.reason, day.day)


def _instant(day: ReportDay, until: date) -> datetime:
    return until if isinstance(until, datetime) else day.market.start_of(day.exchange, until + DAY) - INSTANT


def reopen_after_cancellation(moment: Moment, day: ReportDay, members: Iterable[str], trade_id: str) -> str:
    """Every report since a cancelled trade shows it, so its members get a day to correct them. Gives that in words."""
    until = records.next_evening(moment, day.exchange).window_closes
    published = publishing.days_published(day.market, day.exchange, since=day.day)
    days = [each for each in published if each.window_closes < until]
    if not days or not day.market.is_upgraded(day.exchange):
        return ""
    for member in members:
        for each in days:
            if not is_reopened(each, member, until):
                _store(each, member, until, f"Trade {trade_id} of {day.day} was cancelled")
    return f"Reports from {day.day} on can be corrected until {day.market.local(day.exchange, until)}."


def _store(day: ReportDay, member: str, until: datetime, reason: str) -> None:
    Reopening.objects.update_or_create(**day.key, member=member, defaults={"until": until, "reason": reason})
