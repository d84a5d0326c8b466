"""What becomes of positions when a business day is closed, ahead or after the event."""

from datetime import date

from clearing import breaks, notices, schedule
from clearing.intake import Intake
from clearing.models import Breach, Price
from clearing.rules.dates import last_trading_day
from clearing.rules.market import Market
from positions import feed, records
from positions.models import (
    Cash,
    CloseOut,
    Closing,
    LargePosition,
    Opening,
    Publication,
    Report,
    TransferLeg,
    UnpostedDay,
)
from positions.rules.scopes import FUTURES, SCOPES_OF, ReportDay
from positions.standing import Standings

MISSING = "No futures report"  # one breach may tell of the expiring futures' report too


def move_off_closed_days(intake: Intake, since: date | None = None) -> None:
    """A transfer or a close-out goes to the next business day, unless its series has ended by then."""
    market = intake.market
    for exchange in market.exchanges:
        calendar = market.calendars[exchange]
        ahead = {"exchange": exchange, "business_date__gte": since or market.today(exchange, intake.at)}
        moved: list[CloseOut | TransferLeg] = [
            *CloseOut.objects.filter(**ahead).order_by("series"),
            *TransferLeg.objects.filter(**ahead).order_by("pk"),
        ]
        for each in moved:
            was, now = each.business_date, calendar.on_or_after(each.business_date)
            what = f"{each.series.label} is {'closed out' if isinstance(each, CloseOut) else 'transferred'}"
            if now > last_trading_day(market, each.series):
                intake.rows.faults.add(f"{what} on {was}, and would have ended before that could be done.")
            elif now != was:
                each.business_date = now
                each.save(update_fields=["business_date"])
                _tell(intake, each, f"{what} on {now}, since {exchange} is closed on {was}")


def _tell(intake: Intake, moved: CloseOut | TransferLeg, news: str) -> None:
    if f"{news}." not in intake.notes:
        intake.notes.append(f"{news}.")
    if isinstance(moved, TransferLeg):
        notices.tell(intake, moved.member, "transfer", news, "", moved.business_date)


def business_done(day: ReportDay) -> list[str]:
    """A transfer or a close-out can still move to the next day, until that has run or its own money is posted."""
    found = {
        "reports": _has_telling_reports(day),
        "trades": feed.trades(day).exists(),
        "prices": Price.objects.filter(**day.key).exists(),
        "opening positions": Opening.objects.filter(**day.key).exists(),
    }
    legs = TransferLeg.objects.filter(**day.key)
    is_posted = schedule.has_run("cash-cut-off", day.exchange, day.day)
    is_too_late = records.evening_has_run(day.next)
    found["transfers"] = (is_too_late and legs.exists()) or (is_posted and legs.exclude(price=None).exists())
    found["a close-out"] = (is_too_late or is_posted) and CloseOut.objects.filter(**day.key).exists()
    return [what for what, has_come in found.items() if has_come]


def _has_telling_reports(day: ReportDay) -> bool:
    """A member that held nothing, and has said so, has done no business."""
    reports = records.reports(day)
    if any(report.columns for report in reports.iterator(chunk_size=1)):
        return True
    members = set(reports.values_list("member", flat=True))
    return bool(members) and any(own.differences for kind in SCOPES_OF for own in Standings(day, kind, members))


def take_back(day: ReportDay) -> None:
    """On an empty day these only repeat the previous close, and with no price no cash has been posted."""
    for model in (Closing, Publication, Cash, UnpostedDay, LargePosition):
        model.objects.filter(**day.key).delete()


def give_more_time(intake: Intake, day: ReportDay, old: Market) -> None:
    """16.08(a): the day before's futures report may have been due on the day that is closed."""
    due = day.deadline(FUTURES)
    if not schedule.has_run("publish-futures", day.exchange, day.day):
        return
    if due <= ReportDay(old, day.exchange, day.day).deadline(FUTURES):
        return
    sent = Report.objects.filter(**day.key, scope=FUTURES, received_at__lte=due)
    breaches = Breach.objects.filter(**day.key, kind="futures-report").filter(detail__contains=MISSING)
    if due < intake.at:
        breaches = breaches.filter(member__in=sent.values("member"))
    else:
        schedule.run_once_more(day.exchange, day.day, ("publish-futures", "limits"))
    why = f"It is now due by {day.market.local(day.exchange, due)}."
    intake.notes += [
        breaks.withdraw_breach(intake, breach, why, about=MISSING) for breach in breaches.order_by("member")
    ]
