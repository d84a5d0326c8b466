"""Tries the mutants against the quick tests, and prints those that survive. A second run goes on from the first."""

import argparse
import os
import sys
from collections import Counter, defaultdict

import pytest

from mutation import scope
from mutation.mutants import Mutant, mutants_of
from mutation.session import WARM_UP, Session

PYTEST = ["-m", "not slow", "-o", "addopts=", "-qq", "--tb=no", "--capture=sys", "--disable-warnings"]
PLUGINS_OFF = ["-p", "no:xdist", "-p", "no:cacheprovider"]
OUTCOMES = ("killed", "survived", "unreached", "not applied", "on import")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m mutation", description=__doc__)
    parser.add_argument("only", nargs="*", help="files, or folders of the scope; by default, the whole scope")
    parser.add_argument("--tests", nargs="+", default=["tests"], help="test files or folders to choose from")
    parser.add_argument("--jobs", type=int, default=2, help="processes at once")
    parser.add_argument("--seconds", type=float, default=4, help="CPU seconds' worth of tests that one mutant may meet")
    parser.add_argument("--count", action="store_true", help="count the mutants, and try none")
    options = parser.parse_args()
    if options.jobs < 1 or options.seconds <= 0:
        parser.error("--jobs and --seconds must be above zero")

    whole = scope.whole_scope()
    files = scope.chosen(options.only, whole)
    mutants = [mutant for file in files for mutant in mutants_of(file)]
    in_functions = [mutant for mutant in mutants if mutant.function]
    if options.count:
        for package, count in Counter(mutant.file.split("/")[0] for mutant in in_functions).items():
            print(f"{package:10}{count:6}")
        print(f"{'in all':10}{len(in_functions):6}, and {len(mutants) - len(in_functions)} in code that runs on import")
        return

    os.environ |= {"DATABASE_URL": "", "REDIS_URL": "", "OPENBLAS_NUM_THREADS": "1"}  # each fork copies a SQLite file
    session = Session(sorted({*whole, *files}), in_functions, options.jobs, options.seconds)
    if status := pytest.main([*PYTEST, *PLUGINS_OFF, *options.tests, WARM_UP], plugins=[session]):
        sys.exit(status)
    report(session, mutants)


def outcome(session: Session, mutant: Mutant) -> tuple[str, str]:
    """One of OUTCOMES, and what more there is to say."""
    verdict = session.verdicts.get(mutant.key)
    if not mutant.function:
        return "on import", ""
    if verdict is None:
        return "unreached", "by any test"
    if verdict.killer:
        return "killed", ""
    if verdict.not_applied:
        return "not applied", f"because {verdict.not_applied}"
    reaching = session.chooser.reaching(mutant)
    return "survived", f"{len(reaching & set(verdict.passed))} of the {len(reaching)} tests that reach it"


def report(session: Session, mutants: list[Mutant]) -> None:
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for mutant in mutants:
        name, more = outcome(session, mutant)
        counts[mutant.file][name] += 1
        if name not in ("killed", "on import"):
            line, changes = mutant.diff()
            print(f"\n{mutant.file}:{line}: {mutant.function}: {name} {more}", *changes, sep="\n    ")
    counts["in all"] = sum(counts.values(), Counter())
    print(f"\n{'':40}", *(f"{name:>12}" for name in OUTCOMES))
    for file, count in counts.items():
        print(f"{file:40}", *(f"{count[name]:12}" for name in OUTCOMES))
    print("Code that runs on import (constants, declarations and default arguments) is counted, but not tried.")


if __name__ == "__main__":
    main()
