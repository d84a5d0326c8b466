"""Which kinds of file a member may send, and which wait for a second member of staff."""

from pathlib import Path

import pytest

from clearing import door, export
from clearing.intake import KINDS
from clearing.journal import Sender
from tests.busy_book import QUERIED, UNBALANCED, BusyBook, undone_afterwards
from tests.desk import cells, faults

FROM_MEMBERS = [
    "allocation-methods",
    "alternative-deliveries",
    "alternative-withdrawals",
    "cls-arrangements",
    "cls-submissions",
    "directives",
    "inability-notices",
    "instructions",
    "positions",
    "standing-instructions",
    "statements",
    "transfer-answers",
    "transfers",
]
# Each kind that needs approval, with a line that the busy book takes, and a table that the line changes.
NEED_APPROVAL = {
    "calendar": ("JPY,2026-09-16,closed,proclaimed", "calendar"),
    "cash-adjustments": ("2026-06-17,CME,101,house,USD,5,made good", "cash-adjustments"),
    "close-outs": ("2026-06-18,IFUS,PLNUSD,2026-09,0.27,by order", "close-outs"),
    "cls-arrangements": ("101,member,D101US00", "cls-arrangements"),
    "contract-dates": ("NYBOT,EURJPY,2026-09,future,by order,2026-09-18", "dates"),
    "damages": ("{delivery},202,opposite,USD,7,a delay", "charges"),
    "default-closures": ("{delivery},never paid", "deliveries"),
    "delivery-banks": ("DEMOUS00,Demo Bank,ZAR,HOUSE-ZAR,2026-01-01", "delivery-banks"),
    "delivery-orders": ("NYBOT,USDZAR,2026-06,suspend,force-majeure,a strike", "obligations"),
    "deposits": ("ANOTHER,,USD,11,2026-06-18", "payments"),
    "extensions": ("2026-06-18,NYBOT,options-report,2026-06-18T20:00-04:00,an outage", "extensions"),
    "failures-to-open": ("2026-06-18,CME,a power cut", "dates"),
    "fixings": ("2026-06-18,CME,NZDUSD,2026-09,0.58,0.001", "fixings"),
    "holidays": ("JPY,2027,2027-03-17", "calendar"),
    "member-status": ("303,suspended,it has failed", "members"),
    "obligation-deadlines": ("{obligation},Youth Day,2026-06-19T10:00+02:00", "obligations"),
    "pay-collect-closures": ("{pay_collect},taken from its collateral", "pay-collects"),
    "payment-decisions": ("STRAY,USD,return,nobody claims it", "payments"),
    "payout-decisions": ("{payout},cancel,the wrong account", "payouts"),
    "price-corrections": ("2026-06-15,CME,PLNUSD,2026-09,0.271,mistyped", "prices"),
    "releases": (f"2026-06-16,{cells(UNBALANCED)},by telephone", "exercises"),
    "reopenings": ("2026-06-15,NYBOT,101,2026-06-19,an outage", "reopenings"),
    "rulebook": (None, "contracts"),
    "settlement-banks": ("DEMSUS00,Demo Settlement Bank,JPY,DAILY-JPY,2026-01-01", "settlement-banks"),
    "standing-instructions": ("101,EUR,DEMTUS00,NEW-ACCOUNT,Demo", "standing-instructions"),
    "transfer-banks": ("DEMNUS00,Demo New Transfers,2026-01-01", "transfer-banks"),
    "transfers": ("2026-06-18,X,101,house,303,house,NYBOT,,,,,,,agreed", "transferred-positions"),
    "waivers": ("{charge},the first time", "charges"),
}
NEED_A_BOOK_OF_THEIR_OWN = ["opening-positions", "skipped-jobs", "waiting-files"]  # their own tests approve these
OPTIONAL_COLUMNS = {"contract-dates": "delivery_day", "obligation-deadlines": "due_at"}
RECORD_OF_THE_PROPOSAL = {"journal", "receipts", "notices", "outbox", "transfers"}
PROPOSER, APPROVER = Sender("staff", "operator1"), Sender("staff", "supervisor1")


@pytest.fixture(scope="module")
def book(django_db_setup, django_db_blocker):
    with undone_afterwards(django_db_blocker):
        yield BusyBook().run("2026-06-18 11:00")  # a weekly option's expiry day, which takes a fixing


def tables(book):
    return {name: book.table(name) for name in export.TABLES.keys() - RECORD_OF_THE_PROPOSAL}


def propose(book, kind):
    if kind == "rulebook":
        return book.send_file(kind, (Path(__file__).parent / "tlfx.toml").read_bytes(), "tlfx.toml", PROPOSER)
    line = NEED_APPROVAL[kind][0].format(
        delivery=book.delivery("101", QUERIED),
        obligation=book.obligation("101", QUERIED)["reference"],
        pay_collect=book.table("pay-collects", "reference", state="overdue")[0],
        payout=book.table("payouts", "reference")[0],
        charge=book.table("charges", "reference")[0],
    )
    return book.send(kind, line, more=OPTIONAL_COLUMNS.get(kind, ""), sender=PROPOSER)


def test_these_kinds_and_no_others_need_approval():
    assert {name for name, kind in KINDS.items() if kind.needs_approval} == {*NEED_APPROVAL, *NEED_A_BOOK_OF_THEIR_OWN}


def test_members_may_send_these_kinds_and_no_others(db, book):
    member = Sender("member", "firm101", "101")
    told = {name: faults(book.send(name, sender=member)) for name in sorted(KINDS)}
    assert [name for name, words in told.items() if "Only clearing staff" not in words] == FROM_MEMBERS


def test_proposals_change_no_table(db, book):
    before = tables(book)
    receipts = {kind: propose(book, kind) for kind in NEED_APPROVAL}
    assert {kind: (each.status, faults(each)) for kind, each in receipts.items()} == dict.fromkeys(
        NEED_APPROVAL, ("proposed", "")
    )
    assert [name for name, rows in tables(book).items() if rows != before[name]] == []


@pytest.mark.parametrize("kind", NEED_APPROVAL)
def test_a_file_from_staff_takes_effect_only_when_it_is_approved(db, book, kind):
    _, changed = NEED_APPROVAL[kind]
    before = book.table(changed)
    proposal = propose(book, kind)
    assert (proposal.status, faults(proposal)) == ("proposed", "")
    assert book.table(changed) == before
    assert door.approve(proposal.entry_id, APPROVER).status == "accepted"
    assert book.table(changed) != before


def test_a_file_of_another_kind_from_staff_takes_effect_at_once(db, book):
    assert book.send("price-limits", "CME,PLNUSD,0.05", sender=PROPOSER).status == "accepted"
    assert book.table("price-limits", "limit") == ["0.05"]
