"""A sound book is damaged in one way at a time, and the checks that `novate verify` runs have to name the damage."""

from datetime import date

import pytest
import zstandard
from django.db import connection

from clearing import audit
from clearing.book import current_market
from clearing.models import Entry, Original, Receipt, Submission
from delivery.models import Delivery, Payment, Payout, PoolPosition
from options.models import Draw, Outcome
from positions.models import Cash, Closing, Movement, Publication
from tests.busy_book import BusyBook, undone_afterwards

FRIDAY = {"business_date": date(2026, 6, 12)}
NYBOT_S_FRIDAY = FRIDAY | {"exchange": "NYBOT"}


@pytest.fixture(scope="module")
def built(django_db_setup, django_db_blocker):
    with undone_afterwards(django_db_blocker):
        yield BusyBook()


@pytest.fixture
def book(built, db):
    return built


def flaws(check):
    return "\n".join(flaw.what for flaw in audit.CHECKS[check](current_market(), date.min))


def chain_flaws():
    return [(flaw.entry, flaw.what) for flaw in audit.check_chain()]


def test_the_sound_book_passes_every_check(book):
    assert {flaws(name) for name in audit.CHECKS} == {""}
    assert len(audit.CHECKS) == 7
    assert chain_flaws() == []


def give_101_the_positions_of_303(rows):
    assert rows.filter(member="101").update(packed=rows.get(member="303").packed) == 1


def test_a_close_that_is_not_the_member_s_report(book):
    give_101_the_positions_of_303(Closing.objects.filter(**NYBOT_S_FRIDAY, kind="options", current=True))
    assert "NYBOT options on 2026-06-12: member 101's close does not follow" in flaws("positions and open interest")


def test_a_close_that_has_gone(book):
    Closing.objects.filter(**NYBOT_S_FRIDAY, kind="futures", member="303").delete()
    assert "NYBOT futures on 2026-06-12: member 303's close does not follow" in flaws("positions and open interest")


def test_open_interest_that_is_not_the_sum_of_the_closes(book):
    published = Publication.objects.filter(**NYBOT_S_FRIDAY, kind="options")
    published.filter(current=True).update(packed=published.get(revision=0).packed)  # as before the corrections
    assert "NYBOT options on 2026-06-12: open interest is not the sum" in flaws("positions and open interest")


@pytest.mark.parametrize("column", ["premium", "variation", "exercise_mark"])
def test_cash_that_one_member_gains_and_nobody_pays(book, column):
    Cash.objects.filter(**FRIDAY, exchange="CME", member="101").update(**{column: 1})
    assert flaws("cash").splitlines() == [
        "CME cash on 2026-06-12 does not follow from its trades, prices and marks",
        "CME USD cash on 2026-06-12 does not sum to zero",
    ]


def test_cash_that_balances_but_goes_to_the_wrong_member(book):
    cash = Cash.objects.filter(**FRIDAY, exchange="CME")
    # Each contract gained 500,000 × (0.27 − 0.269), and 101 bought three against 303's five.
    assert book.table("cash", "member variation", exchange="CME") == ["101 1500", "202 -4000", "303 2500"]
    cash.filter(member="101").update(variation=2500)
    cash.filter(member="303").update(variation=1500)
    assert flaws("cash") == "CME cash on 2026-06-12 does not follow from its trades, prices and marks"


@pytest.mark.parametrize("column", ["sealed_secret", "secret"])
def test_a_secret_that_is_not_the_one_committed_to(book, column):
    Draw.objects.filter(**NYBOT_S_FRIDAY).update(**{column: "0" * 64})
    assert "NYBOT 2026-06-12: the secret is not the one committed to" in flaws("draws, exercises and marks")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"101": {"assigned": 2}}, "what was assigned is not what was exercised"),
        ({"101": {"assigned": 2}, "303": {"assigned": 6}}, "doing the draw again gives another assignment"),
        ({"101": {"cutoff": "f" * 16}}, "doing the draw again gives another assignment"),
        ({"101": {"mark": 1}}, "member 101's mark is wrong, so the marks do not sum to zero"),
    ],
)
def test_an_assignment_that_was_changed(book, changes, named):
    for member, change in changes.items():
        assert Outcome.objects.filter(**FRIDAY, member=member, short__gt=0).update(**change) == 1
    assert flaws("draws, exercises and marks") == f"NYBOT EURJPY 2026-09 P 190 on 2026-06-12: {named}"


def test_futures_that_no_exercise_opened(book):
    give_101_the_positions_of_303(Movement.objects.filter(**NYBOT_S_FRIDAY))
    assert "the futures opened are not those exercised" in flaws("draws, exercises and marks")


def test_a_delivery_whose_amounts_are_not_at_the_final_price(book):
    delivery = Delivery.objects.get(exchange="IFUS", long_member="101")
    Delivery.objects.filter(pk=delivery.pk).update(quoted_amount=delivery.quoted_amount + 1)
    assert f"delivery {delivery.reference}: its amounts do not agree with the price" in flaws("deliveries")


@pytest.mark.parametrize(("member", "side"), [("101", "long_amount"), ("202", "short_amount")])
def test_pairings_that_are_not_the_members_positions(book, member, side):
    PoolPosition.objects.filter(exchange="IFUS", member=member).update(**{side: 125_000})
    assert flaws("deliveries") == "IFUS EURUSD 2026-06: the pairings do not add up to members' positions"


def test_a_pay_out_for_less_than_its_delivery(book):
    payout = Payout.objects.get(member="101")
    Payout.objects.filter(pk=payout.pk).update(amount=payout.amount - 1)
    assert flaws("pay-outs") == f"pay-out {payout.reference} is not covered by deposits and a delivery"


def test_a_pay_out_of_money_that_never_came_in(book):
    Payment.objects.filter(member="101").update(amount=695_999)  # of 3 × 200,000 × 1.16
    assert flaws("pay-outs") in [
        f"pay-out {reference} is not covered by deposits and a delivery"
        for reference in book.table("payouts", "reference", currency="USD")
    ]


@pytest.fixture
def entry(book):
    """An entry in the middle of a journal whose guards have been taken off, as the database's owner could."""
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
            cursor.execute("DROP FUNCTION refuse_journal_change CASCADE")
        else:
            for (name,) in cursor.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
                cursor.execute(f"DROP TRIGGER {name}")
    return Entry.objects.get(submission__name="trades-101.csv")


@pytest.mark.parametrize("packed", [zstandard.compress(b"another file"), b"not even compressed"])
def test_a_file_that_is_not_the_one_received(entry, packed):
    Original.objects.filter(submission=entry.submission).update(packed=packed)
    assert chain_flaws() == [(entry.number, "its file is not the one that was received")]


@pytest.mark.parametrize(
    "change",
    [{"kind": "prices"}, {"name": "x"}, {"role": "staff"}, {"sender": "x"}, {"member": "303"}, {"reason": "x"}],
)
def test_an_entry_whose_envelope_was_changed(entry, change):
    Submission.objects.filter(entry=entry).update(**change)
    assert chain_flaws() == [(entry.number, "its hash does not follow from its contents and the entry before")]


def test_an_entry_that_was_backdated(entry):
    Entry.objects.filter(pk=entry.pk).update(received_at=entry.received_at.replace(hour=0))
    assert chain_flaws() == [(entry.number, "its hash does not follow from its contents and the entry before")]


@pytest.mark.parametrize("last", [False, True])
def test_an_entry_that_was_taken_out(entry, last):
    number = Entry.objects.count() if last else entry.number
    Receipt.objects.filter(entry=number).update(entry=None)
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM clearing_entry WHERE number = %s", [number])
    assert chain_flaws() == [(number, "it is missing from the journal")]
