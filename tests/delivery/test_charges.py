"""Who owes a charge, to whom, and who is told."""

from tests.delivery.scenes import BANK
from tests.desk import Desk, refused


def test_an_amount_goes_to_that_member_s_fine_for_that_day_and_exchange_or_makes_a_new_one(db):
    desk = Desk("2026-06-15 11:45")
    desk.state("101", BANK, 1, 0), desk.state("101", "NYBOT EURCZK 2026-06", 1, 0)
    assert desk.table("charges", "member status") == ["101 to-assess"]  # one fine for the day's two late statements
    others = "2026-06-15,NYBOT,202,USD,1,a", "2026-06-15,IFUS,101,USD,2,b", "2026-06-16,NYBOT,101,USD,3,c"
    desk.at("2026-06-16 09:00").take("fines", *others)
    assert desk.table("charges", "business_date exchange member", status="to-assess") == ["2026-06-15 NYBOT 101"]
    desk.take("fines", "2026-06-15,NYBOT,101,USD,4,d", "2026-06-15,NYBOT,101,USD,5,e")
    assert sorted(desk.table("charges", "amount status")) == ["1 owed", "2 owed", "3 owed", "4 owed", "5 owed"]


def test_payer_and_payee_are_told_of_damages_and_of_their_waiver_which_is_given_once(bank):
    assert refused(bank.send("damages", f"{bank.with_['303']},202,opposite,USD,10,wrong firm"), "no such delivery")
    bank.take("damages", f"{bank.with_['303']},101,opposite,USD,10,interest")
    assert sorted(bank.table("notices", "member", kind="charge")) == ["101", "303"]
    [damages] = bank.table("charges", "reference", member="101", payee="303")
    bank.take("fines", "2026-06-15,NYBOT,202,USD,5,another matter")
    bank.take("waivers", f"{damages},agreed")
    assert sorted(bank.table("charges", "member status")) == ["101 waived", "202 owed"]
    assert sorted(bank.table("notices", "member", kind="charge")) == ["101", "101", "202", "303", "303"]
    assert refused(bank.send("waivers", f"{damages},again"), "No such charge stands")
