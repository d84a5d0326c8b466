"""The top of a member's home page. On Thursday 101 gains USD 1,875, of which 202 loses 1,250 and 303 loses 625."""

from tests.house.scenes import FRIDAY, MONDAY, THURSDAY, YEN
from tests.ledger.scenes import POUND, cut_off, move, name_the_bank
from tests.web.reading import links, rows

MONEY = "What we pay and receive"


def test_a_payer_is_told_how_much_by_when_to_which_account_and_under_which_reference(house, as_user):
    name_the_bank(house)
    move(cut_off(house), "303", 600)
    page = as_user("firm303").get("/")
    assert rows(page, MONEY) == [
        "due | We pay | USD 625.00 25.00 outstanding | house IFUS, 4 Jun | 5 Jun 12:00 EDT in 3h 00m | "
        f"DAILY-USD The clearing house's, at DEMSUS00 | {house.named['303']} | Figures"
    ]
    assert links(page, MONEY, "Figures") == [f"/statement/?date={THURSDAY}"]
    assert page.text.index(MONEY) < page.text.index("What we owe")


def test_a_receiver_is_shown_its_own_account_and_why_it_waits(house, as_user):
    name_the_bank(house), cut_off(house)
    (row,) = rows(as_user("firm101").get("/"), MONEY)
    assert row.startswith("due | We receive | USD 1,875.00")
    assert "101-USD Ours, at" in row and "It waits for the money to come in." in row


def test_an_unfinished_one_stays_and_comes_first_and_a_paid_one_goes_at_the_next_cut_off(house, as_user):
    name_the_bank(house)
    move(cut_off(house), "202", 1250), house.price(POUND, "1.362")  # each contract moves by 125
    house.run(f"{MONDAY} 08:00")

    def shown(firm):
        return [row.split(" | house")[0] for row in rows(as_user(firm).get("/"), MONEY)]

    assert shown("firm303") == ["overdue | We pay | USD 625.00", "due | We pay | USD 125.00"]
    assert shown("firm202") == ["due | We pay | USD 250.00"]


def test_one_that_is_only_issued_is_shown_in_its_centre_s_time_until_it_is_due_and_superseded(house, as_user):
    """Friday's cut-off is after noon in Tokyo, so Thursday's yen is due on Monday."""
    house.trade(YEN, 1, 160), house.price(YEN, 161)
    house.run(f"{FRIDAY} 09:00").price(YEN, 161)
    (row,) = rows(as_user("firm202").get("/"), MONEY)
    assert row.startswith("issued | We pay | JPY 100,000 | house NYBOT, 4 Jun | 8 Jun 12:00 JST in 2d 14h")
    assert "No JPY settlement bank" in row
    house.run(f"{MONDAY} 05:00")
    assert "12:00 JST | No JPY" in rows(as_user("firm202").get("/"), MONEY)[0]
    house.run(f"{MONDAY} 08:00")
    assert "We have nothing to pay or receive." in as_user("firm202").get("/").text


def test_an_issued_one_outlasts_the_next_cut_off_while_its_centre_is_on_holiday(house, as_user):
    house.take("calendar", f"JPY,{MONDAY},closed,proclaimed", "JPY,2026-06-09,closed,proclaimed")
    house.trade(YEN, 1, 160), house.price(YEN, 161)
    house.run(f"{FRIDAY} 09:00").price(YEN, 161)
    house.run(f"{MONDAY} 08:00")
    assert "4 Jun | 10 Jun 12:00 JST" in rows(as_user("firm202").get("/"), MONEY)[0]


def test_customers_money_is_shown_going_to_their_own_account(house, as_user):
    accounts = ("101,USD,DEMTUS00,OURS,Demo,", "101,USD,DEMTUS00,CLIENTS,Demo,customer")
    house.take("standing-instructions", *accounts, more="origin")
    house.take("cash-adjustments", *(f"{THURSDAY},IFUS,101,{each},USD,5,made good" for each in ("customer", "house")))
    house.run(f"{FRIDAY} 09:00")
    member = as_user("firm101")
    customer, own = rows(member.get("/"), MONEY)
    assert "customer IFUS" in customer and "CLIENTS Ours" in customer and "OURS Ours" in own
    assert "USD | DEMTUS00 | CLIENTS | Demo | customer" in rows(member.get("/deliveries/"), "Where we are paid")
