"""What is found on one sheet, in any format. Rows and columns count from 0."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

NOT_WORKED_OUT, ERROR = "#NULL!", "#VALUE!"
BUILT_IN_PERCENT = (9, 10)  # number formats


class Style(NamedTuple):
    is_percent: bool = False
    is_struck: bool = False


class Area(NamedTuple):
    """Its last row and column are in it."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass
class Marks:
    merged: list[Area] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    styles: dict[int, dict[int, Style]] = field(default_factory=lambda: defaultdict(dict))  # by row and column
    errors: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    doubts: list[str] = field(default_factory=list)  # each ends the sentence "The sheet …"

    def style(self, row: int, column: int, style: Style | None) -> None:
        if style and any(style):
            self.styles[row][column] = style


COMMENTS = "has comments on its cells, which are not read"
UNCHECKED = "is not well formed, so its formulas, percentages, merged cells and hidden rows could not be checked"
STALE = "has formulas that are worked out only on request, so their values may be out of date"


def shows_percent(number_format: str) -> bool:
    """A sign that is quoted or escaped is only a label, and does not scale the number."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)
