"""Columns that the kind does not have. Each is named in a warning, and may not contradict the line that it is on."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from clearing.reading.columns import FIGURES, Column, squeeze
from clearing.reading.findings import Findings
from clearing.rules.coded import Coded, Mask
from clearing.rules.errors import suggest

STATUS, SIGN, QUANTITY = "a status or an action", "a direction or a sign", "a quantity or an amount"
LIKENESSES = {
    STATUS: re.compile(r"\b(stat(us|e)?|sts|action|actn|operation|event|flag|(record|entry|txn|transaction) ?type)\b"),
    SIGN: re.compile(r"\b(direction|dir|side|sign|indicator|ind|debit|dbt|d c|c d|dr|b s|l s|sell|long short)\b"),
    QUANTITY: re.compile(r"\b(qty|quantity|amount|amt|net|position|lots|contracts|longs?|shorts?|adj\w*|scale)\b"),
}
# Under any title, these say that a line does not stand.
UNDONE = {"cancel", "cancelled", "canceled", "delete", "deleted", "void", "voided", "reversed", "busted", "storno"}
# These say so, or that its figures are not what they seem, only under a title of that sort.
DOUBTFUL = {
    STATUS: {
        *("d", "del", "x", "cxl", "canc", "remove", "removed", "withdrawn", "inactive", "superseded", "duplicate"),
        *("reverse", "reversal", "return", "returned", "reject", "rejected", "rjct", "failed", "declined", "error"),
        *("pending", "pdng", "unbooked", "expected", "draft", "test", "preliminary", "prelim", "indicative"),
        *("adjust", "adjustment", "delta", "increase", "decrease"),
    },
    SIGN: {"minus", "negative", "neg"},
}
# A title that is itself the bad news, with a tick or an amount under it.
TICKED = re.compile(r"(is )?(cancel+(ed)?|deleted?|void(ed)?|revers(al|ed)|rvsl|rejected|returned)( flag| ind\w*)?")
DEBITS = re.compile(r"(debits?|dr|withdrawals?|paid out|money out)( amount| amt)?")
TICK = re.compile(r"y|yes|true|t|x|ja|wahr|0*[1-9][0-9]*")
MOST_SHOWN = 8


def _words(title: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))).casefold()


def _as_typed(words: set[str]) -> frozenset[str]:
    return frozenset(case(word) for word in words for case in (str.lower, str.upper, str.title))


class UnusedColumn:
    def __init__(self, title: str, place: int, declared: Sequence[Column], places: Mapping[str, int]) -> None:
        self.title, self.place, self.places = title, place, places
        self.absent = [column.name for column in declared if column.name not in places]
        self.shown: dict[str, None] = {}
        words = _words(title)
        self.likeness = next((sort for sort, pattern in LIKENESSES.items() if pattern.search(words)), "")
        # With no figure to undo, `cancelled` only says what the file is for, as in a list of cancellations.
        self.has_figures = any(column.form in FIGURES for column in declared)
        self.is_ticked = self.has_figures and bool(TICKED.fullmatch(words))
        self.undone = UNDONE | DOUBTFUL.get(self.likeness, set()) if self.has_figures else set()
        self.turning = next((column for column in declared if column.turns), None)
        self.turns = self.turning.spellings(*self.turning.turns) if self.turning else set()
        self.holds_debits = "debit" in self.turns and bool(DEBITS.fullmatch(words))
        self.telltales = _as_typed(self.undone | self.turns)

    def check(self, columns: Sequence[Coded[str]], lines: Sequence[int], faults: Findings) -> None:
        cells = columns[self.place]
        for value in cells.values:
            if len(self.shown) > MOST_SHOWN:
                break
            if value.strip():
                self.shown[value.strip()] = None
        # A column of a million different identifiers is passed at the speed of a set.
        is_telling = self.likeness in DOUBTFUL or self.is_ticked or self.holds_debits
        if not is_telling and len(cells.values) > 100 and self.telltales.isdisjoint(cells.values):
            return
        remedy = "Leave the line out. If it does stand as it is, remove the column."
        self._refuse(cells.mask(self._undoes), cells, lines, faults, "says that this line may not stand", remedy)
        if self.turning:
            mask = cells.mask(self._turns_test(cells, self.turning))
            if self.turning.name in self.places:
                mask &= ~columns[self.places[self.turning.name]].mask(lambda cell: squeeze(cell) in self.turns)
            remedy = f"Give it in a column named {self.turning.name}, or remove the column."
            self._refuse(mask, cells, lines, faults, f"seems to give this line's {self.turning.name}", remedy)

    def _undoes(self, cell: str) -> bool:
        if self.likeness == SIGN and self.has_figures and cell.strip("\0 ") in ("-", "-1"):
            return not self.turning or self.turning.name not in self.places
        return squeeze(cell) in self.undone or (self.is_ticked and bool(TICK.fullmatch(squeeze(cell))))

    def _turns_test(self, cells: Coded[str], turning: Column) -> Callable[[str], object]:
        if self.holds_debits:
            return lambda cell: TICK.fullmatch(squeeze(cell))
        # A letter or two mean something only under a telling title, or among others of their sort.
        all_fit = set(map(squeeze, cells.values)) <= {"", *turning.spellings(*turning.choices)}
        shortest = 1 if all_fit or self.likeness in DOUBTFUL else 3
        return lambda cell: len(word := squeeze(cell)) >= shortest and word in self.turns

    def _refuse(
        self, mask: Mask, cells: Coded[str], lines: Sequence[int], faults: Findings, says: str, remedy: str
    ) -> None:
        problem = f"The column {self.title or self.place + 1} is not used, but {says}."
        for row in np.flatnonzero(mask).tolist():
            faults.add(problem, remedy, lines=[lines[row]], value=cells[row].strip("\0 "))

    def warn(self, line: int, warnings: Findings) -> None:
        """Once the whole file is in. `line` is the header's."""
        if not self.title:
            if self.shown:
                warnings.add(f"Column {self.place + 1} has values but no name, and is not used.")
            return
        remedy = suggest(self.title.lower(), self.absent, " ").strip()
        if self.likeness and self.shown:
            shown = [value.strip("\0")[:20] for value in self.shown]
            held = ", ".join(shown[:MOST_SHOWN]) + (", …" if shown[MOST_SHOWN:] else "")
            problem = f"The column {self.title} is not used, though it looks like {self.likeness}. It holds: {held}."
            warnings.add(problem, remedy or "Check that every line stands without it.", lines=[line])
        else:
            warnings.add(f"The column {self.title} is not used.", remedy, lines=[line])
