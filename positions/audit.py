from collections.abc import Iterator
from datetime import date

from clearing.audit import CHECKS, Flaw, flaw_at
from clearing.rules.market import Market
from positions import publishing, standing
from positions.models import Publication
from positions.rules.holdings import Positions, add_to, is_flat
from positions.rules.scopes import ReportDay


def check_positions(market: Market, since: date) -> Iterator[Flaw]:
    """Each close is the reports plus what exercise moved, and open interest is the sum of the closes."""
    for published in Publication.objects.filter(current=True, business_date__gte=since).iterator(chunk_size=8):
        day, kind = ReportDay(market, published.exchange, published.business_date), published.kind
        stored, total = {row.member: row for row in standing.closings(day, kind)}, Positions()
        where = f"{day.exchange} {kind} on {day.day}"
        for member, closing, _ in publishing.closing_positions(day, kind, also=set(stored)):
            if stored[member].holdings != closing if member in stored else not is_flat(closing):
                yield flaw_at(
                    published.published_at, f"{where}: member {member}'s close does not follow from its reports"
                )
            for positions in closing.values():
                add_to(total, positions)
        if total != published.open_interest:
            yield flaw_at(published.published_at, f"{where}: open interest is not the sum of members' positions")


CHECKS["positions and open interest"] = check_positions
