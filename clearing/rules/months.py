"""Contract months, written `2026-03`. A weekly expiry adds its Friday: `2026-03-W2`."""

from collections.abc import Iterator
from datetime import date, timedelta

WEDNESDAY, FRIDAY = 2, 4


def first_day(expiry: str) -> date:
    return date(int(expiry[:4]), int(expiry[5:7]), 1)


def month_of(day: date) -> str:
    return f"{day.year:04}-{day.month:02}"


def week_of(expiry: str) -> int:
    """Which Friday of its month a weekly is named after; 0 for a monthly."""
    return int(expiry[9:] or 0)


def add_months(month: str, count: int) -> str:
    year, index = divmod(int(month[:4]) * 12 + int(month[5:7]) - 1 + count, 12)
    return f"{year:04}-{index + 1:02}"


def months_from(month: str, through: str = "9998-12") -> Iterator[str]:
    month = month[:7]
    while month <= through:
        yield month
        month = add_months(month, 1)


def is_quarterly(expiry: str) -> bool:
    return int(expiry[5:7]) % 3 == 0


def nth_weekday(month: str, weekday: int, nth: int) -> date:
    first = first_day(month)
    return first + timedelta((weekday - first.weekday()) % 7 + 7 * (nth - 1))


def third_wednesday(month: str) -> date:
    return nth_weekday(month, WEDNESDAY, 3)


def between(first: str, second: str) -> int:
    return (int(second[:4]) - int(first[:4])) * 12 + int(second[5:7]) - int(first[5:7])
