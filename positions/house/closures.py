"""Transfers and close-outs can be dated ahead, on a day that is then declared a holiday."""

from clearing import notices
from clearing.intake import Intake
from clearing.rules.dates import last_trading_day
from positions.models import CloseOut, TransferLeg


def move_off_closed_days(intake: Intake) -> None:
    """Each goes to the next business day, unless its series has ended by then."""
    market = intake.market
    for exchange in market.exchanges:
        calendar = market.calendars[exchange]
        ahead = {"exchange": exchange, "business_date__gte": market.today(exchange, intake.at)}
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
