import json
import sys
import urllib.error
import urllib.request
from contextlib import closing

import pytest

from tests.commands import NOVATE, novate, spare_port, until
from tests.services.relay import Relay

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="the relay needs Linux")]

LOCKS = """SELECT count(*) FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND application_name = 'doomed' AND datname = current_database()"""
HOLD_THE_DOOR = "import time; from clearing import locks\nwith locks.alone('intake'): time.sleep(600)"


def test_a_dead_machine_s_locks_go_and_celery_finds_redis_again(make_house):
    """In one test, because each takes half a minute."""
    house = make_house()
    house.start_redis()
    house.open_on_expiry_day()
    to_postgresql, to_redis = Relay(house.database.info.port), Relay(int(house.env["TEST_REDIS_PORT"]))
    house.stack.enter_context(closing(to_postgresql)), house.stack.enter_context(closing(to_redis))
    for start in (house.worker, house.beat):
        start(REDIS_URL=f"redis://127.0.0.1:{to_redis.port}/0")
    house.set_clock("2026-03-06 18:01")
    house.await_job("NYBOT", "reminders 23:00:00Z")
    relayed = f"postgresql://127.0.0.1:{to_postgresql.port}/{house.database.info.dbname}?application_name=doomed"
    house.start(NOVATE, "shell", "-c", HOLD_THE_DOOR, DATABASE_URL=relayed)
    until(lambda: house.one(LOCKS), "the lock")

    to_postgresql.drop(), to_redis.drop()
    house.set_clock("2026-03-06 19:00:01")
    until(lambda: not house.one(LOCKS), "the lock to go", seconds=60)
    house.await_job("NYBOT", "exercise")


def test_health_is_told_when_the_database_hangs(make_house):
    house, port = make_house(), spare_port()
    novate(house.env, "init")
    house.start(NOVATE, "serve", "--port", port)

    def health():
        try:
            with urllib.request.urlopen(f"http://127.0.0.1:{port}/healthz", timeout=30) as answer:
                return answer.status, json.load(answer)["status"]
        except urllib.error.HTTPError as answer:
            return answer.code, json.load(answer)["status"]
        except urllib.error.URLError:
            return None

    assert until(health, "the server") == (200, "ok")
    blocker = house.connect()
    blocker.execute("LOCK TABLE clearing_book")
    assert health() == (503, "database-down")
    blocker.rollback()
    assert health() == (200, "ok")
