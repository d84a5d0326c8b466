"""The house's books, worked from the pages alone."""

import html
import re
from urllib.parse import parse_qsl, urlsplit

import pytest

from tests.house.scenes import FRIDAY, MONDAY, THURSDAY, YEN, House

FUTURE = {"exchange": "NYBOT", "product": "EURJPY", "expiry": "2026-06"}


@pytest.fixture
def house(db):
    desk = House("2026-06-03 06:00")
    desk.price(YEN, 160)
    desk.at(f"{THURSDAY} 10:00").trade(YEN, 10, 160, name="T1")
    return desk


def button(client, page, label):
    """Its address, and what that fills its form with."""
    address = html.unescape(re.search(f'href="([^"]+)">{label}<', client.get(page).text)[1])
    return address, dict(parse_qsl(urlsplit(address).query))


def press(client, page, label, **typed):
    address, filled = button(client, page, label)
    response = client.post(address, filled | typed)
    assert response.status_code == 302, response.context["form"].errors
    return response["Location"]


def approve(as_user, receipt):
    as_user("supervisor").post(f"/admin{receipt.removeprefix('/admin')}decide/", {"approve": ""})


def test_a_member_gives_a_trade_up_its_receiver_accepts_at_home_and_staff_approve(house, as_user):
    to = {"business_date": THURSDAY, "to_member": "303", "to_origin": "customer", "reason": "our client's broker"}
    receipt = press(as_user("firm101"), "/tables/trades/", "Give up", **to)
    assert "Transfers that wait" not in as_user("firm202").get("/").text
    assert 'Transfers <span class="count">1<' in as_user("firm303").get("/").text
    press(as_user("firm303"), "/", "Accept")
    approve(as_user, receipt)
    assert house.run(f"{FRIDAY} 09:00").closes(YEN, THURSDAY) == ["202 0/10", "303 customer 10/0"]
    assert "Transferred" in as_user("firm303").get(f"/statement/?day={THURSDAY}").text


def test_a_transfer_of_more_than_is_held_is_refused_beside_its_field(house, as_user):
    address, _ = button(as_user("firm101"), "/tables/transfers/", "Propose a transfer")
    parties = {"from_origin": "house", "to_member": "303", "to_origin": "house"}
    form = {"business_date": THURSDAY, "transfer_id": "X", **parties, **FUTURE, "long": 11, "reason": "agreed"}
    assert "holds only 10 long" in as_user("firm101").post(address, form).context["form"].errors["long"][0]


def test_staff_suspend_a_member_and_move_all_that_it_holds(house, as_user):
    operator = as_user("operator")
    status = {"member": "101", "status": "suspended", "reason": "it has failed"}
    approve(as_user, press(operator, "/admin/tables/members/", "Suspend or close", **status))
    assert "You can read, but not send" in as_user("firm101").get("/").text
    parties = {"from_member": "101", "from_origin": "house", "to_member": "303", "to_origin": "house"}
    whole = {"business_date": THURSDAY, "transfer_id": "ALL", **parties, "reason": "auctioned"}
    approve(as_user, press(operator, "/admin/tables/transfers/", "Propose a transfer", **whole))
    assert house.run(f"{FRIDAY} 09:00").closes(YEN, THURSDAY) == ["202 0/10", "303 10/0"]


def test_staff_close_a_month_out_and_reopen_a_day(house, as_user):
    operator = as_user("operator")
    house.price(YEN, 160), house.run(f"{MONDAY} 10:00")
    ending = {"business_date": MONDAY, **FUTURE, "price": "161", "reason": "by order"}
    approve(as_user, press(operator, "/admin/tables/close-outs/", "Close out a month", **ending))
    leave = {"business_date": THURSDAY, "exchange": "NYBOT", "member": "202", "reason": "an outage"}
    approve(as_user, press(operator, "/admin/tables/reopenings/", "Reopen a day", **leave, until=f"{MONDAY}T17:00"))
    assert house.table("close-outs", "expiry price") == ["2026-06 161"]
    assert house.report(("202", YEN, 0, 10), day=THURSDAY).status == "late"


def test_only_those_who_can_send_a_kind_get_its_button(house, as_user):
    assert "Close out a month" not in as_user("firm101").get("/tables/close-outs/").text
    assert "Propose a transfer" not in as_user("viewer").get("/admin/tables/transfers/").text
