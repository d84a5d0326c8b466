"""Where a day's secret comes from, and when it can no longer change."""

import csv
import hashlib
import io

import pytest
import time_machine

from clearing import book, door
from clearing.journal import OPERATOR, Envelope
from clearing.models import Book, Entry
from options.draws import secrets_to_commit
from tests.desk import cells, header, ny, refused

JUNE, CALL = "NYBOT GBPUSD 2026-06", "NYBOT GBPUSD 2026-06 C 1.3"
FIRST, SECOND = "a" * 64, "B" * 64


def give(desk, secret, day="2026-03-05", exchange="NYBOT"):
    return desk.send("secrets", f"{day},{exchange},{secret}")


@pytest.mark.parametrize("secret", ["a" * 63, "a" * 65, "g" * 64])
def test_a_secret_is_sixty_four_hex_digits(desk, secret):
    assert refused(give(desk, secret), "64 hex digits")


def test_a_secret_that_has_assigned_contracts_cannot_change_though_it_is_not_yet_revealed(desk):
    held = "NYBOT GBPUSD 2026-09 C 1.3"  # for want of a price
    give(desk, FIRST), give(desk, FIRST, exchange="CME"), give(desk, FIRST, day="2026-03-06")
    desk.instruct("101", CALL, 1), desk.instruct("101", held, 1)
    desk.report(("101", CALL, 1, 0), ("202", CALL, 0, 1), ("101", held, 1, 0), ("202", held, 0, 1))
    assert give(desk.at("19:10"), SECOND).status == "accepted"
    desk.price(JUNE, "1.31")
    assert desk.table("draws", "secret", exchange="NYBOT") == ["", ""]
    assert refused(give(desk, FIRST), "has been used")
    others = [give(desk, SECOND), give(desk, SECOND, exchange="CME"), give(desk, SECOND, day="2026-03-06")]
    assert [receipt.status for receipt in others] == ["accepted"] * 3


def test_a_rehearsal_with_no_secret_derives_it_from_its_first_file(desk):
    first = Entry.objects.get(submission__kind="members").hash
    desk.price(JUNE, "1.31")
    derived = hashlib.sha256(f"{first}|NYBOT|2026-03-05".encode()).hexdigest()
    assert desk.run("19:00").table("draws", "secret", exchange="NYBOT") == [derived]
    assert secrets_to_commit(book.this_moment()) is None


@pytest.fixture
def live(desk):
    """The same book, turned live. What it gives moves the real clock."""
    Book.objects.update(rehearsal=False)
    with time_machine.travel(desk.now, tick=False) as clock:
        yield lambda when: clock.move_to(ny(when))


def submit(kind, content, sender=OPERATOR):
    return door.submit(Envelope(kind, f"{kind}.csv", content.encode(), sender))


def days_due():
    envelope = secrets_to_commit(book.this_moment())
    rows = csv.DictReader(io.StringIO(envelope.content.decode())) if envelope else ()
    return [row["business_date"] for row in rows if row["exchange"] == "NYBOT"]


def test_a_live_book_takes_no_secret_from_staff(live):
    assert refused(submit("secrets", f"business_date,exchange,secret\n2026-03-05,NYBOT,{FIRST}"), "its own secrets")


def test_a_live_book_commits_to_over_ninety_days_of_secrets_and_tops_them_up_by_the_week(desk, live):
    days = days_due()
    assert (days[:4], days[-1]) == (["2026-03-04", "2026-03-05", "2026-03-06", "2026-03-09"], "2026-06-10")
    assert door.submit(secrets_to_commit(book.this_moment())).status == "accepted"
    commitments = desk.table("draws", "commitment")
    assert len(set(commitments)) == len(commitments) > len(days)
    live("2026-03-11 06:00")  # 92 days before 11 June
    assert days_due() == []
    live("2026-03-12 06:00")
    assert days_due() == ["2026-06-11", "2026-06-12", "2026-06-15", "2026-06-16", "2026-06-17"]


def test_a_live_book_derives_no_secret_and_holds_a_series_until_it_has_made_one(desk, live):
    prices = "business_date,exchange,product,expiry,price\n2026-03-05,NYBOT,GBPUSD,2026-06,1.31"
    lines = (f"2026-03-05,{who},H1,house,{cells(CALL)},{sides}" for who, sides in (("101", "1,0"), ("202", "0,1")))
    submit("prices", prices)
    submit("instructions", f"{header('instructions')}\n2026-03-05,101,house,{cells(CALL)},exercise,1")
    submit("positions", "\n".join((header("positions"), *lines)))
    live("2026-03-05 19:01")
    door.advance()
    assert (desk.open_breaks("held"), desk.table("draws")) == (["held-secret"], [])
    live("2026-03-07 06:00")
    assert days_due()[:2] == ["2026-03-05", "2026-03-06"]
    door.submit(secrets_to_commit(book.this_moment()))
    assert desk.table("exercises", "business_date by_notice") == ["2026-03-05 1"]


def test_a_live_book_makes_no_second_secret_for_a_day_that_is_still_held(desk, live):
    door.submit(secrets_to_commit(book.this_moment()))
    submit("instructions", f"{header('instructions')}\n2026-03-05,101,house,{cells(CALL)},exercise,1")
    live("2026-03-07 06:00")
    door.advance()
    assert (desk.open_breaks("held"), days_due()) == (["held-price"], [])


def test_a_secret_can_still_change_after_a_run_that_assigned_nothing(desk):
    give(desk, FIRST)
    desk.price(JUNE, "1.31")
    desk.instruct("101", CALL, 1), desk.instruct("101", "NYBOT GBPUSD 2026-09 C 1.3", 1)  # held for want of a price
    assert desk.run("19:00").table("runs", "exercised") == ["0"]
    assert give(desk.at("19:10"), SECOND).status == "accepted"
