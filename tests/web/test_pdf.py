import io

from pypdf import PdfReader

from novate.web import pdf
from novate.web.cells import Cell
from novate.web.grids import Grid, Section


def pages_of(*rows):
    grid = Grid([("member", False), ("detail", False)], [([Cell(text) for text in row], []) for row in rows])
    content = pdf.document("Title", "", [], [Section("Breaks", grid)], "the footer")
    return [page.extract_text() for page in PdfReader(io.BytesIO(content)).pages]


def test_a_cell_that_is_taller_than_a_page_runs_on():
    pages = pages_of(("101", "a long story " * 2000))
    assert len(pages) > 1
    assert sum(page.count("story") for page in pages) == 2000


def test_every_page_of_a_long_table_names_its_columns_and_has_the_footer():
    pages = pages_of(*[("101", "late")] * 100)
    assert [("Member" in page, "the footer" in page) for page in pages] == [(True, True)] * 3


def test_a_character_that_would_not_be_seen_is_given_by_its_number():
    assert pdf.legible("e\u0301\u200b\u202e東\r\n") == "é[U+200B][U+202E][U+6771]\n"
