"""Stores what a release offers and makes, for later versions to be tested against. docs/compatibility.md says how.

    python -m tests.released.record VERSION PYTHON

PYTHON is that of a virtual environment in which the release is installed. It needs PostgreSQL and pg_dump.
"""

import json
import lzma
import os
import re
import subprocess
import sys
import tarfile
from pathlib import Path

import django

os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
django.setup()  # the tests' helpers import models

from tests.released.books import DATABASES, HERE, STORED_AT, digests, empty_book  # noqa: E402

BEGUN_AT = "2026-03-04T06:00-05:00"


def record(folder, python):
    folder.mkdir()  # a release's record is never made twice
    with empty_book("sqlite", BEGUN_AT, python) as book:
        (folder / "interface.txt").write_text(book.run(HERE / "interface.py"), "utf-8")
    for story in STORED_AT:
        record_book(folder / story, python)


def record_book(folder, python):
    folder.mkdir()
    logins, tables = {}, {}
    for database, name in DATABASES.items():
        with empty_book(database, BEGUN_AT, python) as book:
            logins[database] = json.loads(book.run(HERE / "stories.py", folder.name))
            book.now = STORED_AT[folder.name]
            book.novate("verify")
            tables[database] = digests(book.tables())
            content = _dump(book.url) if book.url else _compacted(book)
            (folder / name).write_bytes(lzma.compress(content, preset=9 | lzma.PRESET_EXTREME))
            if database == "sqlite":
                book.novate("archive", "archive")
                with tarfile.open(folder / "archive.tar.xz", "w:xz") as bundle:
                    bundle.add(book.folder / "archive", "archive", filter=_without_owner)
    assert tables["sqlite"] == tables["postgresql"], set(tables["sqlite"]) ^ set(tables["postgresql"])
    (folder / "tables.txt").write_text("\n".join(tables["sqlite"]) + "\n", "utf-8")
    (folder / "logins.json").write_text(json.dumps(logins, indent=2) + "\n", "utf-8")


def _compacted(book):
    with book.connect() as database:
        database.execute("VACUUM")
    return book.file.read_bytes()


def _dump(url):
    """Plain SQL that any driver can run, without the settings and psql commands that differ between versions."""
    options = ["--no-owner", "--no-privileges", "--no-comments", "--rows-per-insert=1000", "--encoding=UTF8"]
    dump = subprocess.run(["pg_dump", *options, url], capture_output=True, check=True).stdout
    return re.sub(rb"(?m)^(\\unrestrict \w+|SET default_table\w+ = .*;)\n", b"", dump[dump.index(b"\nCREATE ") :])


def _without_owner(member):
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    record(HERE / sys.argv[1], str(Path(sys.argv[2]).absolute()))
