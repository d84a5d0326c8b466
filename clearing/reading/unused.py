"""Columns that the kind does not have. Each is named in a warning, and may not contradict the line that it is on."""

import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from clearing.reading.columns import FIGURES, Column, squeeze
from clearing.reading.findings import Findings
from clearing.rules.coded import Coded, Mask, zipped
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
# These say so among other words too, as in `Cancelled by user`, unless one of those denies it.
UNDOING = UNDONE | {"cxl", "canc", "cancellation", "storniert", "rejected", "preliminary", "prelim", "indicative"}
DENIALS = {"not", "no", "non", "never"}
# What banks call money that is in the account, money that is not, and money that leaves it.
BOOKED = {"booked", "settled", "posted", "cleared", "completed"}
UNBOOKED = {
    *("pending", "hold", "held", "memo", "provisional", "scheduled", "unbooked", "unsettled", "unposted", "uncleared"),
    *("failed", "recalled", "returned"),
}
OUTGOING = {"out", "outgoing", "outbound", "withdrawal", "return", "returned"}
INCOMING = {"in", "incoming", "inbound", "deposit", "received", "h", "haben"}
# A title that surely tells which way a figure goes, in whatever code.
SIDED = re.compile(
    r"\b(direction|side|sign|sens|d c|c d|dr cr|cr dr|debit credit|credit debit|in out|soll haben|s h"
    r"|b s|l s|buy sell|long short)\b"
)
SORTED = re.compile(r"\b(type|typ|category)$")
REPLACES = re.compile(
    r"(orig(inal)?|prev(ious)?|old) ?(req(uest)? ?)?(ref\w*|id)( id)?|(replace|supersede|amend|cancel)s( .*)?"
)
# A title that is itself the bad news, with a tick or an amount under it.
TICKED = re.compile(
    r"(is )?(cancel+(ed)?|deleted?|void(ed)?|revers(al|ed)|rvsl|rejected|returned|test)( flag| ind\w*)?"
)
DEBITS = re.compile(r"(is )?(debits?|dr|soll|withdrawals?|paid out|money out)( amount| amt| flag)?")
SHORTS = re.compile(r"(is )?short( flag| ind\w*)?")
# A title that is the good news, with a no under it.
AFFIRMS = re.compile(r"(?:is )?(\w+)(?: flag| ind\w*)?")
STANDING, NO = {"active", "valid", "final"}, {"n", "no", "false", "nein", "falsch"}
TICK = re.compile(r"y|yes|true|t|x|ja|wahr|0*[1-9][0-9]*")
NEW_REFERENCE = "new_reference"  # the column of a kind whose lines can replace earlier ones
MOST_SHOWN = 8


def _words(title: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title))).casefold()


def _is_minus(cell: str) -> bool:
    return cell.strip("\0 ") in ("-", "-1")


def _as_typed(words: set[str]) -> frozenset[str]:
    return frozenset(case(word) for word in words for case in (str.lower, str.upper, str.title))


class UnusedColumn:
    def __init__(self, title: str, place: int, declared: Sequence[Column], places: Mapping[str, int]) -> None:
        self.title, self.place, self.places = title, place, places
        self.absent = [column.name for column in declared if column.name not in places]
        self.shown: dict[str, None] = {}
        words = _words(re.sub(r"\([A-Z]{3}\)", "", title))  # less a currency
        self.likeness = next((sort for sort, pattern in LIKENESSES.items() if pattern.search(words)), "")
        # With no figure to undo, `cancelled` only says what the file is for, as in a list of cancellations.
        self.has_figures = any(column.form in FIGURES for column in declared)
        self.is_ticked = self.has_figures and bool(TICKED.fullmatch(words))
        self.undone = UNDONE | DOUBTFUL.get(self.likeness, set()) if self.has_figures else set()
        self.turning = next((column for column in declared if column.turns), None)
        self.turns = self.turning.spellings(*self.turning.turns) if self.turning else set()
        self.is_of_money = "debit" in self.turns
        self.ticks_turns = bool(self.turning and (DEBITS if self.is_of_money else SHORTS).fullmatch(words))
        self.is_sign = "sign" in words.split()
        self.is_sided = bool(SIDED.search(words))
        self.is_sort = bool(SORTED.search(words))
        affirmed = AFFIRMS.fullmatch(words)
        self.affirms = bool(affirmed and affirmed[1] in (STANDING | BOOKED if self.is_of_money else STANDING))
        self.is_record_type = squeeze(title) == "recordtype"
        self.names_originals = bool(REPLACES.fullmatch(words)) and any(
            column.name == NEW_REFERENCE for column in declared
        )
        self.telltales = _as_typed(self.undone | self.turns)

    def check(self, columns: Sequence[Coded[str]], lines: Sequence[int], faults: Findings) -> None:
        cells = columns[self.place]
        for value in cells.values:
            if len(self.shown) > MOST_SHOWN:
                break
            if value.strip():
                self.shown[value.strip()] = None
        # A column of a million different identifiers is passed at the speed of a set.
        if not self._has_telling_title and len(cells.values) > 100 and self.telltales.isdisjoint(cells.values):
            return
        # On every line, D is for detail, as H is for header and T for trailer.
        if self.has_figures and not (self.is_record_type and set(map(squeeze, cells.values)) == {"d"}):
            remedy = "Leave the line out. If it does stand as it is, remove the column."
            self._refuse(cells.mask(self._undoes), cells, lines, faults, "says that this line may not stand", remedy)
        if self.names_originals:
            remedy = f"Give the earlier reference in reference and its own in {NEW_REFERENCE}, and remove the column."
            self._refuse(
                self._names_another(columns), cells, lines, faults, "says that this line replaces another", remedy
            )
        if self.turning:
            mask = cells.mask(self._turns_test(cells, self.turning))
            if self.turning.name in self.places:
                mask &= ~columns[self.places[self.turning.name]].mask(lambda cell: squeeze(cell) in self.turns)
            remedy = f"Give it in a column named {self.turning.name}, or remove the column."
            self._refuse(mask, cells, lines, faults, f"seems to give this line's {self.turning.name}", remedy)

    @property
    def _has_telling_title(self) -> bool:
        marks = (self.is_ticked, self.ticks_turns, self.is_sided, self.is_sort, self.affirms, self.names_originals)
        return self.likeness in DOUBTFUL or any(marks)

    def _names_another(self, columns: Sequence[Coded[str]]) -> Mask:
        cells = columns[self.place].map(squeeze)
        own = columns[self.places["reference"]].map(squeeze) if "reference" in self.places else cells.map(lambda _: "")
        return zipped(cells, own).mask(lambda pair: pair[0] not in ("", "null", "na", "none", pair[1]))

    def _undoes(self, cell: str) -> bool:
        if _is_minus(cell):  # under any other title, it stands for nothing
            return self.is_sign and not self.turning
        word = squeeze(cell)
        if word in self.undone or (self.is_ticked and TICK.fullmatch(word)) or (self.affirms and word in NO):
            return True
        if self.likeness != STATUS:
            # Only how a type starts: `Good till cancelled` is one.
            return self.is_sort and not UNDOING.isdisjoint(_words(cell).split()[:1])
        words = set(_words(cell).split())
        if words & DENIALS:
            return self.is_of_money and bool(words & BOOKED)
        return bool(words & UNDOING or (self.is_of_money and words & UNBOOKED))

    def _turns_test(self, cells: Coded[str], turning: Column) -> Callable[[str], object]:
        if self.ticks_turns:
            return lambda cell: TICK.fullmatch(squeeze(cell))
        # A letter or two mean something only under a telling title, or among others of their sort.
        all_fit = set(map(squeeze, cells.values)) <= {"", *turning.spellings(*turning.choices)}
        shortest = 1 if all_fit or self.likeness in DOUBTFUL else 3
        is_alone = turning.name not in self.places
        straight = (turning.spellings(*turning.choices) - self.turns) | (INCOMING if self.is_of_money else set())
        turns = {word for word in self.turns if len(word) > 2} | (OUTGOING if self.is_of_money else set())

        def test(cell: str) -> bool:
            if _is_minus(cell):
                return self.is_sign or (self.is_sided and is_alone)
            if len(word := squeeze(cell)) >= shortest and word in self.turns:
                return True
            if not is_alone or not (self.is_sided or self.is_sort or self.likeness in DOUBTFUL):
                return False
            words = set(_words(cell).split())
            is_straight = not words or bool(words & straight) or (self.is_sign and word == "1")
            return bool(words & turns) or (self.is_sided and not is_straight)

        return test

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
