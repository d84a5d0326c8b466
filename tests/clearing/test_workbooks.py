import io
import zipfile
from struct import pack

import pytest
import xlsxwriter
import xlwt

from tests.clearing.test_reading import CELLS, LINES, lines, ods, warned, why_not, xlsx, zipped

TITLES = [*CELLS[0], "customer"]
ACCOUNT, LONG, SHORT, CUSTOMER = map(TITLES.index, ("account", "long", "short", "customer"))
FIRST = ["2026-06-15", "101", "OM1", "omnibus", "NYBOT", "GBPUSD", "2026-09", "", "", 10, 0, "K1"]
SECOND = [*FIRST[:LONG], 0, 6, "K1"]
TRADE = {
    **{"business_date": "2026-06-15", "trade_id": "T1", "exchange": "CME", "product": "6N", "expiry": "2026-09"},
    **{"put_call": "C", "strike": 0.595, "quantity": 1, "price": 0.0075, "type": "outright", "volatility": 0.095},
    **{"buyer": "101", "buyer_origin": "house", "seller": "202", "seller_origin": "house"},
}


# Each writer takes rows, and then: an area to merge, a row and a column to hide, and a cell to strike or to show as %.
def as_xlsx(rows, merge=None, hide=None, strike=None, percent=None, then=None):
    with xlsxwriter.Workbook(file := io.BytesIO()) as workbook:
        sheet = workbook.add_worksheet("Report")
        if merge:
            sheet.merge_range(*merge, "")
        for row, cells in enumerate(rows):
            for column, value in enumerate(cells):
                style = {"font_strikeout": (row, column) == strike, "num_format": "0.0%" * ((row, column) == percent)}
                sheet.write(row, column, value, workbook.add_format(style))
        if hide:
            sheet.set_row(hide[0], options={"hidden": True})
            sheet.set_column(hide[1], hide[1], options={"hidden": True})
        if then:
            then(workbook, sheet)
    return file.getvalue()


def as_xls(rows, merge=None, hide=None, strike=None, percent=None):
    sheet = (workbook := xlwt.Workbook()).add_sheet("Report", cell_overwrite_ok=True)
    if merge:
        sheet.merge(merge[0], merge[2], merge[1], merge[3])
    for row, cells in enumerate(rows):
        for column, value in enumerate(cells):
            font = "font: struck_out on" * ((row, column) == strike)
            sheet.write(row, column, value, xlwt.easyxf(font, "0.00%" if (row, column) == percent else None))
    if hide:
        sheet.row(hide[0]).hidden = sheet.col(hide[1]).hidden = True
    workbook.save(file := io.BytesIO())
    return file.getvalue()


def as_ods(rows, merge=None, hide=None, strike=None, percent=None):
    def cell(row, column, value):
        more = ' table:style-name="gone"' * ((row, column) == strike)
        if merge and (row, column) == merge[:2]:
            more += f' table:number-rows-spanned="{merge[2] - row + 1}"'
            more += f' table:number-columns-spanned="{merge[3] - column + 1}"'
        if isinstance(value, str):
            return f'<table:table-cell{more} office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        sort = "percentage" if (row, column) == percent else "float"
        return f'<table:table-cell{more} office:value-type="{sort}" office:value="{value}"/>'

    body = ""
    if hide:
        body += f'<table:table-column table:number-columns-repeated="{hide[1]}"/>'
        body += '<table:table-column table:visibility="collapse"/>'
    for row, cells in enumerate(rows):
        body += "<table:table-row" + ' table:visibility="filter"' * bool(hide and row == hide[0]) + ">"
        body += "".join(cell(row, *each) for each in enumerate(cells)) + "</table:table-row>"
    style = (
        '<style:style style:name="gone"><style:text-properties style:text-line-through-style="solid"/></style:style>'
    )
    table = '<table:table table:name="Report">'
    return ods([], (table, style + table + body))


def as_xlsb(rows, merge=None, hide=None, strike=None, percent=None):
    """None is a cell that shows an error."""

    def record(sort, data=b""):
        return b"".join(bytes([n & 0x7F | 0x80, n >> 7] if n > 0x7F else [n]) for n in (sort, len(data))) + data

    def string(text):
        return pack("<I", len(text)) + text.encode("utf-16-le")

    sheet = record(129) + record(148, pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1))
    sheet += record(60, pack("<4IH", hide[1], hide[1], 2000, 0, 1)) if hide else b""
    sheet += record(145)
    for row, cells in enumerate(rows):
        sheet += record(0, pack("<IIHBBBI", row, 0, 300, 0, 0x10 * bool(hide and row == hide[0]), 0, 0))
        for column, value in enumerate(cells):
            start = pack("<II", column, {strike: 1, percent: 2}.get((row, column), 0))
            if value is None:
                sheet += record(3, start + b"\x2a")
            else:
                sheet += (
                    record(6, start + string(value)) if isinstance(value, str) else record(5, start + pack("<d", value))
                )
    sheet += record(146) + (record(176, pack("<4I", merge[0], merge[2], merge[1], merge[3])) if merge else b"")
    styles = b"".join(record(43, pack("<HH17x", 220, flags) + string("Arial")) for flags in (0, 8))
    styles += record(617, pack("<I", 3))
    styles += b"".join(record(47, pack("<3H10x", 0, *each)) for each in ((0, 0), (0, 1), (10, 0))) + record(618)
    book = record(131) + record(143) + record(156, pack("<II", 0, 1) + string("r1") + string("Report")) + record(144)
    links = '<Relationships><Relationship Id="r1" Type="x/worksheet" Target="worksheets/sheet1.bin"/></Relationships>'
    root = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"
    package = f'<Relationships><Relationship Id="r1" Type="{root}" Target="xl/workbook.bin"/></Relationships>'
    return zipped(
        {
            "_rels/.rels": package,
            "xl/workbook.bin": book + record(157, bytes(26)) + record(132),
            "xl/_rels/workbook.bin.rels": links,
            "xl/styles.bin": styles,
            "xl/worksheets/sheet1.bin": sheet + record(130),
        }
    )


each_format = pytest.mark.parametrize("write", [as_xlsx, as_xls, as_ods, as_xlsb])


def emptied(row, place):
    return [*row[:place], "", *row[place + 1 :]]


def changed(content, part, old, new):
    with zipfile.ZipFile(io.BytesIO(content)) as bundle:
        parts = {name: bundle.read(name) for name in bundle.namelist()}
    assert old in parts[part]
    return zipped(parts | {part: parts[part].replace(old, new)})


@each_format
def test_a_plain_workbook_draws_no_warning(write):
    assert warned(write([TITLES, FIRST, SECOND])) == ""


@each_format
def test_a_merged_customer_is_on_each_line_that_it_covers(write):
    file = write([TITLES, FIRST, emptied(SECOND, CUSTOMER), emptied(FIRST, CUSTOMER)], merge=(1, CUSTOMER, 2, CUSTOMER))
    assert lines(file, "customer,long") == ["K1,10", "K1,0", ",10"]


def test_a_merged_account_is_found_in_a_table_that_starts_away_from_the_corner():
    rows = [[], *(["", "", *row] for row in (TITLES, FIRST, emptied(SECOND, ACCOUNT)))]
    file = as_xlsx(rows, merge=(2, ACCOUNT + 2, 3, ACCOUNT + 2))
    assert lines(file, "account") == ["OM1", "OM1"]
    assert "line 4, account: This is merged with the line above" in warned(file)


@pytest.mark.parametrize(
    ("words", "second", "merge"),
    [
        ("line 3, long: This is merged with the line above, so", emptied(SECOND, LONG), (1, LONG, 2, LONG)),
        ("line 3: A merged cell covers long and short", [*FIRST[:SHORT]], (2, LONG, 2, SHORT)),
        ("covers another value", [*SECOND[:CUSTOMER], "K2"], (1, CUSTOMER, 2, CUSTOMER)),
    ],
)
def test_a_merged_cell_that_could_be_read_two_ways_is_refused(words, second, merge):
    assert words in why_not(as_xlsx([TITLES, FIRST, second], merge=merge))


@pytest.mark.parametrize("group", ["Position", "Contracts held"])
def test_a_header_may_be_in_two_rows(group):
    upper, lower = [*TITLES[:LONG], group, "", "customer"], [""] * LONG + ["Long", "Short"]
    assert lines(as_xlsx([upper, lower, FIRST], merge=(0, LONG, 0, SHORT)), "long,short,customer") == ["10,0,K1"]


@each_format
def test_what_is_hidden_or_struck_through_is_read_with_a_warning(write):
    file = write([TITLES, FIRST, SECOND], hide=(2, SHORT), strike=(1, LONG))
    found = warned(file)
    assert "line 3: This row is hidden or filtered out" in found
    assert "The column short is hidden" in found
    assert "line 2: This row has cells that are struck through" in found
    assert lines(file, "long,short") == ["10,0", "0,6"]


@each_format
def test_a_volatility_shown_as_a_percentage_is_in_percent(write):
    file = write([list(TRADE), list(TRADE.values())], percent=(1, list(TRADE).index("volatility")))
    assert lines(file, "volatility", kind="trades") == ["9.5"]


def test_any_other_percentage_keeps_its_value_with_a_warning():
    file = as_xlsx([list(TRADE), list(TRADE.values())], percent=(1, list(TRADE).index("price")))
    assert lines(file, "price", kind="trades") == ["0.0075"]
    assert "price: The workbook shows this as a percentage" in warned(file, kind="trades")


def test_a_percent_sign_that_is_only_a_label_scales_nothing():
    trade, place = TRADE | {"volatility": 9.5}, (1, list(TRADE).index("volatility"))
    file = changed(as_xlsx([list(trade), list(trade.values())], percent=place), "xl/styles.xml", b"0.0%", b"0.0\\%")
    text = "\n".join([",".join(trade), ",".join(map(str, trade.values())).replace("9.5", "9.5%")])
    assert lines(file, "volatility", kind="trades") == lines(text, "volatility", kind="trades") == ["9.5"]


def with_long(value):
    return [TITLES, [*FIRST[:LONG], value, *FIRST[SHORT:]]]


def test_an_error_in_a_binary_workbook_is_refused():
    assert 'line 2, long, "#VALUE!"' in why_not(as_xlsb(with_long(None)))


ODS_FORMULA = (b'office:value-type="float" office:value="25"', b'table:formula="of:=20+5"')
NOT_WORKED_OUT = {
    "xlsx": as_xlsx(with_long("=20+5")),
    "xls": as_xls(with_long(xlwt.Formula("20+5"))),
    "ods": changed(as_ods(with_long(25)), "content.xml", *ODS_FORMULA),
}


@pytest.mark.parametrize("name", NOT_WORKED_OUT)
def test_a_formula_that_was_never_worked_out_is_refused(name):
    assert 'line 2, long, "#NULL!": This formula was never worked out' in why_not(NOT_WORKED_OUT[name])


def test_a_formula_that_was_worked_out_is_read_even_as_nothing():
    given = as_xlsx(with_long(0), then=lambda _, sheet: sheet.write_formula(1, LONG, "=20+5", None, 25))
    assert lines(given, "long") == ["25"]
    assert lines(changed(NOT_WORKED_OUT["xlsx"], "xl/workbook.xml", b' fullCalcOnLoad="1"', b""), "long") == ["0"]
    two = as_xls([*with_long(xlwt.Formula("20+5")), with_long(xlwt.Formula('""'))[1]])
    assert lines(two.replace(b"\x03\0\0\0\0\0\xff\xff", pack("<d", 25), 1), "long") == ["25", "0"]


def test_a_total_that_was_never_worked_out_does_not_refuse_the_file():
    total = ["Total", *[""] * (LONG - 1), "=SUM(J2:J3)"]
    assert lines(as_xlsx([TITLES, FIRST, SECOND, total], merge=(3, 0, 3, LONG - 1)), "long") == ["10", "0"]


def without(*names):
    return [[cell for title, cell in zip(CELLS[0], row, strict=True) if title not in names] for row in CELLS]


def test_another_sheet_of_nearly_the_same_kind_is_refused():
    futures = without("put_call", "strike")
    assert "Sheet1 holds this kind of data too, but lacks put_call and strike" in why_not(xlsx(futures, CELLS))
    options = [[{"put_call": "Call or Put?", "strike": "Strike Px"}.get(c, c) for c in CELLS[0]], CELLS[2]]
    assert "Sheet1 and Sheet2 both hold" in why_not(xlsx(CELLS, options))


def test_every_other_sheet_with_anything_on_it_is_named():
    file = xlsx(CELLS, without("account"), CELLS[1:], [], CELLS, then=lambda sheet: sheet.hide())
    assert lines(file) == LINES
    assert sorted(line.split(" is ")[0][-6:] for line in warned(file).splitlines()) == ["Sheet2", "Sheet3", "Sheet5"]


def test_notes_comments_and_formulas_that_may_be_stale_are_named():
    def then(workbook, sheet):
        workbook.set_calc_mode("manual")
        sheet.write_formula(1, LONG, "=5+5", None, 10)
        sheet.write_comment(1, LONG, "really 12")

    found = warned(as_xlsx([TITLES, [*FIRST, "", "ignore this"]], then=then))
    assert 'line 2, "ignore this": This is to the right of the table' in found
    assert "has comments" in found
    assert "may be out of date" in found


def test_a_sheet_whose_formatting_cannot_be_read_says_so():
    file = changed(as_xlsx([TITLES, FIRST]), "xl/styles.xml", b"</styleSheet>", b"</styleSheet>&")
    assert lines(file, "long") == ["10"]
    assert "could not be checked" in warned(file)
