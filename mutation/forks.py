"""Runs tests in forks of one pytest session, so that imports, collection and migrations are paid for once."""

import multiprocessing
import os
import resource
import shutil
import signal
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

import pytest
from _pytest.runner import runtestprotocol
from django.db import connection

Task = TypeVar("Task")
Tell = Callable[[Any], None]
LONGEST_WAIT = 600  # seconds, for a test that is blocked and uses no CPU
MOST_MEMORY = 4 << 30
STOPPED_BY_THE_TEST = (0, -signal.SIGPROF, -signal.SIGALRM, -signal.SIGSEGV, -signal.SIGABRT)


def passes(test: pytest.Item, then: pytest.Item, cpu_seconds: float) -> bool:
    """Ends the process if the test overruns. Fixtures that `then` shares, such as the database, stay set up."""
    signal.setitimer(signal.ITIMER_PROF, cpu_seconds)
    signal.alarm(LONGEST_WAIT)
    reports = runtestprotocol(test, log=False, nextitem=then)
    signal.setitimer(signal.ITIMER_PROF, 0)
    signal.alarm(0)
    return not any(report.failed for report in reports)


def in_forks(work: Callable[[Task, Tell], None], tasks: Iterable[Task], jobs: int) -> Iterator[tuple[Task, Any]]:
    """Does each task in a new fork, and yields it with the last thing that the fork told."""
    context, waiting = multiprocessing.get_context("fork"), iter(tasks)
    running: dict[Connection, tuple[Task, Any, str]] = {}
    told: dict[Connection, Any] = {}
    try:
        while True:
            while len(running) < jobs and (task := next(waiting, None)) is not None:
                reader, writer = context.Pipe(duplex=False)
                folder = tempfile.mkdtemp(prefix="novate-mutant-")
                process = context.Process(target=_in_the_fork, args=(work, task, writer, folder))
                process.start()
                writer.close()
                running[reader] = task, process, folder
            if not running:
                return
            for reader in wait(list(running)):
                with suppress(EOFError):
                    told[reader] = reader.recv()
                    continue
                task, process, folder = running.pop(reader)
                process.join()
                shutil.rmtree(folder)
                if process.exitcode not in STOPPED_BY_THE_TEST:
                    raise RuntimeError(f"A fork ended with status {process.exitcode}.")
                yield task, told.pop(reader, None)
    finally:
        for _, process, folder in running.values():
            process.kill()
            process.join()
            shutil.rmtree(folder)


def _in_the_fork(work: Callable[[Task, Tell], None], task: Task, writer: Connection, folder: str) -> None:
    """The fork has a copy of the migrated database, and temporary files, of its own."""
    connection.settings_dict["NAME"] = shutil.copy(connection.settings_dict["NAME"], folder)
    tempfile.tempdir = os.environ["TMPDIR"] = folder
    if sys.platform == "linux":
        resource.setrlimit(resource.RLIMIT_DATA, (MOST_MEMORY, MOST_MEMORY))
    work(task, writer.send)
