"""Numbers in any locale. The decimal mark is decided for the whole file."""

import re
from collections.abc import Iterable, Mapping
from decimal import Context, Decimal
from functools import lru_cache

from clearing.reading.sheet import TYPED
from clearing.rules.errors import Refusal

OTHER_MARK = {".": ",", ",": "."}
MARK_NAMES = {".": "point", ",": "comma"}
SPACES = " \u00a0\u202f\u2009'’"
SPREADSHEET_DIGITS = Context(prec=15)
LONGEST = 100  # more than any pattern matches


def _pattern(mark: str) -> re.Pattern[str]:
    group = f"[{OTHER_MARK[mark]}{SPACES}]"
    whole = rf"\d{{0,24}}|[1-9]\d{{0,2}}(?:{group}\d{{3}}){{1,7}}|[1-9]\d?(?:{group}\d\d){{1,7}}{group}\d{{3}}"
    return re.compile(rf"([-+]?)({whole})(?:[{mark}](\d{{0,30}}))?([eE][-+]?\d{{1,2}})?", re.ASCII)


PATTERNS = {mark: _pattern(mark) for mark in OTHER_MARK}


def readings(text: str) -> Mapping[str, Decimal]:
    """The number under each decimal mark that the text fits."""
    return _readings(text) if len(text) <= LONGEST else {}


@lru_cache(maxsize=1 << 13)  # every member's file has much the same strikes
def _readings(text: str) -> Mapping[str, Decimal]:
    if text.startswith(TYPED):
        return dict.fromkeys(OTHER_MARK, number) if (number := readings(text[1:]).get(".")) is not None else {}
    text = text.replace("−", "-")
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):
        text = "-" + (negative[1] or negative[2])
    found = {}
    for mark, pattern in PATTERNS.items():
        if (match := pattern.fullmatch(text)) and (match[2] or match[3]):
            sign, whole, fraction, exponent = match.groups("")
            # Digits past the fifteenth are a spreadsheet's binary noise, as in 1.3350000000000002.
            exact = Decimal(f"{sign}{re.sub('[^0-9]', '', whole) or 0}.{fraction}{exponent}")
            found[mark] = SPREADSHEET_DIGITS.create_decimal(exact) if fraction else exact
    return found


class DecimalMark:
    """Which mark a file uses, from every number in it."""

    def __init__(self, prices: Iterable[str], quantities: Iterable[str], delimiter: str) -> None:
        self.delimiter = delimiter
        self.shown: dict[str, list[str]] = {}
        either = set()
        for texts, is_price in ((prices, True), (quantities, False)):
            for text in texts:
                if "." not in text and "," not in text:
                    continue
                found = readings(text)
                if len(found) == 1:
                    self.shown.setdefault(next(iter(found)), []).append(text)
                elif is_price and len(set(found.values())) == 2:
                    either.add("." if "." in text else ",")
        self.mark = max(self.shown, key=lambda mark: (len(self.shown[mark]), mark), default=None)
        # Nobody groups a price such as 1.335 with a point, and semicolons are how Excel makes room for the comma.
        if self.mark is None and (either == {"."} or (either == {","} and delimiter == ";")):
            self.mark = either.pop()

    def number(self, text: str, *, whole: bool = False, money: bool = False) -> Decimal:
        found = readings(text)
        if not found:
            raise Refusal("This is not a number.", "Write digits only, such as 1250 or 1.335.")
        if len(found) == 2 and found["."] == found[","]:
            return found["."]
        if self.mark and self.mark in found and (len(found) == 1 or len(self.shown) < 2):
            return found[self.mark]
        if self.mark and len(found) == 1:
            problem = f"The file uses a decimal {MARK_NAMES[self.mark]} elsewhere, as in {self.shown[self.mark][0]}."
            raise Refusal(problem, "Use one decimal mark throughout.")
        if len(found) == 1:  # in a total, which had no say in the mark
            return next(iter(found.values()))
        if not self.shown and (settled := self._by_delimiter(text, found, whole, money)) is not None:
            return settled
        low, high = sorted(found.values())
        raise Refusal(f"This could be {low} or {high}.", "Write a decimal point, and no thousands separator.")

    def _by_delimiter(self, text: str, found: Mapping[str, Decimal], whole: bool, money: bool) -> Decimal | None:
        if money:  # it is not written to three places, so the locale's own separator marks thousands
            natural = {",": ",", ";": "."}.get(self.delimiter)
            return found[OTHER_MARK[natural]] if natural and natural in text else None
        if self.delimiter == "," and (whole or "." in text):
            return found["."]
        grouping = "." if self.delimiter == ";" else ","
        if whole and grouping in text and found[grouping] % 1:
            return found[OTHER_MARK[grouping]]
        return None
