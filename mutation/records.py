"""What earlier runs found. Each finding is appended as it is made, so a run can be stopped at any time."""

import json
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Generic, TypeVar

FOLDER = Path(".mutation")
Record = TypeVar("Record")


@dataclass
class Reach:
    """What one test does on the unchanged code."""

    at: float
    test_digest: str
    file_digests: dict[str, str]
    fault: str = ""  # why it cannot be used
    seconds: float = 0
    lines: dict[str, list[int]] = field(default_factory=dict)


@dataclass
class Verdict:
    """What became of one mutant."""

    at: float = 0
    killer: str = ""
    passed: list[str] = field(default_factory=list)
    not_applied: str = ""


class Records(dict[str, Record], Generic[Record]):
    def __init__(self, name: str, sort: type[Record]) -> None:
        FOLDER.mkdir(exist_ok=True)
        self.path = FOLDER / f"{name}.jsonl"
        self.path.touch()
        for line in self.path.read_text().splitlines():
            key, fields = json.loads(line)
            self[key] = sort(**fields)

    def keep(self, key: str, record: Record) -> None:
        self[key] = record
        with self.path.open("a") as file:
            file.write(json.dumps([key, asdict(record)]) + "\n")
