"""The laws are checked at each cash cut-off too, so that nobody has to remember to run `novate verify`."""

from datetime import timedelta

from clearing import notices
from clearing.book import Moment
from delivery.audit import check_payouts
from novate.laws import contracts, money
from positions.rules.scopes import ReportDay

RECENT = timedelta(days=31)  # older pools are left to `novate verify`


def alert_of_flaws(moment: Moment, day: ReportDay) -> None:
    flaws = [
        *contracts.check_since_last_cut_off(day),
        *money.check_cut_off(day),
        *check_payouts(day.market, day.day - RECENT, day.exchange),
    ]
    if flaws:
        found = "\n".join(flaw.what for flaw in flaws[:20])
        body = f"Run `novate verify`, and pay nothing until the cause is known.\n{found}"
        notices.alert(moment, "audit", f"{day.exchange} {day.day}: the books do not add up", body, day.day)
