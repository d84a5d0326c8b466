"""FIXML can give the same contracts twice: in a total and in its accounts, or in a message that was sent again."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from hashlib import blake2b

from clearing.reading.markup import Node
from clearing.reading.numbers import readings
from clearing.reading.sheet import Sheet
from clearing.rules.errors import Refusal
from positions.rules.netting import CUSTOMER_TOTAL, HOUSE_TOTAL, OMNIBUS, ORIGIN_OF

PLACE = ("business_date", "member", "exchange", "product", "expiry", "put_call")


@dataclass(slots=True)
class _Lines:
    """Some of an omnibus account's lines in one series, added up."""

    first: int = 0
    long: Decimal = Decimal(0)
    short: Decimal = Decimal(0)


class Overlaps:
    """Holds the lines of one file against each other. Keys are digests, since a file may have millions."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.messages: set[bytes] = set()
        self.is_total: dict[bytes, bool] = {}
        self.own: dict[bytes, _Lines] = defaultdict(_Lines)
        self.customers: dict[bytes, _Lines] = defaultdict(_Lines)

    def add(self, message: Node, cells: Mapping[str, str]) -> None:
        if message.get("ReqID"):
            if (identity := _digest(message.get("ReqID"), *cells.values())) in self.messages:
                raise Refusal("This message is in the file twice, with the same ReqID.", "Keep one.")
            self.messages.add(identity)
        place = (*(cells[name].upper() for name in PLACE), str(_number(cells["strike"]).normalize()))
        origin, is_total = ORIGIN_OF[cells["account_type"]], cells["account"] in (HOUSE_TOTAL, CUSTOMER_TOTAL)
        if self.is_total.setdefault(_digest(*place, origin), is_total) != is_total:
            problem = f"The file gives this series both as the {origin} total, with no account, and by account."
            raise Refusal(problem, "Send one or the other: together they would count twice.")
        if cells["account_type"] == OMNIBUS and not is_total:
            lines = (self.customers if cells.get("customer") else self.own)[_digest(*place, cells["account"])]
            lines.first = lines.first or message.line
            lines.long += _number(cells["long"])
            lines.short += _number(cells["short"])

    def finish(self) -> None:
        """An omnibus account's own line may be its total, or only what its named customers leave over."""
        remedy = "On the account's own line, give only what belongs to no named customer."
        for key, own in self.own.items():
            named = self.customers.get(key)
            if named is None or not (own.long or own.short) or not (named.long or named.short):
                continue
            if (own.long, own.short) == (named.long, named.short):
                problem = "This omnibus account's line is the total of its customers' lines, and would count twice."
                self.sheet.faults.add(problem, remedy, lines=[own.first])
            else:
                problem = "This omnibus account's line is added to its customers' lines, and not taken as their total."
                self.sheet.warnings.add(problem, remedy, lines=[own.first])


def _number(text: str) -> Decimal:
    """What is not a number is refused later, with its cell."""
    return readings(text).get(".", Decimal(0))


def _digest(*parts: str) -> bytes:
    return blake2b("\0".join(parts).encode(), digest_size=16).digest()
