"""An archive of version 1 replays to the book that it was, though today's readers would take its files otherwise."""

import io

import xlsxwriter

from clearing import door
from clearing.journal import OPERATOR, Envelope
from tests.desk import refused
from tests.released.test_fixml import old

__all__ = ["old"]
HEADER = "business_date,member,account,account_type,exchange,product,expiry,put_call,strike,long,short"
LINE = "2026-03-05,101,H1,house,NYBOT,EURJPY,2026-06,,,3,0"


def test_a_total_and_an_unused_column_are_passed_over(old):
    old.send_file("positions", f"{HEADER},status\n{LINE},cancelled\nTotal,,,,,,,,,30,0,\n".encode())
    assert old.table("reported-positions", "long") == ["3"]


def test_a_workbook_gives_only_its_values(old):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as workbook:
        tab = workbook.add_worksheet()
        for place, line in enumerate((HEADER, LINE, LINE.replace("2026-06", "2026-09").replace(",3,0", ",,2"))):
            tab.write_row(place, 0, line.split(","))
        tab.merge_range("J2:J3", "3")
    old.send_file("positions", content.getvalue())
    assert old.table("reported-positions", "long short") == ["3 0", "0 2"]


def test_a_bank_s_reference_alone_makes_a_duplicate(old):
    old.take("deposits", "NONREF,,EUR,5,2026-03-05", "NONREF,,EUR,5,2026-03-06")
    assert old.table("payments", "status") == ["unmatched", "duplicate"]


def test_a_bank_s_reference_with_another_amount_is_refused(old):
    receipt = old.send("deposits", "NONREF,,EUR,5,2026-03-05", "NONREF,,EUR,7,2026-03-05")
    assert refused(receipt, "gave this bank reference")


def test_a_file_that_was_refused_stays_refused_though_it_can_now_be_read(old):
    envelope = Envelope("positions", "a.csv", f"{HEADER}\n{LINE}\n".replace("2026-06", "JUN26").encode(), OPERATOR)
    assert refused(door.submit(envelope, was_refused=True), "Version 1 refused")
    assert old.table("reported-positions") == []


def test_a_report_that_was_written_out_twice_is_added_up(old):
    old.send_file("positions", f"{HEADER}\n{LINE}\n".encode() * 2)
    assert old.table("reported-positions", "long") == ["6"]
