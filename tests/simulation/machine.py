"""A machine that fails."""

import os

from django.db import OperationalError

from clearing import door
from clearing.models import Job

FIRST, COUNT = map(int, os.environ.get("NOVATE_SEEDS", "0:2").split(":"))
SEEDS = range(FIRST, FIRST + COUNT)


class Crash(BaseException):
    """Like a kill: no handler gets to tidy up."""


class FaultyMachine:
    """Fails a random write in the middle of a job or of applying a file."""

    def __init__(self, dice):
        self.dice, self.writes_left, self.faults = dice, None, 0

    def __call__(self, execute, sql, *rest):
        if self.writes_left is not None and sql.startswith(("INSERT", "UPDATE")):
            self.writes_left -= 1
            if self.writes_left < 0:
                self.writes_left, self.faults = None, self.faults + 1
                raise self.dice.choice([Crash, OperationalError])
        return execute(sql, *rest)

    def work(self, strike):
        self.writes_left = self.dice.randrange(12) if strike else None
        try:
            door.advance()
        except (Crash, OperationalError):
            pass
        finally:
            self.writes_left = None

    def recover(self):
        Job.objects.filter(done=False).update(retry_at=None)
        assert door.advance() == set()
