"""A book worked through the `novate` command, and the digests by which its tables are compared."""

import csv
import hashlib
import json
import lzma
import sqlite3
import subprocess
import sys
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import psycopg

from tests.commands import environment
from tests.services.conftest import scratch_database

HERE = Path(__file__).parent
DATABASES = {"sqlite": "book.sqlite3.xz", "postgresql": "postgresql.sql.xz"}
# When each book was stored. Its clock stands there until a test moves it.
STORED_AT = {"demo": "2026-04-02T09:15-04:00", "live": "2026-06-16T16:00-04:00"}
EXPORT = """
from pathlib import Path
from clearing.export import TABLES
from novate.timeline import write_tables
write_tables(Path({!r}), TABLES.values())
"""


class Book:
    def __init__(self, folder, url, now, python):
        self.folder, self.url, self.now, self.python = folder, url, now, python
        self.file = folder / "home" / "book.sqlite3"

    def run(self, *words):
        """Runs this book's Python away from any checkout, so that it imports the Novate that is installed for it."""
        env = environment(self.file.parent, DATABASE_URL=self.url, TEST_NOW=self.now)
        env |= {"PYTHONPATH": str(HERE), "DJANGO_SETTINGS_MODULE": "stopped_clock"}
        words = [self.python, *map(str, words)]
        done = subprocess.run(words, env=env, cwd=self.folder, capture_output=True, encoding="utf-8", timeout=900)
        assert done.returncode == 0, done.stderr
        assert "Traceback" not in done.stderr, done.stderr
        return done.stdout

    def novate(self, *words):
        return self.run(Path(self.python).with_name("novate"), *words)

    def tables(self):
        with tempfile.TemporaryDirectory() as out:
            self.novate("shell", "-v0", "-c", EXPORT.format(out))
            return read_tables(Path(out))

    def connect(self):
        return closing(psycopg.connect(self.url, autocommit=True) if self.url else sqlite3.connect(self.file))

    def load(self, stored):
        if self.url:
            with self.connect() as database:
                database.execute(lzma.decompress((stored / DATABASES["postgresql"]).read_bytes()))
        else:
            self.file.parent.mkdir()
            self.file.write_bytes(lzma.decompress((stored / DATABASES["sqlite"]).read_bytes()))


@contextmanager
def empty_book(database, now, python=sys.executable):
    with tempfile.TemporaryDirectory(prefix="novate-test-") as folder:
        if database == "sqlite":
            yield Book(Path(folder), "", now, python)
        else:
            with scratch_database() as url:
                yield Book(Path(folder), url, now, python)


def read_tables(folder):
    """Each table's cells, by column."""
    tables = {}
    for path in sorted(folder.glob("*.csv")):
        with path.open(encoding="utf-8", newline="") as file:
            tables[path.stem] = {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}
    return tables


def digests(tables):
    """A line for each column: its table, its name, how many cells it has, and their digest."""
    return [
        f"{table} {column} {len(cells)} {hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:16]}"
        for table, columns in tables.items()
        for column, cells in columns.items()
    ]
