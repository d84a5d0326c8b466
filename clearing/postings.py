"""The one way into the ledger."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from clearing import bulk
from clearing.book import Moment
from clearing.models import Posting
from clearing.rules.amounts import money, written
from clearing.rules.errors import BrokenInvariant


class Line(NamedTuple):
    """A posting that has yet to be made."""

    for_date: date
    member: str
    origin: str
    currency: str
    kind: str
    amount: Decimal
    reference: str = ""
    detail: str = ""
    account: str = ""


class _PostingRecord(NamedTuple):
    business_date: date
    exchange: str
    posted_at: datetime
    for_date: date
    member: str
    origin: str
    currency: str
    kind: str
    amount: Decimal
    reference: str
    detail: str
    account: str


_POSTINGS = bulk.Writer(Posting, _PostingRecord)


def left_over(lines: Iterable[Line]) -> dict[str, Decimal]:
    """The currencies in which the lines do not sum to zero, with their sums."""
    sums: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        sums[line.currency] += money(line.amount, line.currency)
    return {currency: total for currency, total in sorted(sums.items()) if total}


def post(moment: Moment, exchange: str, business_date: date, lines: Sequence[Line]) -> None:
    if unbalanced := [written(total, currency) for currency, total in left_over(lines).items()]:
        raise BrokenInvariant(f"{exchange}'s postings of {business_date} leave {' and '.join(unbalanced)} over")
    if lines:
        _POSTINGS.insert(_PostingRecord(business_date, exchange, moment.at, *line) for line in lines)
