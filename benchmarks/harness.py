"""Scratch books, and timing the real command."""

import os
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg

NOVATE = str(Path(sys.executable).with_name("novate"))
# A child inherits its parent's peak memory, so a fresh interpreter starts the command and reports on it.
MEASURE = (
    "import resource, subprocess, sys, time; start = time.perf_counter(); "
    "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


@dataclass(frozen=True, order=True)
class Cost:
    seconds: float
    mebibytes: float


@contextmanager
def database() -> Iterator[str]:
    name = f"novate_bench_{uuid.uuid4().hex[:10]}"
    with psycopg.connect("dbname=postgres", autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        server.execute("CHECKPOINT")  # so that one run does not pay for the writes of the run before
        try:
            yield f"postgresql:///{name}"
        finally:
            server.execute(f"DROP DATABASE {name} WITH (FORCE)")


def book(scratch: Path, url: str = "") -> dict[str, str]:
    return {**os.environ, "NOVATE_HOME": str(scratch / uuid.uuid4().hex), "DATABASE_URL": url, "REDIS_URL": ""}


def measured(env: dict[str, str], *words: object) -> Cost:
    done = subprocess.run([sys.executable, "-c", MEASURE, *map(str, words)], env=env, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    seconds, peak = map(float, done.stdout.split())
    return Cost(seconds, peak / (1 << (20 if sys.platform == "darwin" else 10)))


def said(env: dict[str, str], *words: object) -> str:
    return subprocess.run([NOVATE, *map(str, words)], env=env, stdout=subprocess.PIPE, text=True, check=True).stdout


def baseline(folder: Path) -> float:
    """COPY of the report files into a plain text table, and one GROUP BY into member totals."""
    files = sorted(folder.glob("*-positions-*.csv"))
    columns = files[0].read_text().partition("\n")[0].split(",")
    with database() as url, psycopg.connect(url) as connection:
        start = time.perf_counter()
        connection.execute(f"CREATE TABLE lines ({', '.join(f'{name} text' for name in columns)})")
        for file in files:
            with connection.cursor().copy("COPY lines FROM STDIN (FORMAT csv, HEADER)") as copy:
                copy.write(file.read_bytes())
        connection.execute(
            "CREATE TABLE totals AS SELECT business_date, member, account_type = 'house' AS house, exchange, product, "
            "expiry, put_call, strike, sum(long::int) AS long, sum(short::int) AS short FROM lines "
            "GROUP BY 1, 2, 3, 4, 5, 6, 7, 8"
        )
        connection.commit()
        return time.perf_counter() - start
