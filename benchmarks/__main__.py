"""Runs the benchmarks and prints a table. Name parts to run only those: day, served, draw, history."""

import compileall
import csv
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks import days, served
from benchmarks.harness import NOVATE, Cost, baseline, book, database, measured, said

LINES, ROUNDS = 1_000_000, 3


def report(what: str, figure: float, unit: str, must: float | None = None, aim: float | None = None) -> None:
    verdict = "" if must is None else "MISSED" if figure > must else "aim met" if aim and figure <= aim else "met"
    targets = "" if must is None else f"must {must:g}" + (f", aim {aim:g}" if aim else "")
    print(f"{what:58}{figure:9.2f} {unit:4}{targets:20}{verdict}", flush=True)


def module(env: dict[str, str], name: str, *words: object) -> subprocess.Popen[str]:
    """Another of these modules, in a process of its own."""
    command = [sys.executable, "-m", f"benchmarks.{name}", *map(str, words)]
    env = env | {"DJANGO_SETTINGS_MODULE": "novate.settings"}
    return subprocess.Popen(command, env=env, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def folder(scratch: Path, lines: int) -> Path:
    path = scratch / str(lines)
    return path if path.exists() else days.expiry_day(path, lines)


def replay(scratch: Path, lines: int) -> Cost:
    with database() as url:
        return measured(book(scratch, url), NOVATE, "replay", folder(scratch, lines))


def day(scratch: Path) -> None:
    big, small = folder(scratch, LINES), folder(scratch, LINES // 10)
    # Each round runs all four, so that a slow minute falls on all of them.
    rounds = [
        (
            Cost(baseline(big), 0),
            replay(scratch, LINES),
            replay(scratch, LINES // 10),
            measured(book(scratch), NOVATE, "replay", big),
        )
        for _ in range(ROUNDS)
    ]
    base, whole, tenth, sqlite = (statistics.median_low(each) for each in zip(*rounds, strict=True))
    with database() as url:
        plain = float(module(book(scratch, url), "plain_django", small).communicate()[0])
    report("baseline: COPY and GROUP BY", base.seconds, "s")
    report("csv and bulk_create, 100,000 lines, times ten", plain * 10, "s")
    report("the day on PostgreSQL", whole.seconds, "s")
    report("  against the baseline", whole.seconds / base.seconds, "x", 2, 1)
    report("  peak memory", whole.mebibytes, "MiB", 500, 200)
    report("  against a tenth of the lines", whole.seconds / tenth.seconds, "x", 12, 10)
    report("  SQLite against PostgreSQL", sqlite.seconds / whole.seconds, "x", 2, 1.2)


def on_the_book(scratch: Path) -> None:
    with database() as url:
        env = book(scratch, url)
        said(env, "replay", folder(scratch, LINES))
        require_cleared(env)
        export = measured(env, NOVATE, "export", "positions")
        report("export of every closing position", export.seconds, "s")
        report("  peak memory", export.mebibytes, "MiB")
        with served.serving(env) as house:
            pages = served.page_seconds(house)
            report("Today", pages["/admin/"] * 1000, "ms", 300, 100)
            report(f"the median of {len(pages)} pages", statistics.median(pages.values()) * 1000, "ms", 300, 100)
            for path in sorted(pages, key=pages.__getitem__, reverse=True)[:8]:
                report(f"  {path}", pages[path] * 1000, "ms", 300, 100)
            files = served.next_reports(LINES)
            report("a 20,000-line upload, to its receipt", served.upload_seconds(house, files), "s", 1.5, 0.5)
            taken, longest = served.together(house, files)
            report(f"{len(files)} members at once: failed or lost", len(files) - taken, "", 0)
            report("  the longest wait", longest, "s")
        said(env, "verify")


def require_cleared(env: dict[str, str]) -> None:
    """A day that was refused or held would be fast, and mean nothing."""

    def values(table: str, column: str) -> set[str]:
        return {row[column] for row in csv.DictReader(said(env, "export", table).splitlines())}

    held = {kind for kind in values("breaks", "kind") if kind.startswith("held")}
    if values("receipts", "status") != {"accepted"} or held or len(values("assignments", "method")) != 2:
        sys.exit("The benchmark's day did not clear by both methods.")


def draw(scratch: Path) -> None:
    cost = statistics.median_low(
        measured(book(scratch), sys.executable, "-m", "benchmarks.draw") for _ in range(ROUNDS)
    )
    report("a random draw among 10,000,000 contracts", cost.seconds, "s", 10, 2)
    report("  peak memory", cost.mebibytes, "MiB", 500)


def history(scratch: Path) -> None:
    """An old book and a new one play the same dates in turn, so that a slow minute falls on both."""

    def one_day(player: subprocess.Popen[str]) -> tuple[float, str]:
        assert player.stdin and player.stdout
        print(file=player.stdin, flush=True)
        seconds, following = player.stdout.readline().split()
        return float(seconds), following

    with database() as aged, database() as fresh, module(book(scratch, aged), "history", "2026-01-05") as old:
        for _ in range(250):
            _, today = one_day(old)
        with module(book(scratch, fresh), "history", today) as new:
            # The new book's very first day also fills the caches, which would flatter the old one.
            pairs = [(one_day(new)[0], one_day(old)[0]) for _ in range(16)][1:]
    report("an ordinary day in a new book", statistics.median(early for early, _ in pairs), "s")
    report("  with 250 days of history", statistics.median(late / early for early, late in pairs), "x", 1.2, 1)


PARTS: dict[str, Callable[[Path], None]] = {"day": day, "served": on_the_book, "draw": draw, "history": history}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"There is no part {min(unknown)}. Use: {', '.join(PARTS)}.")
    for package in ("novate", "clearing", "positions", "options", "delivery"):
        compileall.compile_dir(package, quiet=1)  # as installing does
    with tempfile.TemporaryDirectory() as made:
        for part in sys.argv[1:] or PARTS:
            PARTS[part](Path(made))
