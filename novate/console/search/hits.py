from datetime import date
from typing import NamedTuple

MOST_HITS = 20  # of one sort


class Hit(NamedTuple):
    what: str  # its sort, such as "Trade"
    name: str
    detail: str
    address: str
    is_exact: bool = True  # the words name it in full
    state: str = ""


def in_full(day: date) -> str:
    return f"{day.day} {day:%b %Y}"
