"""Long and short quantities by series, and their arithmetic."""

from collections.abc import Callable, Iterable, Iterator
from itertools import compress
from typing import NamedTuple

from clearing.rules.series import Series

# A member's own positions and its customers' are two origins, which never net against each other.
HOUSE = "house"
CUSTOMER = "customer"
ORIGINS = (CUSTOMER, HOUSE)  # in the tables' order


class Position(NamedTuple):
    """Open contracts in one series. It is gross: one customer may be long while another is short."""

    long: int
    short: int


class Holder(NamedTuple):
    """Whom the clearing house knows a position by. The accounts behind it are the member's business."""

    member: str
    origin: str


class Difference(NamedTuple):
    origin: str
    series: Series
    old: Position
    new: Position


Positions = dict[Series, Position]
Holdings = dict[str, Positions]  # one member's, by origin
FLAT = Position(0, 0)


def no_holdings() -> Holdings:
    return {origin: {} for origin in ORIGINS}


def add_to(total: Positions, more: Positions, sign: int = 1) -> None:
    """Adds gross: longs to longs and shorts to shorts."""
    for series, (long, short) in more.items():
        had_long, had_short = total.get(series, FLAT)
        position = Position(had_long + sign * long, had_short + sign * short)
        if position == FLAT:
            total.pop(series, None)
        else:
            total[series] = position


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


def differences(old: Holdings, new: Holdings) -> Iterator[Difference]:
    for origin in ORIGINS:
        for series in sorted({series for series, _ in old[origin].items() ^ new[origin].items()}):
            yield Difference(origin, series, old[origin].get(series, FLAT), new[origin].get(series, FLAT))


def net(position: Position) -> int:
    long, short = position
    return long - short
