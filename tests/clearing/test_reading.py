import csv
import gzip
import io
import random
import zipfile
from datetime import date

import pytest
import xlsxwriter
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing.intake import KINDS
from clearing.reading import limits
from clearing.reading.columns import Context
from clearing.reading.even_text import even_columns
from clearing.reading.rows import as_text, understand
from clearing.rules.market import shipped_market
from tests.desk import refused, warnings

HEADER = "business_date,member,account,account_type,exchange,product,expiry,put_call,strike,long,short"
LINES = [
    "2026-02-24,069,007,house,NYBOT,EURJPY,2026-03,,,1250,5",
    "2026-02-24,069,Söhne,customer,CME,NZDUSD,2026-06,P,0.595,0,9",
]
CLEAN = "\n".join([HEADER, *LINES]) + "\n"
CELLS = [line.split(",") for line in [HEADER, *LINES]]
FIXML = """<FIXML><Batch>
<PosMntReq ReqID="a" TxnTyp="4" Actn="1" BizDt="2026-02-24"><Pty ID="069" R="4"/><Pty ID="007" R="24"><Sub ID="2" Typ="26"/></Pty>
<Instrmt Exch="NYBOT" ID="EURJPY" MMY="202603"/><Qty Typ="TQ" Long="1250" Short="5"/></PosMntReq>
<PosMntReq ReqID="b" TxnTyp="4" Actn="1" BizDt="2026-02-24"><Pty ID="069" R="1"/><Pty ID="Söhne" R="24"><Sub ID="1" Typ="26"/></Pty>
<Instrmt Exch="CME" ID="6N" MMY="202606" PutCall="0" StrkPx="0.595"/><Qty Typ="TQ" Short="9"/></PosMntReq>
</Batch></FIXML>"""  # noqa: E501


def read(content, kind="positions", **context):
    content = content.encode() if isinstance(content, str) else content
    return understand(KINDS[kind].read(content), Context(shipped_market(), **context))


def lines(content, columns=HEADER, **options):
    rows = read(content, **options)
    assert [str(fault) for fault in rows.faults] == []
    return [",".join(map(as_text, line)) for line in rows.zip(*columns.split(","))]


def why_not(content, **options):
    return "\n".join(map(str, read(content, **options).faults))


def warned(content, **options):
    return "\n".join(map(str, read(content, **options).warnings))


def xlsx(*sheets, then=lambda sheet: None):
    with xlsxwriter.Workbook(file := io.BytesIO(), {"default_date_format": "mmm-yy"}) as workbook:
        for rows in sheets:
            sheet = workbook.add_worksheet()
            for place, row in enumerate(rows):
                sheet.write_row(place, 0, row)
        then(sheet)
    return file.getvalue()


def xls(rows, error_at=None):
    sheet = (workbook := xlwt.Workbook()).add_sheet("Report", cell_overwrite_ok=True)
    for line, row in enumerate(rows):
        for place, value in enumerate(row):
            sheet.write(line, place, value, xlwt.easyxf(num_format_str="yyyy-mm-dd" if isinstance(value, date) else ""))
    if error_at:
        sheet.row(error_at[0]).set_cell_error(error_at[1], "#N/A!")
    workbook.save(file := io.BytesIO())
    return file.getvalue()


def zipped(parts):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as bundle:
        for name, part in parts.items():
            bundle.writestr(name, part)
    return file.getvalue()


def ods(rows, change=("", "")):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'.format
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    table = f'<office:document-content><table:table table:name="Report">{body}</table:table></office:document-content>'
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "META-INF/manifest.xml": "<manifest/>"}
    return zipped(parts | {"content.xml": table.replace(*change)})


TYPED = [
    CELLS[0],
    [date(2026, 2, 24), "069", "007", "house", "NYBOT", "EURJPY", date(2026, 3, 1), "", "", 1250.0, 5],
    [date(2026, 2, 24), "069", "Söhne", "customer", "CME", "NZDUSD", 202606, "P", 0.1 * 5.95, "", 9],
]
SAME = {
    "bom and crlf": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "sep line": "sep=|\n" + CLEAN.replace(",", "|"),
    "german": CLEAN.replace(",", ";")
    .replace("0.595", "0,595")
    .replace("1250", "1.250")
    .replace("2026-02-24", "24.02.2026"),
    "french": CLEAN.replace(",", ";").replace("0.595", "0,595").replace("1250", "1\u202f250,00"),
    "american": CLEAN.replace("1250", '"1,250"').replace("2026-02-24", "2/24/26 0:00").replace("0.595", "5.95E-01"),
    "titles and blanks": 'Positions of "069\n,,\n\n' + CLEAN.replace("\n", "\n,,,\n"),
    "two files joined": f"{HEADER}\n{LINES[0]}\n{HEADER}\n{LINES[1]}",
    "synonyms": CLEAN.replace(
        HEADER, "Trade Date,Firm,Acct,Type,Exch,Symbol,Contract Month,P/C,Strike Price,Long Qty,SHORTS"
    ),
    "by hand": CLEAN.replace("EURJPY", " eur/jpy")
    .replace("NZDUSD", "6n")
    .replace(",P,", ",Put,")
    .replace(",0,9", ",,9.0"),
    "guarded zeros": CLEAN.replace("007", '="007"'),
    "float noise": CLEAN.replace("0.595", "0.59500000000000008"),
    "a spare comma on each line": f"{HEADER}\n{LINES[0]},\n{LINES[1]},\n",
    "a row of totals": CLEAN + "Total,,,,,,,,,1250,14\n",
    "full-width forms": CLEAN.replace("0.595", "０．５９５").replace("house", "ｈｏｕｓｅ"),
    "codes that were floats": CLEAN.replace("069", "069.0").replace(",2026-03,", ",202603.0,"),
    "accounting dashes": CLEAN.replace(",,,", ",,-,").replace(",0,9", ", - ,9"),
    "gzip": gzip.compress(CLEAN.encode()),
    "fixml": FIXML,
    "fixml in utf-16": FIXML.encode("utf-16"),
    "xlsx behind a cover sheet": xlsx([["Read me"]], [["Daily report"], [], *TYPED]),
    "xls": xls(TYPED),
    "ods": ods(CELLS),
}


@pytest.mark.parametrize("name", SAME)
def test_an_ordinary_file_reads_like_a_clean_one(name):
    assert lines(SAME[name]) == LINES


@pytest.mark.parametrize(
    "month",
    ["202603", "MAR26", "Mar-26", "26-Mar", "H26", "March 2026", "03/2026", "2026-03-01", "3/1/2026", "2026-03-26"],
)
def test_spellings_of_a_month(month):
    assert lines(CLEAN.replace(",2026-03,", f",{month},")) == LINES


@pytest.mark.parametrize(
    "day", ["20260224", "24/02/2026", "24-Feb-26", "24FEB2026", '"Tuesday, February 24, 2026"', "46077"]
)
def test_spellings_of_a_date(day):
    assert lines(CLEAN.replace("2026-02-24", day)) == LINES


ODS_ERROR = ('"string"><text:p>1250', '"string" office:string-value="" calcext:value-type="error"><text:p>#N/A')
REFUSED = {
    "could be 2026-03-04 or 2026-04-03": CLEAN.replace("2026-02-24", "03/04/2026"),
    "day first and dates with the month first": CLEAN.replace("2026-02-24", "24/02/2026", 1).replace(
        "2026-02-24", "02/24/2026"
    ),
    "could be 1.335 or 1335": CLEAN.replace("0.595", '"1,335"'),
    "decimal point elsewhere": CLEAN.replace("1250", '"12,5"').replace(",9\n", ",9.0\n"),
    "not a whole number": CLEAN.replace("1250", "1.250"),
    "dropped digits": CLEAN.replace("1250", "1.25E+03"),
    "contract month cannot be told": CLEAN.replace(",2026-03,", ",2026-03-27,"),
    "line 3: The line has 9 cells": CLEAN[:-5],
    "line 2: The line has more cells": CLEAN.replace("1250,5", "1,250,"),
    "not closed": CLEAN.replace("007", '"007'),
    "long is there twice": CLEAN.replace("short\n", "short,long\n"),
    "short is missing": CLEAN.replace(",short", ",shrt"),
    "turned this account": CLEAN.replace("007", "1.23457E+11"),
    "mixes two encodings": CLEAN.encode() + LINES[1].encode("cp1252"),
    "in one that cannot be told": CLEAN.replace("Söhne", "Счета").encode("cp1251"),
    "that cannot be told": CLEAN.replace("Söhne", "カゥキア").encode("cp932"),
    "header but no rows": HEADER,
    "gzip file is damaged": gzip.compress(CLEAN.encode())[:-9],
    "both hold this kind": xlsx(CELLS, CELLS),
    "workbook is damaged": xlsx(CELLS)[:2000],
    'line 2, long, "#N/A"': xlsx(CELLS, then=lambda sheet: sheet.write_formula(1, 9, "=NA()", None, "#N/A")),
    'line 2, long, "#NULL!"': xlsx(CELLS, then=lambda sheet: sheet.write_formula(1, 9, "=A1", None, "")),
    'line 3, short, "#VALUE!"': xls(TYPED, error_at=(2, 10)),
    'line 2, long, "#VALUE!"': ods(CELLS, ODS_ERROR),
    "DOCTYPE": '<!DOCTYPE FIXML [<!ENTITY a "1250">]>' + FIXML.replace("1250", "&a;"),
    "not well formed": FIXML[:-20],
    "file of kind instructions": FIXML.replace('TxnTyp="4"', 'TxnTyp="1"', 1),
    "adjusts or cancels": FIXML.replace("Actn", 'AdjTyp="1" Actn'),
    'no Qty Typ="TQ"': FIXML.replace("TQ", "SOD"),
    "whose position": FIXML.replace('Typ="26"', 'Typ="9"'),
}


@pytest.mark.parametrize("words", REFUSED)
def test_an_ambiguous_or_damaged_file_is_refused_with_its_cause(words):
    assert words in why_not(REFUSED[words])


def test_day_or_month_is_settled_only_if_one_reading_is_open():
    either = CLEAN.replace("2026-02-24", "03/04/2026")
    assert lines(either, "business_date", is_open=lambda day: day.month == 3) == ["2026-03-04"] * 2
    assert "could be" in why_not(either, is_open=lambda day: True)


def test_dropped_zeros_are_restored_in_a_member_s_code_when_only_one_fits():
    dropped = CLEAN.replace("069", "69").replace("007", "7")
    assert lines(dropped, "member,account", members={"069", "169"})[0] == "069,7"
    assert lines(dropped, "member", members={"069", "0069"})[0] == "69"


def test_unused_columns_are_named_and_lines_are_counted_through_quoted_line_ends(desk):
    text = f'{HEADER},desk,bougth\n{LINES[0]},"two\nlines",\n{LINES[1].replace(",9", ",x")},,\n'.replace("069", "101")
    receipt = desk.send_file("positions", text.replace("02-24", "03-05").encode())
    assert refused(receipt, 'line 4, short, "x"')
    assert "desk is not used" in warnings(receipt)
    assert "Did you mean bought?" in warnings(receipt)


def test_a_fault_on_thousands_of_lines_is_told_once():
    same = read("\n".join([HEADER, *[LINES[0].replace("EURJPY", "EURJYP")] * 5000])).faults
    assert [fault.where for fault in same] == ["lines 2-5001"]
    varied = list(read("\n".join([HEADER, *(LINES[0].replace("1250", f"-{n}") for n in range(1, 5001))])).faults)
    assert (len(varied), sum(fault.count for fault in varied)) == (21, 5000)


def test_money_is_never_read_to_three_places():
    file = "business_date,exchange,member,currency,amount,reason\n2026-03-16,NYBOT,1.01E+02,USD,{},late"
    for text in (file.replace(",", ";").format("12.500"), file.format('"12,500"')):
        assert lines(text, "member,amount", kind="fines") == ["101,12500"]
    for text in (
        file.replace(",", ";").format("12,500"),
        file.format("12.500"),
        file.replace(",", "\t").format("12.500"),
    ):
        assert "could be 12.500 or 12500" in why_not(text, kind="fines")


def test_fixml_accounts_and_totals():
    def account(party):
        return lines(
            FIXML.replace('<Pty ID="Söhne" R="24"><Sub ID="1" Typ="26"/>', party), "account,account_type,customer"
        )[1]

    assert account('<Pty ID="K7" R="24"><Sub ID="1" Typ="26"/><Sub ID="OM1" Typ="42"/>') == "OM1,omnibus,K7"
    assert account('<Pty ID="OM1" R="24"><Sub ID="1" Typ="26"/><Sub ID="O" Typ="41"/>') == "OM1,omnibus,"
    assert account('<Pty ID="X" R="21"><Sub ID="2" Typ="26"/>') == "(house total),house,"


def test_fixml_instructions_and_prices():
    request = FIXML.replace('TxnTyp="4"', 'TxnTyp="1"', 1).replace(
        'TxnTyp="4" Actn="1"', 'TxnTyp="2" Actn="3" OrigReqRefID="z"'
    )
    assert lines(request, "origin,action,quantity,reference", kind="instructions") == [
        "house,exercise,1250,a",
        "customer,abandon,0,z",
    ]
    price = '<FIXML><MktDataFull BizDt="2026-02-24"><Instrmt Exch="CME" ID="6N" MMY="202606"/><Full Typ="7" Px="9"/>'
    assert lines(f'{price}<Full Typ="6" Px="0.59"/></MktDataFull></FIXML>', "product,price", kind="prices") == [
        "NZDUSD,0.59"
    ]


def test_limits(monkeypatch):
    far = xlsx(CELLS, then=lambda sheet: sheet.write(1_000_000, 16_000, "stray"))
    assert "stray cells" in why_not(far)
    assert "longer than the limit" in why_not(CLEAN + "x" * 20_000)
    assert "limit of 200 columns" in why_not(HEADER + ",x" * 200 + "\n" + LINES[0])
    assert "nested more than" in why_not("<a>" * 40)
    assert "without a whole message" in why_not('<FIXML a="' + "x" * 5_000_000)
    monkeypatch.setattr(limits, "MOST_LINES", 100)
    assert "limit of 100 lines" in why_not(CLEAN + f"{LINES[0]}\n" * 200)
    monkeypatch.setattr(limits, "MOST_UNPACKED_BYTES", 2 * limits.MIB)
    for bomb in (gzip.compress(b"a" * 3_000_000), zipped({"xl/workbook.xml": "a" * 3_000_000})):
        assert "unpacks to more than" in why_not(bomb)
    monkeypatch.setattr(limits, "MOST_BYTES", 100)
    assert "larger than the limit" in why_not(CLEAN)


JUNK = [
    b",",
    b";",
    b'"',
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b"-",
    b".",
    b"E9",
    b"<",
    b"&",
    b"9" * 30,
    "²".encode(),
    "٣".encode(),
    b"W5",
]


def mangled(content, dice):
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(dice.randint(1, 5)):
        start = dice.randrange(len(content) + 1)
        content[start : start + dice.choice([0, 0, 1, 3, 40])] = dice.choice([*JUNK, b"", dice.randbytes(2)])
    return bytes(content)


@settings(max_examples=1500)
@given(st.sampled_from([name for name in SAME if not name.startswith(("xls", "ods"))]), st.integers())
def test_mangled_text_and_xml_give_rows_or_a_refusal(name, seed):
    rows = read(mangled(SAME[name], random.Random(seed)))
    assert bool(rows.faults) or (len(rows) > 0 and all(isinstance(long, int) and long >= 0 for long in rows["long"]))


@pytest.mark.parametrize("name", ["xlsx behind a cover sheet", "xls", "ods"])
def test_mangled_workbooks_give_rows_or_a_refusal(name):
    for dice in map(random.Random, range(12)):
        content = SAME[name]
        if content.startswith(b"PK") and dice.random() < 0.8:
            with zipfile.ZipFile(io.BytesIO(content)) as bundle:
                parts = {part: bundle.read(part) for part in bundle.namelist()}
            content = zipped(
                {
                    part: mangled(data, dice) if "sheet2" in part or "content.xml" in part else data
                    for part, data in parts.items()
                }
            )
        else:
            content = mangled(content, dice)
        rows = read(content)
        assert bool(rows.faults) or len(rows) > 0


@pytest.mark.parametrize(
    "odd", ["", LINES[0], HEADER, ",,,,,,,,,,", LINES[0] + ",1", LINES[0][:-2], "Total,,,,,,,,,5,5"]
)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_long_file_reads_the_same_quoted_or_not_and_however_it_is_cut(odd, end, monkeypatch):
    def understood(quote):
        body = [*LINES * 700, odd, LINES[0].replace("1250", "x"), *LINES * 700]
        quoted = (",".join(f"{quote}{cell}{quote}" for cell in line.split(",")) for line in [HEADER, *body])
        rows = read(end.join(quoted) + end)
        return list(rows.lines), list(rows), rows.faults.as_json(), rows.warnings.as_json()

    whole = understood("")
    monkeypatch.setattr("clearing.reading.text.BLOCK", 9_000)
    assert whole == understood("") == understood('"')
    assert 1403 not in understood("")[0]
    assert understood("")[0][-1] == 2803


@given(
    st.lists(
        st.lists(
            st.sampled_from(["a", "é", "", " 1", "NA", '"b"', '""', '"c,d"', '"e""f"', 'g"', ' "h"', "\ufeffi"]),
            max_size=3,
        ),
        max_size=4,
    ),
    st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_the_quick_way_gives_what_the_csv_module_gives_or_nothing(lines, end):
    text = end.join(map(",".join, lines)).rstrip(end)
    if columns := even_columns(text, ",", 2):
        careful = csv.reader(io.StringIO(text, newline=""), strict=True, skipinitialspace=True)
        assert [[cell.lstrip(" ") for cell in row] for row in zip(*columns, strict=True)] == [
            row or ["", ""] for row in careful
        ]


def test_the_quick_way_takes_plain_and_simply_quoted_lines():
    assert list(map(list, even_columns('a;"1,5"\r\n"a";NA', ";", 2))) == [["a", "a"], ["1,5", "NA"]]
