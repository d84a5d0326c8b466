"""How large an owner's position in a product is, and which level that passes: CME 258A01.E."""

from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from clearing.rules.series import Series
from novate_compat import keep_old_names


class LimitStatus(StrEnum):
    REPORTABLE = "reportable"  # the exchange is told of it
    OVER_ACCOUNTABILITY = "over-accountability"  # its owner must explain it when asked
    OVER_LIMIT = "over-limit"  # it is not allowed


class Exposure(NamedTuple):
    side: str
    contracts: int


class LevelPassed(NamedTuple):
    status: LimitStatus
    level: int


def exposure(positions: Iterable[tuple[Series, int, int]]) -> Exposure:
    """Net futures over all months, plus each option that would add to that side if exercised.

    Novate has no deltas, so an option counts as a whole future. That can overstate a position, but never hides one.
    """
    net_futures = 0
    could_buy = 0
    could_sell = 0
    for series, long, short in positions:
        if not series.is_option:
            net_futures += long - short
        elif series.put_call == "C":
            could_buy += long
            could_sell += short
        else:
            could_buy += short
            could_sell += long
    most_long = net_futures + could_buy
    most_short = could_sell - net_futures
    return Exposure("long", most_long) if most_long >= most_short else Exposure("short", most_short)


def level_passed(
    position: int, reportable: int | None, accountability: int | None, limit: int | None
) -> LevelPassed | None:
    """A position is reportable at its level, and over the other two only beyond them."""
    if limit is not None and position > limit:
        return LevelPassed(LimitStatus.OVER_LIMIT, limit)
    if accountability is not None and position > accountability:
        return LevelPassed(LimitStatus.OVER_ACCOUNTABILITY, accountability)
    if reportable is not None and position >= max(reportable, 1):
        return LevelPassed(LimitStatus.REPORTABLE, reportable)
    return None


keep_old_names(__name__)
