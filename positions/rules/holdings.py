"""Long and short quantities by series, and their arithmetic."""

from collections.abc import Callable, Iterable, Iterator
from itertools import compress

from clearing.rules.series import Series

Position = tuple[int, int]  # long, short
Positions = dict[Series, Position]
Holdings = dict[str, Positions]  # one member's, by origin
HOUSE, CUSTOMER = "house", "customer"
ORIGINS = (CUSTOMER, HOUSE)  # in the tables' order
FLAT: Position = (0, 0)


def no_holdings() -> Holdings:
    return {origin: {} for origin in ORIGINS}


def add_to(total: Positions, more: Positions, sign: int = 1) -> None:
    """Adds gross: longs to longs and shorts to shorts."""
    for series, (long, short) in more.items():
        had_long, had_short = total.get(series, FLAT)
        long, short = had_long + sign * long, had_short + sign * short
        if long or short:
            total[series] = (long, short)
        else:
            total.pop(series, None)


def combined(parts: Iterable[Holdings]) -> Holdings:
    total = no_holdings()
    for part in parts:
        for origin, positions in part.items():
            if total[origin]:
                add_to(total[origin], positions)
            else:
                total[origin].update(positions)
    return total


def only(holdings: Holdings, wanted: Callable[[Series], object]) -> Holdings:
    return {origin: dict(compress(own.items(), map(wanted, own))) for origin, own in holdings.items()}


def differences(old: Holdings, new: Holdings) -> Iterator[tuple[str, Series, Position, Position]]:
    for origin in ORIGINS:
        for series in sorted({series for series, _ in old[origin].items() ^ new[origin].items()}):
            yield origin, series, old[origin].get(series, FLAT), new[origin].get(series, FLAT)


def net(position: Position) -> int:
    return position[0] - position[1]
