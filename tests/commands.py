"""Runs the installed command as a user would."""

import os
import subprocess
import sys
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
