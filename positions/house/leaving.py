"""What a member that is suspended, or is to be closed, still has with the house."""

from collections.abc import Iterator, Mapping

from clearing import breaks, membership
from clearing.book import Moment
from clearing.breaks import BREAK_KINDS, BreakKind
from positions import records
from positions.models import Cash
from positions.rules.position_columns import NOTHING, PositionColumns
from positions.rules.scopes import FUTURES, OPTIONS, ReportDay
from positions.standing import Standings
from positions.transfers import legs

NOT_ACTIVE = "suspended-member"
BREAK_KINDS.add(BreakKind(NOT_ACTIVE, "A trade names a member that is suspended or closed"))


def record_trades_of_the_suspended(moment: Moment, day: ReportDay, changes: Mapping[str, PositionColumns]) -> None:
    """The house stands behind a trade whoever made it, so it is taken, and staff decide what to do with it."""
    for member, status in sorted(membership.not_active().items()):
        for series in sorted(set(changes.get(member, NOTHING).series)):
            detail = f"A trade of this day was taken or cancelled while the member was {status}."
            breaks.record(moment, day.day, series, member, NOT_ACTIVE, detail)


def still_held(moment: Moment, member: str) -> Iterator[str]:
    for exchange in moment.market.exchanges:
        day = records.next_evening(moment, exchange)
        today = [Standings(day, kind, [member]).of(member) for kind in (OPTIONS, FUTURES)]
        tomorrow = [Standings(day.next, kind, [member]).of(member) for kind in (OPTIONS, FUTURES)]
        if held := sorted({series for own in today + tomorrow for series in own.held.series}):
            others = f" and {len(held) - 1:,} more series" if len(held) > 1 else ""
            yield f"it holds {held[0].label}{others}"
        elif any(own.traded for own in today) or any(leg.price is not None for leg in legs.on(day, [member])):
            yield f"its {exchange} cash for {day.day} has yet to be worked out"
    if held_cash := Cash.objects.filter(member=member, variation=None).order_by("business_date").first():
        yield f"its {held_cash.exchange} cash for {held_cash.business_date} waits for a price"
