"""Which release wrote an archive, and a digest of each table as that release exported it."""

import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from importlib import metadata, resources
from pathlib import Path

from pydantic import BaseModel, ValidationError

from clearing import export
from clearing.rules.errors import Refusal

FILE = "manifest.json"
PACKAGES = ("novate", "clearing", "positions", "options", "delivery", "ledger", "novate_compat")
DAYS_NAMED = 10


class Part(BaseModel):
    """A table's rows for one business day, or all of them if it has no such column."""

    rows: int
    sha256: str


class TableDigest(BaseModel):
    columns: list[str]
    days: dict[str, Part]


class Manifest(BaseModel):
    release: str
    tables: dict[str, TableDigest]
    migrations: dict[str, str] = {}  # each app's last, which says how to read the stored results
    stored_sha256: str = ""


@cache
def this_release() -> str:
    """The version, and a digest of the code, since two checkouts can share a version."""
    digest = hashlib.sha256()
    for package in PACKAGES:
        folder = Path(str(resources.files(package)))
        for path in sorted(each for each in folder.rglob("*") if each.suffix in (".py", ".toml")):
            digest.update(path.read_bytes())
    return f"{metadata.version('novate')}+{digest.hexdigest()[:12]}"


def digest_of(table: export.Table, columns: Sequence[str]) -> TableDigest:
    """Only the named columns count, so that a later release can add its own."""
    places = [table.columns.index(name) for name in columns]
    day_place = table.columns.index("business_date") if "business_date" in columns else None
    digests: dict[str, hashlib._Hash] = defaultdict(hashlib.sha256)
    counts: Counter[str] = Counter()
    for row in export.rows(table, export.Query()):
        cells = table.texts(row)
        day = "" if day_place is None else cells[day_place]
        digests[day].update(json.dumps([cells[place] for place in places]).encode())
        counts[day] += 1
    days = {day: Part(rows=counts[day], sha256=digest.hexdigest()) for day, digest in digests.items()}
    return TableDigest(columns=list(columns), days=days)


def of_the_book() -> Manifest:
    tables = {name: digest_of(table, table.columns) for name, table in export.TABLES.items()}
    return Manifest(release=this_release(), tables=tables)


def write(folder: Path, manifest: Manifest) -> None:
    (folder / FILE).write_text(manifest.model_dump_json(indent=1), "utf-8")


def read(folder: Path) -> Manifest | None:
    """None for the first release's archives, and for a timeline that was written by hand."""
    if not (folder / FILE).is_file():
        return None
    try:
        return Manifest.model_validate_json((folder / FILE).read_bytes())
    except ValidationError:
        raise Refusal(f"{folder / FILE} is damaged.", "Make the archive again.") from None


def differences(manifest: Manifest) -> Iterator[str]:
    """A line for each table that the book now gives otherwise."""
    for name, then in manifest.tables.items():
        table = export.TABLES.get(name)
        if table is None or not set(then.columns) <= set(table.columns):
            yield f"The table {name} cannot be compared: this installation lacks it, or some of its columns."
            continue
        now = digest_of(table, then.columns)
        if days := sorted(day for day in then.days | now.days if then.days.get(day) != now.days.get(day)):
            yield f"The table {name} differs{_on(days)}: {_rows(then, days):,} rows then, and {_rows(now, days):,} now."


def _on(days: list[str]) -> str:
    more = f" and {len(days) - DAYS_NAMED:,} more days" if len(days) > DAYS_NAMED else ""
    return f" on {', '.join(days[:DAYS_NAMED])}{more}" if any(days) else ""


def _rows(table: TableDigest, days: list[str]) -> int:
    return sum(table.days[day].rows for day in days if day in table.days)
