"""On Thursday 101 gains USD 1,875, of which 202 loses 1,250 and 303 loses 625. It is all due at noon on Friday."""

from urllib.parse import parse_qsl, urlsplit

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests.house.scenes import FRIDAY, MONDAY, THURSDAY, YEN
from tests.ledger.scenes import POUND, cut_off, move, name_the_bank
from tests.web.reading import links, rows
from tests.web.walking import body

BOARD, UNFINISHED = "/admin/settlement/", "Pay/collects not yet finished"
FIGURES = "due received outstanding to_pay paid still_to_pay state"


@pytest.fixture
def desk(house):
    name_the_bank(house)
    return cut_off(house)


def filled_in(address):
    return dict(parse_qsl(urlsplit(address).query))


def test_the_board_follows_the_money_in_and_out(desk):
    assert desk.table("settlement-board", FIGURES) == ["1875 0 1875 1875 0 1875 due"]
    move(desk, "202", 1300), move(desk, "303", 600)  # 202's extra 50 is its own
    assert desk.run("12:00").table("settlement-board", FIGURES) == ["1875 1850 25 1875 0 1875 overdue"]
    move(desk.at("13:00"), "303", 25, name="THE REST")
    assert desk.table("settlement-board", FIGURES) == ["1875 1875 0 1875 0 1875 instructed"]
    move(desk, "101", 1875, "debit")
    assert desk.table("settlement-board", f"{FIGURES} next_deadline") == ["1875 1875 0 1875 1875 0 paid"]


def test_what_staff_have_closed_is_neither_received_nor_outstanding(desk):
    desk.take("pay-collect-closures", f"{desk.named['303']},taken from its collateral")
    assert desk.table("settlement-board", "due received outstanding") == ["1875 0 1250"]


def test_without_a_settlement_bank_nothing_is_said_to_be_outstanding(house, as_user):
    cut_off(house)
    page = as_user("viewer").get(BOARD)
    assert rows(page, "By currency") == [f"{THURSDAY} | IFUS | USD | 1,875.00 |  |  | 1,875.00 |  |  |  | issued"]
    assert rows(page, UNFINISHED) == []


def test_an_unsettled_day_stays_on_the_board_and_today_counts_what_is_overdue(desk, as_user):
    move(desk, "202", 1250), desk.price(POUND, "1.362")  # three contracts gain 125 each
    desk.run(f"{MONDAY} 08:00")
    staff = as_user("operator")
    assert rows(staff.get(BOARD), "By currency") == [
        f"{FRIDAY} | IFUS | USD | 375.00 | 0.00 | 375.00 | 375.00 | 0.00 | 375.00 | 8 Jun 12:00 EDT | due",
        f"{THURSDAY} | IFUS | USD | 1,875.00 | 1,250.00 | 625.00 | 1,875.00 | 0.00 | 1,875.00 | "
        "5 Jun 12:00 EDT | overdue",
    ]
    assert rows(staff.get(BOARD), UNFINISHED)[0].startswith("overdue | 303 pays house | IFUS Thu 4 Jun | USD 625.00")
    assert "<strong>2</strong>overdue pay/collects" in staff.get("/admin/").text


def test_each_button_fills_in_what_is_left_to_do(desk, as_user):
    staff, usd = as_user("operator"), {"currency": "USD", "value_date": FRIDAY}
    move(desk, "202", 1250), move(desk, "303", 600)
    page = staff.get(BOARD)
    (deposit,) = links(page, UNFINISHED, "Enter deposit")
    assert filled_in(deposit) == usd | {"reference": desk.named["303"], "amount": "25", "direction": "credit"}
    assert [filled_in(each)["reference"] for each in links(page, UNFINISHED, "Close")] == [
        desk.named["303"],
        desk.named["101"],
    ]
    (fund,) = desk.table("settlement-funds", "reference")
    assert f"{fund} | 0.00 | 1,850.00" in rows(page, "Funds")[0]
    assert filled_in(*links(page, "Funds", "Enter the house's money"))["reference"] == fund
    assert "pacs.009" not in page.text

    move(desk, fund, 25)
    page = staff.get(BOARD)
    (debit,) = links(page, UNFINISHED, "Confirm the debit")
    assert filled_in(debit) == usd | {"reference": desk.named["101"], "amount": "1875", "direction": "debit"}
    assert '<option value="debit" selected>' in staff.get(debit).text
    assert "pay-orders/?confirmed=no&amp;format=pacs.009" in page.text
    assert 'Ccy="USD">1875<' in body(staff.get("/admin/tables/pay-orders/?confirmed=no&format=pacs.009"))


def test_neither_a_viewer_nor_a_member_is_offered_a_button(desk, as_user):
    assert "/admin/actions/deposits/" not in as_user("viewer").get(BOARD).text
    assert "Enter deposit" not in as_user("firm303").get("/tables/pay-collects/").text


def test_the_trial_balance_sums_to_zero_in_each_currency(house, as_user):
    house.take("cash-adjustments", f"{THURSDAY},IFUS,101,house,USD,-75,a fee")
    house.trade(YEN, 1, 160), house.price(YEN, 161)
    cut_off(house)
    staff = as_user("viewer")
    page = staff.get("/admin/trial-balance/")
    assert rows(page, "USD") == [
        "IFUS | 101 | house | 75.00 | 1,875.00 | 1,800.00",
        "IFUS | 202 | house | 1,250.00 | 0.00 | −1,250.00",
        "IFUS | 303 | house | 625.00 | 0.00 | −625.00",
        "IFUS | SUSPENSE | house | 0.00 | 75.00 | 75.00",
        "Total | 1,950.00 | 1,950.00 | 0.00",
    ]
    assert rows(page, "JPY")[-1] == "Total | 100,000 | 100,000 | 0"
    assert "a fee" in staff.get(*links(page, "USD", "1,800.00")).text
    assert "Nothing has been posted" in staff.get(f"/admin/trial-balance/?date={FRIDAY}").text


@pytest.mark.parametrize("table", ["settlement-board", "trial-balance"])
def test_only_the_day_that_is_asked_for_is_read(desk, table):
    desk.price(POUND, "1.362"), desk.run(f"{MONDAY} 08:00")
    with CaptureQueriesContext(connection) as queries:
        assert set(desk.table(table, "business_date", business_date=FRIDAY)) == {FRIDAY}
    assert [query["sql"] for query in queries if FRIDAY not in query["sql"]] == []
