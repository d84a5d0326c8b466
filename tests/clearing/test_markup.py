"""What every XML form shares."""

import codecs
import io
from dataclasses import replace

import pytest

from clearing.reading import markup
from clearing.reading.columns import Column
from clearing.reading.markup import XmlForm, read_xml
from clearing.reading.sheet import Sheet
from clearing.rules.errors import Refusal

NAMES = XmlForm("names", ("Item",), lambda nodes, _: ((n.line, {"name": n.text}) for n in nodes if n.text))
DECLARATION = '<?xml version="1.0"?>'
HEADER = '<AppHdr xmlns="urn:iso:std:iso:20022:tech:xsd:head.001.001.02"><BizMsgIdr>1</BizMsgIdr></AppHdr>'
PAYMENT = '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:pacs.009.001.08"><FICdtTrf><Item/></FICdtTrf></Document>'


def document(name):
    return f"<List><Item>{name}</Item></List>"


def read(content, form=NAMES):
    sheet = Sheet([Column("name")])
    read_xml(lambda: io.BytesIO(content.encode() if isinstance(content, str) else content), sheet, form)
    return list(zip(sheet.lines, sheet.column("name"), strict=True))


@pytest.mark.parametrize("block", [1, 7, markup.BLOCK_BYTES])
@pytest.mark.parametrize("before", ["", DECLARATION, HEADER, "<!-- next -->"])
def test_documents_one_after_another_are_read_with_their_lines_however_the_file_is_cut(before, block, monkeypatch):
    monkeypatch.setattr(markup, "BLOCK_BYTES", block)
    content = f"{before}{document('a')}\r\n\n{before}{document('é')}{before}{document('c')}\n"
    assert read(content) == [(1, "a"), (3, "é"), (3, "c")]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_joined_end_to_end_may_each_have_a_byte_order_mark(encoding):
    parts = [f"{DECLARATION}{document(name)}\n" for name in "aé"]
    assert read(b"".join(part.encode(encoding) for part in parts)) == [(1, "a"), (2, "é")]
    assert read("".join(parts).encode(encoding)) == [(1, "a"), (2, "é")]


def test_a_later_document_keeps_the_declared_encoding_unless_it_has_its_own():
    latin = f'<?xml version="1.0" encoding="ISO-8859-1"?>{HEADER}{document("é")}'.encode("latin-1")
    assert read(latin + f"{DECLARATION}{document('ö')}".encode()) == [(1, "é"), (1, "ö")]


@pytest.mark.parametrize(
    "tail", ["<List><Item>b</Item>", "<Li", "</List>", "junk", f"junk{document('b')}", DECLARATION]
)
def test_what_follows_a_document_must_be_a_whole_one(tail):
    with pytest.raises(Refusal, match=r"not well formed.*line 2"):
        read(f"{document('a')}\n{tail}")


def test_a_later_document_is_held_to_the_same_rules_and_limits():
    with pytest.raises(Refusal, match="DOCTYPE"):
        read(f"{document('a')}<!DOCTYPE List>{document('b')}")
    with pytest.raises(Refusal, match="not well formed"):
        read(document("a").encode() + codecs.BOM_UTF8 * 3)
    with pytest.raises(Refusal, match="without a whole message"):
        read(document("a") + f"<List>{' ' * 1000}</List>" * 5000)


def test_a_file_with_nothing_wanted_names_what_it_holds():
    with pytest.raises(Refusal, match=r"holds FICdtTrf \(pacs.009.001.08\), and no names"):
        read(HEADER + PAYMENT)
    with pytest.raises(Refusal, match="is empty: it holds no names"):
        read("<FIXML><Batch/></FIXML>")


def test_only_a_file_of_the_form_may_be_empty():
    lenient = replace(NAMES, may_be_empty=True)
    assert read(document(""), lenient) == []
    assert read("<List/>", replace(lenient, roots=("List",))) == []
    for content, form in ((document(""), NAMES), ("<Other/>", lenient), (PAYMENT, replace(lenient, roots=("List",)))):
        with pytest.raises(Refusal, match="and no names"):
            read(content, form)


def test_a_form_with_wrappers_is_shown_every_element():
    form = XmlForm("tags", ("Item",), lambda nodes, _: ((n.line, {"name": n.tag}) for n in nodes), wrappers=("List",))
    content = "<Any><Note/><List><Item><List/></Item><Other><Item/></Other></List></Any><Lone><Part/></Lone>"
    assert [tag for _, tag in read(content, form)] == ["Note", "List", "Item", "Other", "Lone"]
