"""A pytest plugin that takes over the session: it finds what each test reaches, and then tries the mutants."""

import inspect
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import coverage
import pytest
from django.db import connection
from hypothesis import Phase, settings

from mutation.choosing import Chooser
from mutation.forks import Tell, in_forks, passes
from mutation.mutants import Mutant, digest
from mutation.patching import CannotApply, Program, forget_caches
from mutation.records import Reach, Records, Verdict

WARM_UP = "mutation/warm_up.py"
SLOWEST_TEST = 20  # CPU seconds


class Session:
    def __init__(self, files: list[str], mutants: list[Mutant], jobs: int, seconds: float) -> None:
        self.mutants, self.jobs, self.seconds = mutants, jobs, seconds
        self.digests = {file: digest(Path(file).read_text(encoding="utf-8")) for file in files}
        self.reaches, self.verdicts = Records("tests", Reach), Records("mutants", Verdict)

    def pytest_collection(self) -> None:
        """A failure is enough: looking for its smallest example would take far longer."""
        settings.register_profile("unshrunk", settings(), phases=(Phase.explicit, Phase.generate))
        settings.load_profile("unshrunk")

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if session.testsfailed:
            raise session.Interrupted("some tests could not be collected")
        self.tests = {test.nodeid: test for test in session.items}
        self.warm_up = self.tests.pop(f"{WARM_UP}::test_a_book_opens")
        self._warm_up()
        self._survey()
        usable = {name: self.reaches[name] for name in self.tests if not self.reaches[name].fault}
        self.chooser = Chooser(usable, self.seconds)
        self._try_mutants()
        return True

    def _warm_up(self) -> None:
        for file in self.digests:
            import_module(file.removesuffix(".py").removesuffix("/__init__").replace("/", "."))
        forget_caches()
        with self._lines_run() as self.cached_lines:
            if not passes(self.warm_up, next(iter(self.tests.values())), 10 * SLOWEST_TEST):
                pytest.exit(f"{WARM_UP} fails.")
        connection.close()
        self.program = Program()

    @contextmanager
    def _lines_run(self) -> Iterator[dict[str, list[int]]]:
        lines: dict[str, list[int]] = {}
        tracer = coverage.Coverage(data_file=None, config_file=False, include=list(self.digests))
        tracer.set_option("run:disable_warnings", ["no-data-collected"])
        with tracer.collect():
            yield lines
        data = tracer.get_data()
        lines |= {file: run for file in self.digests if (run := data.lines(str(Path(file).resolve())))}

    def _survey(self) -> None:
        """Runs each test that is new or edited, or that last ran on other versions of the files being mutated."""
        files = {mutant.file for mutant in self.mutants}

        def is_known(name: str) -> bool:
            if (reach := self.reaches.get(name)) is None or reach.fault == "fails":
                return False
            same_files = all(reach.file_digests.get(file) == self.digests[file] for file in files)
            return same_files and reach.test_digest == self._test_digest(name)

        unknown = [name for name in self.tests if not is_known(name)]
        print(f"Finding what {len(unknown)} of {len(self.tests)} tests reach.", flush=True)
        for name, reach in in_forks(self._find_reach, unknown, self.jobs):
            old = self.reaches.get(name)
            unedited = old and not old.fault and old.test_digest == reach.test_digest
            self.reaches.keep(name, replace(reach, at=old.at) if unedited else reach)
        for name in self.tests:
            if fault := self.reaches[name].fault:
                print(f"Left out, because it {fault} on the unchanged code: {name}")

    def _test_digest(self, name: str) -> str:
        return digest(inspect.getsource(self.tests[name].function))

    def _find_reach(self, name: str, tell: Tell) -> None:
        reach = Reach(time.time(), self._test_digest(name), self.digests, f"takes over {SLOWEST_TEST} s")
        tell(reach)
        with self._lines_run() as lines:
            started = time.process_time()
            passed = passes(self.tests[name], self.warm_up, SLOWEST_TEST)
            seconds = time.process_time() - started
        if "desk" in self.tests[name].fixturenames:  # it would have run these too, but for the caches
            lines = {file: sorted({*lines.get(file, ()), *self.cached_lines.get(file, ())}) for file in self.digests}
        tell(replace(reach, fault="" if passed else "fails", seconds=seconds, lines=lines))

    def _trials(self) -> Iterator[tuple[Mutant, list[str]]]:
        """Lazily, so that each mutant's tests are chosen knowing which killed its neighbours."""
        for mutant in self.mutants:
            verdict = self.verdicts.get(mutant.key, Verdict())
            if verdict.killer in self.tests:
                self.chooser.learn(mutant, verdict.killer)
            elif not (verdict.killer or verdict.not_applied) and (tests := self.chooser.next_tests(mutant, verdict)):
                yield mutant, tests

    def _try_mutants(self) -> None:
        started, tried, file = time.monotonic(), 0, ""
        for (mutant, _), verdict in in_forks(self._try, self._trials(), self.jobs):
            self.verdicts.keep(mutant.key, verdict)
            if verdict.killer:
                self.chooser.learn(mutant, verdict.killer)
            if mutant.file != file:
                print(f"{tried:5} tried in {time.monotonic() - started:4.0f} s; now {mutant.file}", flush=True)
            tried, file = tried + 1, mutant.file
        print(f"{tried:5} tried in {time.monotonic() - started:4.0f} s")

    def _try(self, trial: tuple[Mutant, list[str]], tell: Tell) -> None:
        mutant, tests = trial
        verdict = replace(self.verdicts.get(mutant.key, Verdict()), at=time.time())
        try:
            self.program.apply(mutant)
        except CannotApply as reason:
            tell(replace(verdict, not_applied=str(reason)))
            return
        if set(mutant.lines) & set(self.cached_lines.get(mutant.file, ())):
            forget_caches()
        for name in tests:
            tell(replace(verdict, killer=name))  # which stands if the test fails, or never ends
            if not passes(self.tests[name], self.warm_up, 5 + 3 * self.reaches[name].seconds):
                return
            verdict.passed = sorted({*verdict.passed, name})
        tell(verdict)
