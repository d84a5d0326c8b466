"""Whatever goes wrong, the tables are those of an undisturbed run."""

import json
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import pytest

from tests.commands import NOVATE, answers, kill, novate, spare_port, until
from tests.desk import header, ny
from tests.services.conftest import MEMBERS, report_of

pytestmark = pytest.mark.slow

BLOCKED = "SELECT min(pid) FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'relation'"


@contextmanager
def stuck_in_the_expiry_run(house):
    """The run stores its outcomes and then its movements, so a lock on those catches it halfway."""
    blocker = house.connect()
    blocker.execute("LOCK TABLE positions_movement IN EXCLUSIVE MODE")
    house.set_clock("2026-03-06 19:00:01")
    yield until(lambda: house.one(BLOCKED), "the run to start")
    assert house.one("SELECT count(*) FROM options_outcome") == 0
    blocker.rollback()


def finish_the_evening(house):
    house.set_clock("2026-03-06 21:00")
    for exchange, step in (("NYBOT", "publish-options"), ("IFUS", "publish-futures"), ("CME", "publish-futures")):
        house.await_job(exchange, step)
    house.assert_as_if_undisturbed()


def test_a_worker_killed_in_the_middle_of_an_expiry_run(house):
    worker, _ = house.worker(), house.beat()
    with stuck_in_the_expiry_run(house):
        kill(worker)
    house.worker()
    finish_the_evening(house)


def test_the_database_connection_cut_in_the_middle_of_an_expiry_run(house):
    house.worker(), house.beat()
    with stuck_in_the_expiry_run(house) as backend:
        assert house.one("SELECT pg_terminate_backend(%s)", backend)
    finish_the_evening(house)


def test_other_exchanges_run_while_one_is_stuck(house):
    house.worker(), house.beat()
    with stuck_in_the_expiry_run(house):
        house.set_clock("2026-03-06 19:31")
        house.await_job("IFUS", "publish-futures")
    finish_the_evening(house)


def test_redis_restarted(make_house):
    house = make_house()
    redis = house.start_redis()
    house.open_on_expiry_day()
    house.worker(), house.beat()
    house.set_clock("2026-03-06 18:01")
    house.await_job("NYBOT", "reminders 23:00:00Z")
    kill(redis)
    house.set_clock("2026-03-06 19:01")
    house.start_redis()
    finish_the_evening(house)


def test_every_task_delivered_twice_from_two_beats_to_two_workers(house):
    for start in (house.worker, house.worker, house.beat, house.beat):
        start(TEST_DELIVER_TWICE="1")
    finish_the_evening(house)
    assert house.one("SELECT max(attempts) FROM clearing_job") == 1


def test_a_day_s_outage_across_the_change_to_summer_time(house):
    house.set_clock("2026-03-09 19:00:30")
    house.worker(), house.beat()
    house.await_job("NYBOT", "publish-options", "2026-03-09")
    house.await_job("CME", "notice-deadline")
    runs = house.database.execute(
        "SELECT due_at FROM clearing_job WHERE (exchange, step) = ('NYBOT', 'exercise') ORDER BY id"
    )
    assert [f"{at.astimezone(UTC):%d %H:%M}" for (at,) in runs] == ["07 00:00", "09 23:00"]
    house.assert_as_if_undisturbed()


def test_the_change_to_winter_time(make_house):
    house = make_house()
    house.start_redis()
    house.set_clock("2026-10-30 12:00")
    novate(house.env, "init")
    house.send(("members", ["101,Demo"]), ("positions", ["2026-10-30,101,H1,house,NYBOT,EURJPY,2026-12,C,180,1,0"]))
    house.worker(), house.beat()
    for when, step, day in (("10-30 19:00:01", "exercise", "10-30"), ("11-02 18:01", "reminders 23:00:00Z", "11-02")):
        house.set_clock(f"2026-{when}")
        house.await_job("NYBOT", step, f"2026-{day}")
    assert house.one("SELECT count(*) FROM clearing_breach") == 0  # 19:00 by summer time has gone by
    house.set_clock("2026-11-02 19:00:01")
    house.await_job("NYBOT", "publish-options", "2026-11-02")
    assert house.one("SELECT recorded_at FROM clearing_breach") == ny("2026-11-02 19:00")
    house.assert_as_if_undisturbed(assigned=0)


TOKENS = """
from novate.accounts.tokens import issue
from novate.models import User
for code in {}:
    user = User.objects.create(username=code, role="member", member=code)
    print(issue(user, "test", 9, user)[1])
"""


@pytest.mark.parametrize("engine", ["postgresql with celery", "sqlite with serve alone"])
def test_twenty_members_upload_at_once_across_the_deadline(make_house, engine):
    house, port = make_house(postgres="postgresql" in engine), spare_port()
    house.open_on_expiry_day(reports=[])
    if "celery" in engine:
        house.start_redis()
        house.worker(), house.beat()
    tokens = house.shell(TOKENS.format(MEMBERS)).split()
    house.set_clock("2026-03-06 18:50")
    house.start(NOVATE, "serve", "--port", port)
    until(lambda: answers(f"http://127.0.0.1:{port}/healthz"), "the server to catch up")

    def upload(place):
        if place == 12:
            until(lambda: arrived, "a first receipt")
            house.set_clock("2026-03-06 19:00:00.001")
        elif place > 12:
            until(lambda: len(arrived) > place - 12, "its turn")
        padding = [f"2026-03-06,{MEMBERS[place]},A{n},customer,NYBOT,EURJPY,2026-06,,,1,1" for n in range(2000)]
        rows = [
            dict(zip(header("positions").split(","), line.split(","), strict=True))
            for line in report_of(MEMBERS[place]) + padding
        ]
        headers = {"Authorization": f"Bearer {tokens[place]}", "Content-Type": "application/json"}
        body = json.dumps({"kind": "positions", "rows": rows}).encode()
        with urllib.request.urlopen(
            urllib.request.Request(f"http://127.0.0.1:{port}/api/v1/submissions/", body, headers)
        ) as answer:
            arrived.append(json.load(answer))

    arrived = []
    with ThreadPoolExecutor(20) as pool:
        list(pool.map(upload, range(20)))
    on_time = [ny("2026-03-06 19:00") >= datetime.fromisoformat(each["received_at"]) for each in arrived]
    assert [each["status"] for each in arrived] == ["accepted" if it_was else "late" for it_was in on_time]
    assert set(on_time) == {True, False}
    house.set_clock("2026-03-06 21:00")
    house.assert_as_if_undisturbed()


def test_a_file_received_in_time_counts_though_it_is_stored_after_the_deadline(house):
    blocker = house.connect()
    blocker.execute("LOCK TABLE clearing_original IN EXCLUSIVE MODE")
    (file := house.folder / "slow.csv").write_text(
        f"{header('positions')}\n2026-03-06,101,H1,house,IFUS,EURJPY,2026-06,,,3,3"
    )
    house.set_clock("2026-03-06 19:29")
    house.worker(), house.beat()
    house.await_job("NYBOT", "publish-options")
    sender = house.start(NOVATE, "submit", "positions", file)
    until(lambda: house.one(BLOCKED), "the file to be on its way in")
    house.set_clock("2026-03-06 19:31")
    watching = (
        "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'SELECT virtual%%'"
    )
    until(lambda: house.one(watching), "the job to wait for it")
    blocker.rollback()
    assert sender.wait() == 0
    finish_the_evening(house)
    assert house.table("receipts")[-1]["status"] == "accepted"


def test_a_job_starts_within_five_seconds_of_its_deadline(house):
    house.set_clock("2026-03-06 18:01")
    house.worker(), house.beat()
    house.await_job("NYBOT", "reminders 23:00:00Z")
    house.set_clock("2026-03-06 18:59:58")
    house.await_job("NYBOT", "exercise")
    lag = house.one("SELECT started_at - due_at FROM clearing_job WHERE (exchange, step) = ('NYBOT', 'exercise')")
    assert timedelta() < lag < timedelta(seconds=5)
