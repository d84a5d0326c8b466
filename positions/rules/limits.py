"""How large an owner's position in a product is, and which level that passes: CME 258A01.E."""

from collections.abc import Iterable

from clearing.rules.series import Series

REPORTABLE, OVER_ACCOUNTABILITY, OVER_LIMIT = "reportable", "over-accountability", "over-limit"


def exposure(positions: Iterable[tuple[Series, int, int]]) -> tuple[str, int]:
    """Net futures over all months, plus each option that would add to that side if exercised.

    Novate has no deltas, so an option counts as a whole future. That can overstate a position, but never hides one.
    """
    futures = rising = falling = 0
    for series, long, short in positions:
        if not series.is_option:
            futures += long - short
        else:
            rising += long if series.put_call == "C" else short
            falling += short if series.put_call == "C" else long
    return ("long", futures + rising) if futures + rising >= falling - futures else ("short", falling - futures)


def level_passed(
    position: int, reportable: int | None, accountability: int | None, limit: int | None
) -> tuple[str, int] | None:
    """A position is reportable at its level, and over the other two only beyond them."""
    if limit is not None and position > limit:
        return OVER_LIMIT, limit
    if accountability is not None and position > accountability:
        return OVER_ACCOUNTABILITY, accountability
    return (REPORTABLE, reportable) if reportable is not None and position >= max(reportable, 1) else None
