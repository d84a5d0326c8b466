from dataclasses import replace
from datetime import date

import pytest
import time_machine

from clearing import door, housekeeping, intake, journal
from clearing.journal import Envelope, Sender
from clearing.models import Book, Entry, Job, Submission
from clearing.rules.market import shipped_market
from tests.desk import faults, header, ny, refused

FUTURE = "NYBOT EURJPY 2026-03"


def test_a_bad_file_lists_every_fault_changes_nothing_and_is_kept(desk):
    receipt = desk.send(
        "positions",
        "2026-03-05,101,H1,house,NYBOT,EURJPY,2026-03,,,5,0",
        "2026-03-05,101,H1,house,NYBOT,EURJPY,2026-03,,,-5,x",
        "2026-03-05,101,H1,house,NYBOT,EURJYP,2026-03,,,5,0",
        "2026-03-05,101,H1,house,NYBOT,GBPUSD,2026-03,C,1.336,5,0",
        "2026-03-05,999,H1,house,NYBOT,GBPUSD,2026-03,,,5,0",
    )
    found = [(fault.lines, fault.column, fault.value) for fault in receipt.fault_list]
    assert found == [
        ([[3, 3]], "long", "-5"),
        ([[3, 3]], "short", "x"),
        ([[4, 4]], "product", "EURJYP"),
        ([[5, 5]], "strike", "1.336"),
        ([[6, 6]], "member", "999"),
    ]
    assert refused(receipt, "Did you mean EURJPY?", "The nearest are 1.335 and 1.34.")
    assert all(fault.remedy for fault in receipt.fault_list)
    assert desk.table("reported-positions") == []
    assert b"EURJYP" in Entry.objects.get(number=receipt.entry_id).submission.original.content


def test_each_entry_is_hashed_with_the_one_before(desk):
    previous = journal.GENESIS
    for entry in Entry.objects.order_by("number"):
        assert entry.hash == journal.entry_hash(entry, previous) != journal.entry_hash(entry, "1" * 64)
        previous = entry.hash
    assert previous != journal.GENESIS


def test_a_member_may_name_only_itself_and_learns_nothing_from_trying(desk):
    sender = Sender("member", "firm101", "101")
    real, unknown = (desk.report((code, FUTURE, 1, 0), sender=sender) for code in ("202", "777"))
    assert refused(real, "may name no other")
    assert faults(real).replace("202", "777") == faults(unknown)
    assert refused(desk.send("prices", "2026-03-05,NYBOT,EURJPY,2026-03,183", sender=sender), "Only clearing staff")


def test_a_check_gives_the_receipt_and_keeps_nothing(desk):
    count = Submission.objects.count()
    content = f"{header('positions')}\n2026-03-05,101,H1,house,NYBOT,EURJPY,2026-03,,,5,0".encode()
    assert door.try_out(Envelope("positions", "a.csv", content)).status == "accepted"
    assert (Submission.objects.count(), desk.table("reported-positions")) == (count, [])


def test_a_retry_under_the_same_key_counts_once(desk):
    first, again = (desk.report(("101", FUTURE, 1, 0), key="k1") for _ in range(2))
    assert first.entry_id == again.entry_id
    with pytest.raises(journal.KeyReused):
        desk.report(("101", FUTURE, 2, 0), key="k1")


def test_a_proposal_takes_effect_only_when_someone_else_approves(desk):
    first, second = Sender("staff", "operator1"), Sender("staff", "supervisor1")
    proposal = desk.send("calendar", "JPY,2026-03-18,closed,proclaimed", sender=first)
    assert proposal.status == "proposed"
    assert any("delivery day moves" in note for note in proposal.notes)
    assert refused(door.approve(proposal.entry_id, first), "second member of staff")
    assert desk.table("calendar", calendar="JPY", date="2026-03-18") == []
    assert door.approve(proposal.entry_id, second).status == "accepted"
    assert desk.table("calendar", "reason", calendar="JPY", date="2026-03-18") == ["proclaimed"]
    assert refused(door.approve(proposal.entry_id, second), "not waiting")


def test_a_declined_proposal_cannot_be_approved(desk):
    proposal = desk.send("calendar", "JPY,2026-03-18,closed,proclaimed", sender=Sender("staff", "operator1"))
    desk.take("declines", f"{proposal.entry_id},only a rumour")
    assert refused(door.approve(proposal.entry_id, Sender("staff", "supervisor1")), "not waiting")


def test_a_book_runs_nothing_for_days_before_its_first_file(desk):
    assert refused(desk.report(("101", "IFUS EURJPY 2026-03", 1, 0), day="2026-03-04"), "began on 2026-03-05")
    desk.run("23:00")
    assert set(desk.table("jobs", "business_date")) == {"2026-03-05"}


def test_a_live_book_reads_the_clock_and_catches_up_in_order(db):
    with time_machine.travel(ny("2026-03-05 12:00"), tick=False) as clock:
        Book.objects.create(pk=1, rehearsal=False)
        list(housekeeping.load_shipped_rulebooks())
        housekeeping.do_chores()
        receipt = door.submit(Envelope("members", "m.csv", b"member,name\n101,Demo"))
        assert receipt.received_at == ny("2026-03-05 12:00")
        secret = f"business_date,exchange,secret\n2026-03-05,CME,{'a' * 64}".encode()
        assert refused(door.submit(Envelope("secrets", "s.csv", secret)), "makes its own")
        clock.move_to(ny("2026-03-10 09:30"))
        door.advance()
    ran = list(Job.objects.filter(exchange="NYBOT").order_by("pk").values_list("due_at", flat=True))
    assert ran == sorted(ran)
    # 19:00 in New York on either side of the change to summer time.
    assert [f"{job.due_at:%d %H}" for job in Job.objects.filter(exchange="NYBOT", step="exercise").order_by("pk")] == [
        "06 00",
        "07 00",
        "09 23",
    ]


@pytest.mark.injects_faults
def test_a_file_that_trips_a_bug_is_refused_and_stops_nobody(desk, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(intake.KINDS, "positions", replace(intake.KINDS["positions"], apply=lambda _: 1 / 0))
        assert refused(desk.report(("101", FUTURE, 1, 0)), "Novate failed")
    assert desk.report(("101", FUTURE, 1, 0)).status == "accepted"


def test_members_keep_the_details_that_a_file_leaves_out(desk):
    desk.take("members", "101,Demo Renamed")
    assert desk.table("members", "name email", member="101") == ["Demo Renamed ops@firm101.example"]
    assert refused(desk.send("members", "0101,Demo Twin"), "could not tell")
    assert refused(desk.send("members", "404,Demo,NOTABIC,12", more="bic,lei"), "not a BIC", "legal entity")


def test_prices_lie_on_the_tick_and_near_the_last(desk):
    assert refused(desk.price(FUTURE, "183.405"), "The nearest are 183.4 and 183.41")
    assert desk.price("CME NZDUSD 2026-03", "0.58805").status == "accepted"
    desk.price(FUTURE, "100")
    desk.at("2026-03-06 15:00")
    assert refused(desk.price(FUTURE, "120.01"), "more than 20%")
    assert desk.price(FUTURE, "120.01", reason="confirmed").status == "accepted"


def test_a_settlement_price_is_for_a_living_contract_on_a_business_day_that_has_begun(desk):
    assert refused(desk.price(FUTURE, "183", day="2026-03-06"), "has not begun")
    assert refused(desk.price(FUTURE, "183", day="2026-03-01"), "is closed on")
    assert refused(desk.price("NYBOT EURJPY 2025-12", "183"), "last traded on")
    assert refused(desk.price(FUTURE, "0"), "cannot be a settlement price")
    assert refused(desk.price(FUTURE, "1000000"), "1000000")
    assert desk.price(FUTURE, "999999").status == "accepted"


def test_a_price_that_is_as_before_does_not_keep_later_lines_or_another_day_s_from_being_taken(desk):
    desk.price(FUTURE, "183")
    desk.take("prices", "2026-03-05,NYBOT,EURJPY,2026-03,183", "2026-03-05,NYBOT,EURJPY,2026-06,184")
    desk.at("2026-03-06 06:00").price(FUTURE, "183")
    assert desk.table("prices", "business_date price") == ["2026-03-05 183", "2026-03-05 184", "2026-03-06 183"]


def test_a_price_is_held_against_the_latest_day_s_even_after_an_earlier_day_s_is_corrected(desk):
    desk.price(FUTURE, "100")
    assert desk.at("2026-03-06 06:00").price(FUTURE, "120").status == "accepted"  # exactly 20%
    desk.price(FUTURE, "99", day="2026-03-05")
    assert desk.price(FUTURE, "144").status == "accepted"


def test_an_approval_closes_only_its_own_proposal_and_only_with_the_same_file(desk):
    first, second = Sender("staff", "operator1"), Sender("staff", "supervisor1")
    yen, koruna = (desk.send("calendar", f"{code},2026-08-04,closed,a test", sender=first) for code in ("JPY", "CZK"))
    assert desk.table("notices", "member", kind="approval") == ["", ""]
    other = desk.send("calendar", "CZK,2026-08-04,closed,a test", sender=second, approves=yen.entry_id)
    assert refused(other, "not the file")
    assert [door.approve(each.entry_id, second).status for each in (koruna, yen)] == ["accepted"] * 2
    taken = desk.price(FUTURE, "183")
    assert refused(desk.send("declines", f"{taken.entry_id},too late"), "not waiting")


def test_a_member_alone_is_told_that_its_file_was_refused_or_declined(desk):
    sender = Sender("member", "firm101", "101")
    desk.report(("101", FUTURE, -1, 0), sender=sender)
    proposal = desk.send("cls-arrangements", "101,agent,DEMOUS00", sender=sender)
    desk.at("06:01").take("declines", f"{proposal.entry_id},not confirmed")
    assert desk.table("notices", "member", kind="refusal") == ["101", "101"]


@pytest.mark.parametrize(
    ("kind", "line", "waits_for"),
    [
        ("prices", "2026-03-05, nybot,EURJPY,2026-03,183", "NYBOT"),
        ("prices", "2026-03-05,LIFFE,EURJPY,2026-03,183", ""),
        ("prices", "2026-03-05,\uff23ME,PLNUSD,2026-03,0.27", "NYBOT IFUS CME"),
        ("declines", "7,only a rumour", "NYBOT IFUS CME"),
    ],
)
def test_a_file_waits_for_the_exchanges_that_it_names_or_for_all_if_that_cannot_be_told(kind, line, waits_for):
    sheet = intake.KINDS[kind].read(f"{header(kind)}\n{line}".encode())
    assert intake.KINDS[kind].exchanges(sheet, shipped_market()) == set(waits_for.split())


def test_a_recent_day_is_today_or_the_business_day_before():
    monday = ny("2026-03-09 12:00")
    assert [day for day in range(4, 12) if intake.recent_day(shipped_market(), monday, date(2026, 3, day))] == [6, 9]
