"""A misspelt field stops start-up. Only a test that takes a `desk` may touch the database, so the rest show that
the checks do not.
"""

from collections.abc import Iterator
from typing import TypedDict

import pytest
from django.db.models import F

from clearing import export
from clearing.export import Query, Row, Source, Table
from clearing.models import Member
from clearing.sources import after_cursor, computed, from_records, stored

MEMBERS = Member.objects.annotate(member=F("code"))


class Named(TypedDict):
    name: str


class Initial(TypedDict):
    initial: str


class NamedMember(Named):
    member: str


def initial(row: Named) -> Initial:
    return {"initial": row["name"][0]}


def built(query) -> Iterator[NamedMember]:
    yield {"member": "101", "name": "Alder"}


def streamed(table, query) -> Iterator[NamedMember]:
    return built(query)


SOURCES = {
    "records": from_records(MEMBERS),
    "records added to": from_records(MEMBERS, adding=initial),
    "computed": computed(built),
    "after a cursor": after_cursor(streamed),
}


def table_of(source, layout="member name", sorted_by="member", seen_by=("member",)):
    return Table("trial", "A trial", layout, sorted_by, source, seen_by=seen_by)


@pytest.fixture
def read(monkeypatch):
    def read(table, viewer=None):
        monkeypatch.setitem(export.TABLES, table.name, table)
        return [table.texts(row) for row in export.rows(table, Query(viewer))]

    return read


def test_every_table_has_a_source_that_says_which_fields_it_gives():
    assert len(export.TABLES) > 50
    assert [name for name, table in export.TABLES.items() if not isinstance(table.source, Source)] == []


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
@pytest.mark.parametrize(
    ("mistake", "said"),
    [
        ({"layout": "member nmae"}, "layout of trial names nmae.*name"),
        ({"sorted_by": "membre"}, "order of trial names membre.*member"),
        ({"seen_by": ("member", "payee")}, "seen_by of trial names payee"),
        # Each of these would show every row to every member.
        ({"seen_by": "staf"}, "seen_by of trial has to be"),
        ({"seen_by": "member"}, "seen_by of trial has to be"),
        ({"seen_by": ()}, "seen_by of trial has to be"),
    ],
)
def test_a_table_is_refused_for_one_misspelling(source, mistake, said):
    assert table_of(source).columns == ("member", "name")
    with pytest.raises(TypeError, match=said):
        table_of(source, **mistake)


def test_an_owner_that_is_stored_but_never_fetched_is_refused():
    with pytest.raises(TypeError, match="seen_by of trial names member"):
        table_of(from_records(MEMBERS), layout="name", sorted_by="name")


def test_records_cannot_be_sorted_by_a_field_that_is_added_to_them():
    with pytest.raises(TypeError, match="order of trial names initial"):
        table_of(SOURCES["records added to"], layout="member initial", sorted_by="initial")


def test_what_adds_to_a_row_may_read_only_the_records_fields():
    def again(row: Initial) -> Named:
        return {"name": row["initial"]}

    with pytest.raises(TypeError, match="again names initial"):
        from_records(MEMBERS, adding=again)


def test_what_adds_to_a_row_or_reads_one_has_to_give_its_type():
    def loose(row: Row) -> Row:
        return row

    with pytest.raises(TypeError, match="TypedDict"):
        from_records(MEMBERS, adding=loose)
    with pytest.raises(TypeError, match="TypedDict"):
        table_of(SOURCES["records"]).reader(loose)


def test_a_reader_is_refused_a_table_whose_rows_lack_one_of_its_fields():
    assert table_of(computed(built), layout="member").reader(initial)({"name": "Alder"}) == {"initial": "A"}
    with pytest.raises(TypeError, match="initial, a reader of trial, names name"):
        table_of(from_records(MEMBERS), layout="member").reader(initial)


def test_records_are_read_afresh_with_the_fields_that_an_addition_needs(desk, read):
    table = table_of(from_records(MEMBERS, adding=initial), layout="member initial")
    desk.take("members", "101,Alder")
    assert read(table, "101") == [["101", "A"]]
    desk.take("members", "101,Birch")
    assert read(table, "101") == [["101", "B"]]


def test_a_table_made_of_untyped_functions_is_taken_on_trust_and_they_are_not_called_early(desk, read):
    calls = []

    def members():
        calls.append("members")
        return MEMBERS.filter(code="101")

    def loose(query: Query) -> Iterator[Row]:
        yield {"member": "101", "initial": "A"}

    sources = [
        stored(members, lambda row: row.setdefault("initial", row["name"][0]), ["name"]),
        computed(loose),
        after_cursor(lambda table, query: loose(query)),
        lambda table, query: loose(query),
    ]
    tables = [Table("trial", "A trial", "member initial", "member", source, ("member",), None) for source in sources]
    assert calls == []
    desk.take("members", "101,Alder")
    for table in tables:
        assert read(table, "101") == [["101", "A"]]
        assert read(table, "202") == []
