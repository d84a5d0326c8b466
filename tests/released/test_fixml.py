"""While a book is under version 1's rules, as when its archive is replayed, its files mean what they meant then."""

import pytest

from clearing.models import Book
from tests.desk import Desk, refused, warnings
from tests.fixml import account, batch, cancel, notice, position, price, replacement


@pytest.fixture
def old(db):
    desk = Desk("2026-03-05 06:00").with_every_exchange()  # it is upgraded once no job is overdue
    Book.objects.update(version=1, market_version="version 1")
    return desk


def test_instructions_add_up_in_one_file_and_a_cancel_may_find_nothing(old):
    old.send_file("instructions", batch(notice("E1", 10), replacement("E2", "E1", 4), cancel("E3", "E2")))
    assert old.table("instructions", "reference quantity") == ["E1 14"]


def test_a_report_is_read_without_what_version_1_passed_over(old):
    receipt = old.send_file("positions", batch(position(long=10, short=6, said='Acct="C1" Odd="1"'), "<PosRpt/>"))
    assert old.table("reported-positions", "long short") == ["10 6"]
    assert "Add bought and sold" in warnings(receipt)


def test_the_previous_day_s_price_is_taken(old):
    old.send_file("prices", batch(price('Typ="6" Px="116.5" OpenClsSettlFlag="4"')))
    assert old.table("prices", "price") == ["116.5"]


def test_what_version_1_refused_stays_refused(old):
    assert refused(old.send_file("positions", batch(position(account("C1"))) * 2), "junk after document element")
    assert refused(old.send_file("positions", batch(position(origin='<Sub ID="C" Typ="26"/>'))), "whose position")
