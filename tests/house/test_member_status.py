"""Suspending and closing a member."""

from clearing.journal import Sender
from tests.desk import refused
from tests.house.scenes import FRIDAY, LAST_DAY, MONDAY, THURSDAY, YEN

FIRM = Sender("member", "firm101", "101")


def becomes(house, status, member="101"):
    return house.send("member-status", f"{member},{status},by the board's decision")


def test_a_suspended_member_can_read_but_not_send_until_it_is_restored(house):
    house.trade(YEN, 10, 160), becomes(house, "suspended")
    assert refused(house.report(("101", YEN, 10, 0), sender=FIRM), "101 is suspended")
    assert house.table("trades", "quantity", viewer="101") == ["10"]
    assert house.table("notices", "subject", viewer="101", kind="status") == ["Member 101 is now suspended"]
    assert house.report(("101", YEN, 10, 0)).status == "accepted"  # staff can still send for it
    becomes(house, "active")
    assert house.report(("101", YEN, 10, 0), sender=FIRM).status == "accepted"


def test_it_owes_no_report_and_its_positions_are_still_carried_and_marked(house):
    house.pair(YEN, 10), house.price(YEN, 160)
    becomes(house.at(f"{FRIDAY} 09:30"), "suspended"), house.price(YEN, 161)
    house.run(f"{MONDAY} 09:00")
    assert house.table("breaches", "member") == house.table("notices", "member", kind="reminder") == ["202"]
    assert house.cash(FRIDAY) == {"101": 1_000_000, "202": -1_000_000}


def test_a_trade_that_names_it_is_taken_with_a_break(house):
    becomes(house, "suspended"), house.trade(YEN, 10, 160), house.price(YEN, 160)
    assert house.run(f"{FRIDAY} 09:00").closes(YEN, THURSDAY) == ["101 10/0", "202 0/10"]
    assert house.open_breaks() == ["suspended-member 101"]


def test_a_pool_does_not_wait_for_its_statement(house):
    house.at("2026-06-12 17:00").pair(YEN, 2)
    house.at(f"{LAST_DAY} 11:00").price(YEN, 160), house.state("202", YEN, 0, 2)
    assert house.run("11:30").open_breaks("pool") == ["pool-statements"]
    becomes(house.at("12:00"), "suspended")
    assert house.table("deliveries", "long_member base_amount") == ["101 200000"]
    assert house.run("15:30").table("breaches", kind="statement-default") == []
    assert refused(becomes(house.at("2026-06-16 10:00"), "closed"), "delivery NVD")


def test_a_member_is_closed_only_when_it_holds_and_owes_nothing(house):
    house.trade(YEN, 10, 160)
    assert refused(becomes(house, "closed"), "it holds NYBOT EURJPY 2026-06")
    house.trade(YEN, 10, 161, buyer="303", seller="101")
    assert refused(becomes(house, "closed"), "cash for 2026-06-04 has yet to be worked out")
    assert refused(becomes(house.at("20:00"), "closed"), "waits for a price")
    house.price(YEN, 161), house.take("fines", f"{THURSDAY},NYBOT,101,USD,100,late again")
    assert refused(becomes(house, "closed"), "charge NV")
    house.take("waivers", f"{house.table('charges', 'reference')[0]},it is leaving")
    assert becomes(house.at("2026-06-05 06:01"), "closed").status == "accepted"
    assert house.table("members", "status") == ["closed", "active", "active"]


def test_no_file_can_name_a_closed_member_until_it_is_admitted_again(house):
    becomes(house, "closed")
    assert refused(house.trade(YEN, 1, 160), "101 is closed")
    assert refused(house.report(("101", YEN, 1, 0)), "101 is closed")
    becomes(house, "active")
    assert house.trade(YEN, 1, 160).status == "accepted"


def test_the_suspense_account_has_no_status(house):
    assert refused(becomes(house, "suspended", "SUSPENSE"), "has no status")
