"""A live book on real PostgreSQL, with its own Redis and real Celery processes."""

import csv
import io
import os
import shutil
import subprocess
import uuid
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path

import psycopg
import pytest

from tests.commands import NOVATE, environment, novate, running, spare_port, until
from tests.desk import cells, header, ny

CELERY = str(Path(NOVATE).with_name("celery"))
MEMBERS = [str(code) for code in range(101, 121)]
CALLS = ("NYBOT EURJPY 2026-03 C 180", "CME PLNUSD 2026-03 C 0.26")
EXPORT = "from clearing.export import TABLES; from novate.timeline import *; write_tables(Path({!r}), TABLES.values())"


@contextmanager
def scratch_database(options=""):
    """Reaches the server as psql would, by the PG* variables or the local socket."""
    try:
        server = psycopg.connect("dbname=postgres", autocommit=True, connect_timeout=3)
    except psycopg.OperationalError:
        pytest.skip("no PostgreSQL server answers on the local socket")
    name = f"novate_test_{uuid.uuid4().hex[:12]}"
    with server:
        server.execute(f"CREATE DATABASE {name} {options}")
        try:
            yield f"postgresql:///{name}"
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


class House:
    def __init__(self, folder, stack, *, postgres):
        self.folder, self.stack, self.offset = folder, stack, folder / "offset"
        self.env = environment(
            folder / "home", TEST_CLOCK_OFFSET=str(self.offset), PYTHONPATH=str(Path(__file__).parents[2])
        )
        self.env |= {
            "DJANGO_SETTINGS_MODULE": "tests.services.settings",
            "PATH": f"{Path(NOVATE).parent}:{os.environ['PATH']}",
        }
        if postgres:
            self.env["DATABASE_URL"] = stack.enter_context(scratch_database())
            self.database = self.connect(autocommit=True)
        self.log = stack.enter_context((folder / "log").open("a"))
        self.set_clock("2026-03-06 09:00")

    def connect(self, **options):
        return self.stack.enter_context(psycopg.connect(self.env["DATABASE_URL"], **options))

    def set_clock(self, when):
        (draft := self.folder / "draft").write_text(str((ny(when) - datetime.now(UTC)).total_seconds()))
        draft.rename(self.offset)

    def start(self, *words, **env):
        return self.stack.enter_context(running(self.env | env, *words, output=self.log))

    def start_redis(self):
        if not shutil.which("redis-server"):
            pytest.skip("redis-server is not on PATH")
        port = self.env.setdefault("TEST_REDIS_PORT", str(spare_port()))
        self.env["REDIS_URL"] = f"redis://127.0.0.1:{port}/0"
        process = self.start("redis-server", "--bind", "127.0.0.1", "--port", port, "--save", "", "--dir", self.folder)
        until(lambda: subprocess.run(["redis-cli", "-p", port, "ping"], capture_output=True).returncode == 0, "Redis")
        return process

    def worker(self, **env):
        return self.start(CELERY, "-A", "novate", "worker", "-c", 3, "-n", uuid.uuid4().hex, "--without-mingle", **env)

    def beat(self, **env):
        return self.start(CELERY, "-A", "novate", "beat", **env)

    def shell(self, code):
        return novate(self.env, "shell", "-v0", "-c", code).stdout

    def send(self, *files):
        """Each file is a kind and its lines. One process sends them all."""
        calls = [
            f"print(door.submit(Envelope({kind!r}, 'f.csv', {file_of(kind, lines)!r})).status)" for kind, lines in files
        ]
        said = self.shell("\n".join(["from clearing import door", "from clearing.journal import Envelope", *calls]))
        assert set(said.split()) == {"accepted"}

    def open_on_expiry_day(self, reports=MEMBERS):
        novate(self.env, "init")
        self.send(
            ("members", [f"{code},Demo {code}" for code in MEMBERS]),
            ("prices", ["2026-03-06,NYBOT,EURJPY,2026-03,183", "2026-03-06,CME,PLNUSD,2026-03,0.27"]),
            ("instructions", [f"2026-03-06,101,house,{cells(call)},abandon,77" for call in CALLS]),
            *[("positions", [line for code in reports for line in report_of(code)])] * bool(reports),
        )

    def table(self, name):
        return list(csv.DictReader(io.StringIO(novate(self.env, "export", name).stdout)))

    def one(self, query, *values):
        return self.database.execute(query, values).fetchone()[0]

    def await_job(self, exchange, step, day="2026-03-06"):
        query = "SELECT count(*) FROM clearing_job WHERE done AND (exchange, step, business_date) = (%s, %s, %s)"
        until(lambda: self.one(query, exchange, step, day), f"{exchange} {step}", 90)

    def tables(self):
        (out := self.folder / uuid.uuid4().hex).mkdir()
        self.shell(EXPORT.format(str(out)))
        return {file.name: file.read_bytes() for file in out.iterdir()}

    def assert_as_if_undisturbed(self, assigned=2 * (1900 - 77)):
        """The same files at the same times, played in one quiet process, give the same bytes in every table."""
        novate(self.env, "archive", self.folder / "archive")
        novate(environment(self.folder / "quiet"), "replay", self.folder / "archive", "--out", self.folder / "out")
        tables = self.tables()
        assert tables == {file.name: file.read_bytes() for file in (self.folder / "out").iterdir()}
        rows = csv.DictReader(io.StringIO(tables["assignments.csv"].decode()))
        assert sum(int(row["assigned"]) for row in rows) == assigned
        novate(self.env, "verify")


def file_of(kind, lines):
    return "\n".join((header(kind), *lines)).encode()


def report_of(code):
    side = "1900,0" if code == "101" else "0,100"  # balanced only when all are in
    return [f"2026-03-06,{code},H1,house,{cells(call)},{side}" for call in CALLS]


@pytest.fixture
def make_house(tmp_path):
    with ExitStack() as stack:

        def make(*, postgres=True):
            (folder := tmp_path / uuid.uuid4().hex[:8]).mkdir()
            return House(folder, stack, postgres=postgres)

        yield make


@pytest.fixture
def house(make_house):
    house = make_house()
    house.start_redis()
    house.open_on_expiry_day()
    return house


@pytest.fixture(scope="module")
def cleared_book(tmp_path_factory):
    """The environment of a SQLite book whose expiry has run and been published."""
    with ExitStack() as stack:
        house = House(tmp_path_factory.mktemp("cleared"), stack, postgres=False)
        house.open_on_expiry_day()
        house.set_clock("2026-03-06 21:00")
        novate(house.env, "tick")
        assert "ok  the journal: 9 entries" in novate(house.env, "verify").stdout
        yield house.env
