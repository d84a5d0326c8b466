"""Pay/collects are followed through the settlement bank, by the code that follows deliveries."""

import io
import zipfile

import pytest

from clearing import export
from ledger.models import Fund
from novate import formats
from tests.desk import flaws, refused, warnings
from tests.house.scenes import FRIDAY, MONDAY
from tests.ledger.scenes import POUND, cut_off, move, name_the_bank


@pytest.fixture
def desk(house):
    name_the_bank(house)
    return cut_off(house)


def states(desk, **filters):
    return desk.table("pay-collects", "state", **filters)


def test_the_winner_is_paid_once_the_losers_have_paid_and_the_bank_confirms_it(desk):
    assert "to DAILY-USD at DEMSUS00" in desk.table("notices", "body", member="202", kind="pay-collect")[0]
    move(desk, "202", 1250)
    assert (states(desk), desk.table("pay-orders")) == (["due", "paid", "due"], [])
    move(desk, "303", 625)
    order = desk.table("pay-orders", "member amount value_date from_account to_account")
    assert (states(desk)[0], order) == ("instructed", [f"101 1875 {FRIDAY} DAILY-USD 101-USD"])
    move(desk, "101", 1875, "debit")
    assert (states(desk.run("13:00")), desk.table("breaches", kind="pay-collect")) == (["paid"] * 3, [])
    assert desk.table("notices", kind="pay-collect", member="") == []


def test_an_order_comes_as_pacs_009(desk, settings):
    settings.NOVATE_HOUSE_NAME = "Demo Clearing"
    move(desk, "202", 1250), move(desk, "303", 625)
    table = export.TABLES["pay-orders"]
    content = b"".join(formats.format_named("pacs.009", table).write(table, export.rows(table, export.Query())))
    message = zipfile.ZipFile(io.BytesIO(content)).read(f"{desk.named['101']}.xml").decode()
    for part in ('Ccy="USD">1875<', "<Id>DAILY-USD<", "<Id>101-USD<", "IFUS house settlement of 2026-06-04"):
        assert part in message


def test_a_missed_payment_is_a_breach_and_the_house_can_put_up_the_money(desk):
    move(desk, "202", 1250), move(desk, "303", 600)
    assert states(desk.run("12:00")) == ["overdue", "paid", "overdue"]
    assert desk.table("breaches", "member detail", kind="pay-collect")[0].startswith("303 USD 25.00 of NVS")
    (fund,) = desk.table("settlement-funds", "reference")
    alerts = " ".join(desk.table("notices", "subject body", member="", kind="pay-collect"))
    assert "303 has missed a payment" in alerts and f"missing USD 25.00 in under {fund}" in alerts
    move(desk.at("13:00"), fund, 25)
    assert states(desk) == ["instructed", "paid", "overdue"]
    move(desk, "303", 25, name="THE REST")
    assert (states(desk)[2], desk.table("settlement-funds", "balance")) == ("paid", ["25"])
    desk.take("payment-decisions", f"{fund},USD,return,no longer needed")
    assert desk.table("settlement-funds", "paid_in balance") == ["0 0"]


def test_a_payment_at_the_deadline_s_instant_is_in_time(desk):
    move(desk.at("12:00"), "202", 1250), move(desk, "303", 625)
    assert desk.run("12:00").table("breaches", kind="pay-collect") == []


def test_a_repeated_advice_and_an_excess_pay_nobody_else(desk):
    move(desk, "202", 1250), move(desk, "202", 1250)
    assert "USD 625.00 is to be returned" in warnings(move(desk, "202", 625, name="AGAIN"))
    assert desk.table("pay-orders") == []


def test_a_payment_that_the_bank_takes_back_is_owed_again(desk):
    move(desk, "202", 1250), move(desk, "303", 625), move(desk.at("13:00"), "303", 625, "reversal")
    assert (states(desk)[2], desk.table("settlement-funds", "balance")) == ("overdue", ["-625"])
    assert "USD 625.00 more has been ordered out" in " ".join(desk.table("notices", "subject", member=""))


def test_a_member_in_arrears_is_not_paid_until_staff_close_what_it_owes(desk):
    move(desk, "202", 1250), move(desk, desk.table("settlement-funds", "reference")[0], 5000), desk.price(POUND, "1.35")
    assert states(desk.run(f"{MONDAY} 06:00"), business_date=FRIDAY) == ["due", "instructed", "due"]
    assert "withheld" in desk.table("pay-collects", "detail", member="303")[1]
    closure = f"{desk.named['303']},taken from its collateral"
    desk.take("pay-collect-closures", closure)
    assert states(desk, member="303") == ["closed", "instructed"]
    assert refused(desk.send("pay-collect-closures", closure), "No such pay/collect is open")


def test_a_payment_waits_for_an_account_and_customers_money_goes_to_their_own(house):
    name_the_bank(house)
    house.take("standing-instructions", "101,USD,NOPEUS00,CLIENTS,Demo,customer", more="origin")
    lines = [f"{house.day},IFUS,101,{origin},USD,5,made good,202" for origin in ("customer", "house")]
    house.take("cash-adjustments", *lines, more="other_member")
    house.named = {"202": house.run(f"{FRIDAY} 06:00").table("pay-collects", "reference", member="202")[0]}
    move(house.at("09:00"), "202", 10)
    assert "not an approved transfer bank" in house.table("pay-collects", "detail", origin="customer")[0]
    house.take("transfer-banks", "NOPEUS00,Demo New,2026-01-01")
    assert sorted(house.table("pay-orders", "origin to_account")) == ["customer CLIENTS", "house 101-USD"]


def test_without_a_settlement_bank_they_are_only_issued(house):
    assert states(cut_off(house).run("13:00")) == ["issued"] * 3
    assert "unmatched" in warnings(move(house, "202", 1250, account=""))
    assert house.table("breaches", kind="pay-collect") == []


def test_verify_finds_a_fund_that_shows_more_than_the_bank_has_advised(desk):
    Fund.objects.update(balance=5)
    assert flaws() == ["IFUS's USD fund shows 5, and its bank leaves 0"]
    Fund.objects.update(balance=0)
