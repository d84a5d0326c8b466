import gzip
import io
import zipfile

import pytest

from clearing.reading import limits
from tests.clearing.test_reading import CELLS, CLEAN, FIXML, LINES, lines, why_not, xlsx, zipped

CAMT = """<Document><BkToCstmrDbtCdtNtfctn><GrpHdr><MsgId>M1</MsgId></GrpHdr><Ntfctn><Ntry>
<Amt Ccy="USD">12.50</Amt><CdtDbtInd>CRDT</CdtDbtInd><Sts>BOOK</Sts><ValDt><Dt>2026-06-16</Dt></ValDt>
<AcctSvcrRef>B7</AcctSvcrRef></Ntry></Ntfctn></BkToCstmrDbtCdtNtfctn></Document>"""
TABLE = "<table><tr><td>business_date</td></tr></table>"
MT_FIELDS = ":20:B7\r\n:21:NONREF\r\n:25:12345\r\n:32A:260616USD12,50\r\n"


@pytest.mark.parametrize("inside", [CLEAN, CLEAN.encode("utf-16"), FIXML, xlsx(CELLS)], ids=range(4))
def test_the_one_file_in_a_zip_is_read_whatever_its_form(inside):
    assert lines(zipped({"out/": "", "out/report": inside, "__MACOSX/out/._report": "x"})) == LINES


def test_a_bank_s_advice_in_a_zip_is_read():
    assert lines(zipped({"advice.xml": CAMT}), "currency,amount", kind="deposits") == ["USD,12.5"]


def repacked(method=zipfile.ZIP_STORED, flags=0):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as bundle:
        bundle.writestr("a.csv", CLEAN)
        bundle.infolist()[0].flag_bits |= flags
    return file.getvalue()


NOT_TAKEN = [
    ("zip that holds 2 files", zipped({"a.csv": CLEAN, "b.csv": CLEAN})),
    ("zip that holds 0 files", zipped({})),
    ("zip with a password", repacked(flags=1)),
    ("not packed with Deflate", repacked(zipfile.ZIP_BZIP2)),
    ("zip is damaged", repacked().replace(b"1250", b"1251")),
    ("zip or workbook is damaged", repacked()[:-30]),
    ("packed twice", zipped({"a.zip": repacked()})),
    ("packed twice", zipped({"a.gz": gzip.compress(CLEAN.encode())})),
    ("packed twice", gzip.compress(repacked())),
    ("web page (HTML)", f"<html><body>{TABLE}</body></html>"),
    ("web page (HTML)", f"<!DOCTYPE html>\n<html>{TABLE}</html>".encode("utf-16")),
    ("web page (HTML)", f'<?xml version="1.0"?>\n<!-- export -->{TABLE.upper()}'),
    ("SpreadsheetML", '<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>\n<ss:Workbook xmlns:ss="x"/>'),
    ("SWIFT MT", "{1:F01DEMOUS30AXXX0000000000}{2:O910}{4:\r\n" + MT_FIELDS + "-}"),
    ("SWIFT MT", MT_FIELDS),
    ("JSON", '[{"member": "101"}]'),
    ("PDF", b"%PDF-1.7\n\0"),
]


@pytest.mark.parametrize(("words", "content"), NOT_TAKEN, ids=[words for words, _ in NOT_TAKEN])
def test_a_form_that_is_not_taken_is_named(words, content):
    assert words in why_not(content, kind="deposits")


def test_a_zip_is_held_to_the_limits(monkeypatch):
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 2 * limits.MIB)
    assert "unpacks to more than" in why_not(zipped({"a.csv": "a" * 3_000_000}))
    monkeypatch.setattr(limits, "MOST_ZIP_PARTS", 5)
    assert "limit of 5 parts" in why_not(zipped(dict.fromkeys("abcdef", "")))
