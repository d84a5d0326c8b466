"""Closing positions by account, for a margin system."""

from collections.abc import Collection, Iterable, Iterator

from clearing.rules.series import Series
from positions.rules.holdings import FLAT, Holdings, add_to
from positions.rules.netting import AccountPosition

REST = "(unallocated)"


def by_account(
    closing: Holdings, reported: Iterable[AccountPosition], expired: Collection[tuple[str, ...]]
) -> Iterator[tuple[str, Series, str, int, int]]:
    """Origin, series, account, long and short. Exercise is known only by origin, so it stands on a line of its own."""
    rest = {origin: dict(positions) for origin, positions in closing.items()}
    for each in reported:
        lapsed = each.series.is_option and each.series.cells[:3] in expired and each.series not in closing[each.origin]
        if each.netted != FLAT and not lapsed:
            add_to(rest[each.origin], {each.series: each.netted}, -1)
            yield each.origin, each.series, each.account, *each.netted
    for origin, positions in rest.items():
        yield from ((origin, series, REST, *position) for series, position in positions.items())
