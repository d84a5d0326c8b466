"""Without a trade feed no single report can be checked. Once all are in, though, each series has to balance."""

from collections.abc import Iterable
from datetime import date

from clearing import membership, notices
from clearing.book import Moment
from clearing.models import Notice
from clearing.models.reference import SUSPENSE
from clearing.steps import AHEAD
from positions import feed, records
from positions.house.opening import unbalanced
from positions.rules.position_columns import OriginPosition
from positions.rules.scopes import EXPIRING, FUTURES, OPTIONS, ReportDay, kind_of
from positions.standing import Standings

IMBALANCE = "imbalance"
IN_WORDS = {OPTIONS: "options", FUTURES: "futures", EXPIRING: "expiring futures"}


def warn_before_deadlines(moment: Moment, exchange: str, business_date: date) -> None:
    day = ReportDay(moment.market, exchange, business_date)
    for scope in day.scopes:
        if moment.at == day.deadline(scope) - AHEAD:
            _warn(moment, day, scope, is_last_hour=True)


def warn_after_report(moment: Moment, day: ReportDay, scope: str) -> None:
    _warn(moment, day, scope, is_last_hour=moment.at > day.deadline(scope) - AHEAD)


def _warn(moment: Moment, day: ReportDay, scope: str, *, is_last_hour: bool) -> None:
    """Tells staff and the holders of each series that does not balance, while a report can still be replaced freely."""
    if day.is_version_1 or feed.decides(day) or not _all_are_in(day, scope, is_last_hour=is_last_hour):
        return
    standings = Standings(day, kind_of(scope))
    held = {own.member: own.held.on_ladders(standings.reported_in([scope])) for own in standings}
    totals = {row.series: row for row in unbalanced(held.values()).rows()}
    if not totals:
        return
    subject = f"{day.exchange} {day.day}: {IN_WORDS[scope]} reports do not balance"
    due = day.market.local(day.exchange, day.deadline(scope))
    lines = (f"{row.series.label}: {row.long:,} long against {row.short:,} short." for row in totals.values())
    _tell_once(moment, day, notices.STAFF, subject, f"Their holders can replace a report until {due}.", lines)
    advice = f"Check your own figures in these series. You can replace your report until {due}."
    for member, own in sorted(held.items()):
        if member != SUSPENSE and (concerned := set(own.in_series(totals).series)):
            _tell_once(moment, day, member, subject, advice, (_excess(totals[series]) for series in concerned))


def _all_are_in(day: ReportDay, scope: str, *, is_last_hour: bool) -> bool:
    sent = set(records.reports(day, scope).values_list("member", flat=True))
    awaited = membership.active() - sent - {SUSPENSE}
    if not (sent and awaited):
        return bool(sent)
    if any(Standings(day, kind_of(scope), awaited).silent_in(scope)):
        return False
    # Where nobody held anything, nobody owes a report, and the first to send one would always be out of balance.
    return is_last_hour or _was_open(day, scope)


def _was_open(day: ReportDay, scope: str) -> bool:
    published = records.publication(day.previous, kind_of(scope))
    return bool(published and published.columns.on_ladders(Standings(day, kind_of(scope)).reported_in([scope])))


def _excess(total: OriginPosition) -> str:
    """Open interest is not published yet, so a member is told only the difference."""
    larger, smaller = ("longs", "shorts") if total.long > total.short else ("shorts", "longs")
    return f"{total.series.label}: {larger} exceed {smaller} by {abs(total.long - total.short):,}."


def _tell_once(moment: Moment, day: ReportDay, member: str, subject: str, advice: str, lines: Iterable[str]) -> None:
    body = f"{advice}\n{notices.listed(sorted(lines), 'reported-positions')}"
    earlier = Notice.objects.filter(member=member, kind=IMBALANCE, business_date=day.day, subject=subject)
    if earlier.order_by("issued_at", "pk").values_list("body", flat=True).last() != body:
        notices.tell(moment, member, IMBALANCE, subject, body, day.day)
