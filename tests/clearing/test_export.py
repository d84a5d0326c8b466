import base64
import json
from decimal import Decimal

import pytest

from clearing import export
from clearing.models import Price
from clearing.rules.series import series_of

STRIKES = ("99.5", "100", "180", "180.5")


@pytest.fixture
def busy(desk):
    calls = [f"NYBOT EURJPY 2026-06 C {strike}" for strike in STRIKES]
    desk.price("NYBOT EURJPY 2026-06", "183")
    for member, call in zip(("101", "101", "303", "303"), calls, strict=True):
        desk.instruct(member, call, 2)
    desk.report(
        *[(m, call, *side) for call in calls for m, side in (("101", (5, 0)), ("202", (0, 9)), ("303", (4, 0)))]
    )
    return desk.run("2026-03-09 09:00")


def test_strikes_sort_as_numbers(busy):
    assert busy.table("open-interest", "strike", business_date="2026-03-05", put_call="C") == list(STRIKES)


def test_every_table_resumes_from_any_cursor(busy):
    for table in export.TABLES.values():
        rows = list(export.rows(table, export.Query()))
        keys = [table.key(row) for row in rows]
        assert keys == sorted(keys), table.name
        assert len({tuple(key) for key in keys}) == len(keys), table.name
        for place in {0, len(rows) // 2, len(rows) - 1} if rows else ():
            after = table.read_cursor(table.cursor(rows[place]))
            assert [table.key(row) for row in export.rows(table, export.Query(after=after))] == keys[place + 1 :]


def test_a_member_sees_only_its_own_rows_whatever_it_filters_by(busy):
    assert set(busy.table("positions", "member", viewer="101")) == {"101"}
    assert busy.table("assignments", viewer="101", member="202") == []
    with pytest.raises(export.Refusal, match="no table"):
        busy.table("journal", viewer="101")


def test_search_finds_words_in_any_text_column(busy):
    for name in ("positions", "assignments"):
        found = list(export.rows(export.TABLES[name], export.Query(search="202 eurjpy 180.5")))
        assert {(row["member"], row["series"].strike) for row in found} == {("202", Decimal("180.5"))}


def test_text_that_looks_like_a_formula_stays_text_and_numbers_keep_their_sign(busy):
    busy.take("members", "101,=1+1")
    members, marks = (
        "".join(export.csv_chunks(export.TABLES[name], export.rows(export.TABLES[name], export.Query())))
        for name in ("members", "exercise-futures")
    )
    assert "101,'=1+1," in members
    assert ",-16700000,JPY" in marks


def test_exact_columns_keep_every_digit(db):
    price = Decimal("123456789012345678.123456789")
    Price.objects.create(business_date="2026-03-05", exchange="X", series=series_of("X", "Y", "2026-03"), price=price)
    assert Price.objects.get().price == price


def test_a_download_of_many_chunks_has_its_heading_and_each_row_once():
    table = export.Table("numbers", "A test", "number", "number", lambda table, query: ())
    chunks = list(export.csv_chunks(table, ({"number": number} for number in range(30_000))))
    assert len(chunks) > 1
    assert "".join(chunks).split("\n") == ["number", *map(str, range(30_000)), ""]


@pytest.mark.parametrize("key", ["ab", ["a"], ["a", 1.5], ["a", 2**62], ["a", "\0"]])
def test_a_cursor_is_refused_unless_it_could_be_a_row_s_key(key):
    table = export.Table("pairs", "A test", "name number", "name number", lambda table, query: ())
    assert table.read_cursor(table.cursor({"name": "a", "number": 2**62 - 1})) == ["a", 2**62 - 1]
    with pytest.raises(export.BadCursor):
        table.read_cursor(base64.urlsafe_b64encode(json.dumps(key).encode()).decode())
