"""Novate's own settings with the clock stopped, so that a stored live book is opened on the day that it was stored."""

import os
from datetime import datetime

import time_machine

from novate.settings import *  # noqa: F403

CLOCK = time_machine.travel(datetime.fromisoformat(os.environ["TEST_NOW"]), tick=False).start()
