"""Whatever fails, the book goes on, or staff can make it."""

import io
import os
import signal
import subprocess
from dataclasses import replace
from datetime import timedelta

import pytest
import time_machine
import xlsxwriter
from django.db import OperationalError, connection
from django.utils import timezone

from clearing import door, journal, schedule
from clearing.intake import KINDS
from clearing.journal import Envelope, Sender
from clearing.models import Job, Notice, Receipt
from clearing.rules.rulebook import shipped_rulebooks
from novate.models import User
from options import listings
from positions import records
from tests.clearing.test_lapsing import STAFF, approve
from tests.desk import cells, refused
from tests.web.walking import signed_in

pytestmark = pytest.mark.injects_faults

CALL, FUTURE = "NYBOT EURJPY 2026-06 C 180", "NYBOT EURJPY 2026-06"
MEMBER = Sender("member", "firm101", "101")


def status(receipt):
    return Receipt.objects.get(pk=receipt.pk).status


def fail(*_, **__):
    raise RuntimeError("broken")


def with_handler(monkeypatch, kind, handler):
    monkeypatch.setitem(KINDS, kind, replace(KINDS[kind], apply=handler))


@pytest.fixture
def stopped(desk, monkeypatch):
    """NYBOT's run fails for as long as it has anything to exercise."""
    desk.price(FUTURE, "183"), desk.instruct("101", CALL, 2), desk.report(("101", CALL, 5, 0), ("202", CALL, 0, 5))
    monkeypatch.setattr(records, "add_movements", lambda day, moved, marks: moved and fail())
    return desk.run("19:05")


def test_a_rulebook_passes_the_job_that_it_mends_and_holds_up_no_other_exchange(desk, monkeypatch):
    keep_the_list = listings.keep_the_list

    def under_this_rulebook(day):
        if day.exchange == "CME" and day.market.edition("CME", day.day).name != "Mended":
            fail()
        keep_the_list(day)

    monkeypatch.setattr(listings, "keep_the_list", under_this_rulebook)
    waiting = desk.price("CME PLNUSD 2026-06", "0.27")
    assert desk.take("calendar", "JPY,2027-03-02,closed,proclaimed") and desk.price(FUTURE, "183").status == "accepted"
    assert status(waiting) == "waiting"
    name = next(line for line in shipped_rulebooks()["cme.toml"].splitlines() if line.startswith(b"name"))
    mended = shipped_rulebooks()["cme.toml"].replace(name, b'name = "Mended"', 1)
    assert desk.send_file("rulebook", mended, "cme.toml").status == "accepted"
    assert door.advance() == set() and status(waiting) == "accepted"


def test_staff_let_a_report_pass_a_failed_run_with_the_files_before_it(stopped):
    first = stopped.report(("101", CALL, 9, 0), ("202", CALL, 0, 9), reason="wrong")
    second = stopped.report(("101", CALL, 0, 0), ("202", CALL, 0, 0), reason="closed out")
    page = signed_in(User.objects.create(username="desk", role="operator")).get("/admin/").text
    assert f"waiting-files/?entry={second.entry_id}&amp;decision=pass" in page and "skipped-jobs" not in page
    proposal = stopped.send("waiting-files", f"{second.entry_id},pass,it mends the run", sender=STAFF)
    assert door.advance() == {"NYBOT"} and approve(proposal).status == "accepted"
    assert door.advance() == set() and (status(first), status(second)) == ("late", "late")
    assert stopped.table("exercises") == stopped.table("positions") == []


def test_staff_set_aside_the_file_that_makes_other_exchanges_wait(stopped):
    both = stopped.report(("101", FUTURE, 1, 0), ("101", "IFUS EURJPY 2026-06", 1, 0), sender=MEMBER)
    behind = stopped.price("IFUS EURJPY 2026-06", "183")
    assert status(behind) == "waiting"
    stopped.take("waiting-files", f"{both.entry_id},set-aside,send each exchange by itself")
    assert door.advance() == {"NYBOT"} and (status(both), status(behind)) == ("rejected", "accepted")
    assert "send each exchange by itself" in stopped.table("notices", "body", viewer="101", kind="refusal")[0]
    assert refused(stopped.send("waiting-files", f"{behind.entry_id},set-aside,too late"), "is not waiting")


def test_only_a_job_that_moves_nothing_can_be_skipped(stopped, monkeypatch):
    assert refused(stopped.send("skipped-jobs", "2026-03-05,NYBOT,exercise,it fails"), "cannot be skipped")
    monkeypatch.setattr(listings, "keep_the_list", fail)
    waiting = stopped.price("IFUS EURJPY 2026-06", "183")
    approve(stopped.send("skipped-jobs", "2026-03-05,IFUS,listing,it fails", sender=STAFF))
    assert "IFUS" not in door.advance() and status(waiting) == "accepted"
    assert not schedule.has_run("listing", "IFUS", stopped.now.date())


def test_an_error_that_the_database_would_repeat_refuses_the_file_at_once(desk, monkeypatch):
    too_wide = "SELECT " + ", ".join(["1"] * 3000)
    with_handler(monkeypatch, "prices", lambda intake: connection.cursor().execute(too_wide))
    assert refused(desk.price(FUTURE, "183"), "Novate failed")
    assert Notice.objects.filter(kind="file-failed").count() == 1


def test_so_does_a_receipt_that_cannot_be_stored(desk, monkeypatch):
    with_handler(monkeypatch, "prices", lambda intake: intake.notes.append(object()))
    assert refused(desk.price(FUTURE, "183"), "Novate failed")


@pytest.mark.parametrize("error", [OperationalError, MemoryError, KeyboardInterrupt])
def test_a_file_that_keeps_failing_is_set_aside_after_five_tries_and_a_minute(desk, monkeypatch, error):
    def crash(intake):
        raise error

    with_handler(monkeypatch, "instructions", crash)
    line = f"business_date,member,origin,exchange,product,expiry,put_call,strike,action,quantity\n{desk.day},101,house"
    stuck = journal.record(Envelope("instructions", "a.csv", f"{line},{cells(CALL)},exercise,1".encode(), MEMBER))
    for _ in range(6):
        with pytest.raises(error):
            door.advance()
    assert status(stuck) == "waiting"
    with time_machine.travel(timezone.now() + timedelta(minutes=1)):
        assert desk.price(FUTURE, "183").status == "accepted"
    assert refused(Receipt.objects.get(pk=stuck.pk), "again and again")
    told = Notice.objects.filter(operational=True).values_list("member", "kind")
    assert sorted(told) == [("", "file-failed"), ("101", "refusal")]


def test_waiting_behind_a_failed_job_is_no_try(stopped):
    waiting = stopped.report(("303", CALL, 0, 0))
    for minutes in range(8):
        with time_machine.travel(timezone.now() + timedelta(minutes=minutes)):
            door.advance()
    assert status(waiting) == "waiting" and Job.objects.get(done=False).attempts > 2


def test_a_workbook_whose_reader_is_stopped_is_read_again(desk, monkeypatch):
    class Stopped(subprocess.Popen):
        def __init__(self, *arguments, **options):
            super().__init__(*arguments, **options)
            os.kill(self.pid, signal.SIGTERM)

    content = workbook_of(["member", "name"], ["404", "Demo 404"])
    with monkeypatch.context() as patch, pytest.raises(InterruptedError, match="SIGTERM"):
        patch.setattr(subprocess, "Popen", Stopped)
        desk.send_file("members", content, "members.xlsx")
    door.advance()
    assert desk.table("receipts", "status", file="members.xlsx") == ["accepted"]


def workbook_of(*rows):
    with xlsxwriter.Workbook(content := io.BytesIO()) as workbook:
        sheet = workbook.add_worksheet()
        for place, row in enumerate(rows):
            sheet.write_row(place, 0, row)
    return content.getvalue()


@pytest.fixture
def few_variables(desk):
    """The most that any query has, on either database. Old SQLites allow 999."""
    counts = []

    def count(execute, sql, values, many, context):
        counts.append(sql.count("%s") if not sql.startswith("INSERT") else 0)  # Django splits inserts by itself
        return execute(sql, values, many, context)

    with connection.execute_wrapper(count):
        yield
    assert max(counts) < 300


def test_no_query_grows_with_a_file_that_is_sent_twice(desk, few_variables):
    notices = [f"{desk.day},101,house,{cells(CALL)},exercise,1,E{number}" for number in range(1200)]
    trade = f"{cells(FUTURE)},1,183,outright,101,house,202,house"
    trades = [f"{desk.day},T{number},{trade}" for number in range(400)]
    for _ in range(2):
        desk.take("instructions", *notices, more="reference"), desk.take("trades", *trades)
    desk.take("trade-cancellations", *(f"{desk.day},NYBOT,T{number},struck out" for number in range(399)))
    assert len(desk.table("instructions")) == 1200 and len(desk.table("trades", status="accepted")) == 2


def test_a_closure_does_not_overtake_files_that_were_sent_for_the_day(stopped):
    waiting = stopped.at("2026-03-06 07:00").instruct("101", "NYBOT EURJPY 2026-03 C 180", 3, "abandon")
    assert refused(
        stopped.send("calendar", "NYBOT,2026-03-06,closed,a storm"), f"entries {waiting.entry_id} are waiting"
    )
    stopped.take("waiting-files", f"{waiting.entry_id},pass,before the closure")
    stopped.take("calendar", "NYBOT,2026-03-06,closed,a storm")
    assert stopped.table("instructions", "business_date quantity", action="abandon") == ["2026-03-09 3"]
