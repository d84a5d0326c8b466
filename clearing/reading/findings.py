"""What is wrong with a file, and what is only worth a warning."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any

from clearing.rules.errors import Refusal

MOST_FINDINGS = 2_000
MOST_VALUES = 20  # shown one by one for the same problem
MOST_RANGES = 200


class Listed(Refusal):
    """Stops work on a file whose faults are already listed."""

    def __init__(self) -> None:
        super().__init__("The file has faults.")


@dataclass
class Finding:
    """One cause, with every line that it was found on."""

    problem: str
    remedy: str = ""
    column: str = ""
    value: str = ""
    count: int = 0
    lines: list[list[int]] = field(default_factory=list)  # ranges, as [first, last]

    def add_line(self, line: int) -> None:
        if self.lines and self.lines[-1][1] == line:
            return
        self.count += 1
        if self.lines and self.lines[-1][1] == line - 1:
            self.lines[-1][1] = line
        elif len(self.lines) < MOST_RANGES:
            self.lines.append([line, line])

    @property
    def where(self) -> str:
        """Such as `lines 2-40, 57`."""
        if not self.lines:
            return "file"
        shown = self.lines[:8]
        ranges = ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in shown)
        more = self.count - sum(last - first + 1 for first, last in shown)
        return f"{'line' if self.count == 1 else 'lines'} {ranges}" + (f" and {more:,} more" if more else "")

    def __str__(self) -> str:
        place = [self.where, *([self.column] if self.column else []), *([f'"{self.value}"'] if self.value else [])]
        return f"{', '.join(place)}: {self.problem} {self.remedy}".strip()


class Findings:
    def __init__(self) -> None:
        self._by_cause: dict[tuple[str, str, str], Finding] = {}
        self._values: Counter[tuple[str, str]] = Counter()

    def add(
        self, problem: str, remedy: str = "", *, lines: Iterable[int] = (), column: str = "", value: str = ""
    ) -> None:
        if (problem, column, printable(value)) not in self._by_cause:
            self._values[problem, column] += 1
            value = "…" if self._values[problem, column] > MOST_VALUES else value
        if len(self._by_cause) >= MOST_FINDINGS and (problem, column, printable(value)) not in self._by_cause:
            problem = f"Only {MOST_FINDINGS:,} different causes are listed; these lines have others."
            remedy, column, value = "Put those right first.", "", ""
        value = printable(value)
        finding = self._by_cause.get((problem, column, value))
        if finding is None:
            finding = self._by_cause[problem, column, value] = Finding(printable(problem, 600), remedy, column, value)
        for line in lines:
            finding.add_line(line)

    def add_refusal(self, refusal: Refusal, lines: Iterable[int] = (), value: str = "") -> None:
        if not isinstance(refusal, Listed):
            self.add(refusal.problem, refusal.remedy, lines=lines, column=refusal.column, value=value)

    @contextmanager
    def catching(self) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self.add_refusal(refusal)

    def __iter__(self) -> Iterator[Finding]:
        return iter(sorted(self._by_cause.values(), key=lambda finding: finding.lines[:1]))

    def __len__(self) -> int:
        return len(self._by_cause)

    def as_json(self) -> list[dict[str, Any]]:
        return [asdict(finding) for finding in self]


def printable(text: str, most: int = 80) -> str:
    """Users' text, made safe to quote in a terminal, a header or a database."""
    cut = text if len(text) <= most else text[:most] + "…"
    return "".join(char if char.isprintable() else " " if char.isspace() else "�" for char in cut)
