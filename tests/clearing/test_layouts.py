import pytest

from tests.clearing.test_reading import lines, warned, why_not, xlsx, zipped
from tests.desk import Desk, refused, warnings

CME = "BizDt,Sym,ID,StrkPx,SecTyp,MMY,MatDt,PutCall,Exch,Desc,LastTrdDt,BidPrice,SettlePrice,SettleDelta,PrevDayOI"
PRICE = "exchange,product,expiry,put_call,strike,price"
SIGNED = "ReportDate,Member,ClientAccountID,Type,Exchange,Symbol,Expiry,Put/Call,Strike,Quantity"


def settled(symbol, month, price, option=",", ends="", sort="", code="", exchange="CME"):
    right, strike = option.split(",")
    sort = sort or ("OOF" if right else "FUT")
    cells = (
        "2026-04-28",
        symbol,
        code or symbol,
        strike,
        sort,
        month,
        ends,
        right,
        exchange,
        "",
        ends,
        "",
        price,
        "",
        "7",
    )
    return ",".join(f'"{cell}"' for cell in cells)


def cme(*rows):
    return "\r\n".join([CME, *rows]) + "\r\n"


FUTURE = settled("6N", "202606", "0.5851", ends="2026-06-15", code="NE")
CALL = settled("6N", "202606", "0.0082", "1,0.59", "2026-06-05")


def test_cme_s_file_is_read_as_it_is_with_no_warning():
    file = cme(FUTURE, CALL, settled("XX", "202606", "0.011", "0,0.59", code="6N"))
    expected = ["CME,NZDUSD,2026-06,,,0.5851", "CME,NZDUSD,2026-06,C,0.59,0.0082", "CME,NZDUSD,2026-06,P,0.59,0.011"]
    renamed = file.replace("BizDt,Sym", "Date,Symbol").replace("SettlePrice", "Settle")
    for each in (file, renamed, zipped({"settle.csv": file})):
        assert lines(each, PRICE, kind="prices") == expected
        assert warned(each, kind="prices") == ""


def test_products_that_the_rulebook_lacks_are_skipped_and_counted_whatever_their_cells_hold():
    others = [settled("ES", "202606", "6,100"), settled("ZC", "2026", "-4'2", "1,-5", exchange="CBT")]
    file = cme(others[0], FUTURE, others[1])
    assert lines(file, "price", kind="prices") == ["0.5851"]
    assert warned(file, kind="prices") == (
        "lines 2, 4: 2 lines are skipped, each because the rulebook lacks its product: CBT ZC, CME ES."
    )
    assert "No line of the file" in why_not(cme(*others), kind="prices")


def test_an_unknown_product_is_a_fault_in_novate_s_own_layout():
    file = "business_date,exchange,product,expiry,price,SecTyp\n2026-04-28,CME,ES,2026-06,6100,FUT"
    assert "CME lists no product ES" in why_not(file, kind="prices")


def test_the_day_that_an_option_ends_tells_a_weekly_from_the_monthly():
    file = cme(*(settled("6N", "202605", "0.002", "1,0.59", f"2026-05-{day}") for day in ("01", "06", "08")))
    assert lines(file, "expiry", kind="prices") == ["2026-05-W1", "2026-05"]
    assert "no option in the rulebook ends on its day: 2026-05-06" in warned(file, kind="prices")


def test_an_option_with_no_right_is_not_taken_for_the_future():
    assert "SecTyp and PutCall disagree" in why_not(cme(settled("6N", "202606", "0.01", sort="OOF")), kind="prices")


@pytest.mark.django_db
def test_months_and_strikes_that_novate_does_not_take_are_counted_on_the_receipt():
    desk = Desk("2026-04-28 17:00")
    desk.price("CME NZDUSD 2026-06", "0.5840", day="2026-04-27")
    skipped = {
        "2 lines are skipped, each because its month": [settled("6N", m, "0.59") for m in ("202605", "203103")],
        "2 lines are skipped, each because its strike": [settled("6N", "202606", "0", f"1,{k}") for k in (0.5925, 59)],
        "2 lines are skipped, each because it has no": [settled("6N", "202609", p) for p in ("", "9999999")],
        "its premium": [settled("6N", "202606", "0.000025", "0,0.5")],
        "no future or option on one: OOC": [settled("6N", "202606", "0.001", "1,0.005", sort="OOC")],
        "its day names no one contract": [settled("6N", "20260617", "0.59")],
        "lacks its product": [settled("ES", "202606", "6100")],
    }
    receipt = desk.send_file("prices", cme(FUTURE, CALL, *(row for rows in skipped.values() for row in rows)).encode())
    assert receipt.status == "accepted"
    assert [words for words in skipped if words not in warnings(receipt)] == []
    assert desk.table("prices", "price", business_date="2026-04-28") == ["0.5851", "0.0082"]
    assert refused(desk.send_file("prices", cme(settled("6N", "202609", "0.58513")).encode()), "not on the half tick")


def test_ice_s_file_is_read():
    file = (
        "TRADE DATE|EXCHANGE|HUB|PRODUCT|STRIP|CONTRACT|CONTRACT TYPE|STRIKE|SETTLEMENT PRICE|EXPIRATION DATE\n"
        "4/28/2026|IFUS|FX|Zloty futures|6/1/2026|PLNUSD|F||0.27000|6/15/2026\n"
        "4/28/2026|IFUS|Softs|Sugar futures|7/1/2026|SB|F||17.10|6/30/2026\n"
    )
    assert lines(file, PRICE, kind="prices") == ["IFUS,PLNUSD,2026-06,,,0.27"]
    assert "IFUS SB" in warned(file, kind="prices")


def signed(*quantities, more="", sort="house"):
    return "\n".join([SIGNED + more, *(f"20260615,101,H1,{sort},CME,6N,202609,,,{each}" for each in quantities)])


def test_a_signed_quantity_is_long_or_short():
    file = signed(-3, '"1,250"', "(4)", 0)
    assert lines(file, "account,long,short") == ["H1,0,3", "H1,1250,0", "H1,0,4", "H1,0,0"]
    assert "as short if it is less than 0" in warned(file)
    assert lines(xlsx([line.split(",") for line in signed(-3).splitlines()]), "long,short") == ["0,3"]
    assert "total of 9 disagrees" in why_not(signed(-3, 5) + "\nTotal,,,,,,,,,9")


def test_a_side_says_which_an_unsigned_quantity_is():
    assert lines(signed("3,S", "-4,Short", "5,L", more=",L/S", sort="omnibus"), "long,short") == ["0,3", "0,4", "5,0"]


@pytest.mark.parametrize(
    ("words", "file"),
    [
        ("side is long, but", signed("-3,Long", more=",Side")),
        ("has no side", signed("3,", more=",Side")),
        ("column Way is not used, but seems to give this line's side", signed("3,B", "3,S", more=",Way")),
        ("reported gross", signed(3, sort="omnibus")),
        ("column short is missing", signed("3,3", more=",Long")),
        ("not a whole number", signed("-2.5")),
    ],
    ids=range(6),
)
def test_a_signed_quantity_that_is_in_doubt_is_refused(words, file):
    assert words in why_not(file)


def test_a_spread_or_a_cabinet_premium_does_not_refuse_the_day_s_prices():
    spread, cabinet = settled("6N", "202606-202609", "-0.0012", sort="COMBO"), settled("6N", "202606", "CAB", "1,0.7")
    file = cme(spread, FUTURE, cabinet)
    assert lines(file, "price", kind="prices") == ["0.5851"]
    assert "line 2: 1 line is skipped, because it is no future or option on one: COMBO." in warned(file, kind="prices")
    assert "line 4: 1 line is skipped, because its premium is cabinet" in warned(file, kind="prices")


@pytest.mark.parametrize("sort", ["Future", "F", ""])
def test_a_future_s_price_is_not_lost_to_another_spelling_of_its_type(sort):
    file = f"Date,Exchange,Symbol,MMY,Settle,SecTyp\n2026-04-28,CME,6N,202606,0.5851,{sort}"
    assert lines(file, "price", kind="prices") == ["0.5851"]
