"""Checking a member's report against what else is known of its day."""

from typing import Any

from django.dispatch import receiver

from clearing import book, breaks
from clearing.book import Moment
from positions import publishing, standing
from positions.packing import unpack_holdings
from positions.rules.holdings import FLAT, ORIGINS, net, no_holdings
from positions.rules.scopes import SCOPES_OF, ReportDay

ROLL_FORWARD = breaks.declare("roll-forward", "Purchases and sales do not explain the change", "positions")


@receiver(publishing.published)
def check_purchases_and_sales(moment: Moment, day: ReportDay, kind: str, **_: Any) -> None:
    """16.08(a): yesterday's closing net + bought - sold = today's net."""
    found: dict[breaks.Key, str] = {}
    for scope in SCOPES_OF[kind] if day.previous.day >= book.first_date(day.exchange) else ():
        for report in standing.reports(day, scope).exclude(bought_and_sold=None):
            before = standing.carried(day, scope, [report.member]).get(report.member, no_holdings())
            now, activity = report.holdings, unpack_holdings(report.bought_and_sold or b"")
            for origin in ORIGINS:
                # A position that is simply no longer reported had neither purchases nor sales.
                for series in activity[origin].keys() | (before[origin].keys() - now[origin].keys()):
                    was, (bought, sold) = net(before[origin].get(series, FLAT)), activity[origin].get(series, FLAT)
                    if was + bought - sold != (reported := net(now[origin].get(series, FLAT))):
                        key = (series, report.member, ROLL_FORWARD)
                        sums = f"{was:,} + {bought:,} bought - {sold:,} sold is {was + bought - sold:,}"
                        found[key] = (
                            f"{found.get(key, '')} {origin}: {sums}, but the net reported is {reported:,}.".strip()
                        )
    breaks.keep(moment, day.exchange, day.day, [ROLL_FORWARD], found, options=kind == "options")
