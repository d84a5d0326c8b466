"""Runs the installed command as a user would."""

import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

NOVATE = str(Path(sys.executable).with_name("novate"))


def environment(home, **more):
    unset = ("DATABASE_URL", "REDIS_URL", "DJANGO_SETTINGS_MODULE")
    return {name: value for name, value in os.environ.items() if name not in unset} | {"NOVATE_HOME": str(home)} | more


def novate(env, *words, expect=0):
    done = subprocess.run([NOVATE, *map(str, words)], env=env, capture_output=True, encoding="utf-8", timeout=300)
    assert done.returncode == expect, done.stderr
    assert "Traceback" not in done.stderr
    return done


def spare_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def until(condition, what, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return found


@contextmanager
def running(env, *words, output=subprocess.DEVNULL):
    """A process in a group of its own, which is ended with all its children."""
    process = subprocess.Popen(list(map(str, words)), env=env, stdout=output, stderr=output, start_new_session=True)
    try:
        yield process
    finally:
        kill(process)


def kill(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def answers(address):
    with suppress(OSError), urllib.request.urlopen(address, timeout=10):
        return True
    return False
