"""How a delivery ends other than by pay-out, and who bears what."""

import pytest

from clearing.rules.errors import BrokenInvariant
from clearing.rules.rulebook import shipped_rulebooks
from delivery.rules import states
from tests.delivery.scenes import BANK, CLS, matched_koruna, pay, submit
from tests.desk import Desk, refused, warnings


@pytest.mark.parametrize("exchange", ["NYBOT", "IFUS"])
def test_a_missed_deposit_is_a_default_with_damages_and_the_other_deposit_goes_back(db, exchange):
    desk = matched_koruna(exchange)
    pay(desk, "101"), pay(desk, "202"), pay(desk, "303", 99_999)
    assert desk.run("2026-06-16 05:59").table("breaches") == []
    assert desk.run("06:00").table("breaches", "member kind") == ["303 deposit-default"]
    assert desk.run("2026-06-17 00:00").table("deliveries", "state") == ["paid-out", "default"]
    assert "303, your opposite" in desk.table("notices", "body", viewer="101", kind="default")[0]
    assert desk.table("notices", viewer="202", kind="default") == []
    assert refused(desk.send("default-closures", f"{desk.with_['202']},no"), "is paid-out")
    assert refused(desk.send("payment-decisions", "101,CZK,return,early"), "None of this payment is spare")
    desk.take("default-closures", f"{desk.with_['303']},never paid")
    assert desk.table("payments", "status") == ["excess", "matched", "excess"]
    assert "CZK 2,450,000.00 went back" in desk.take("payment-decisions", "101,CZK,return,closed").notes[0]
    desk.take("damages", f"{desk.with_['303']},303,opposite,USD,1500.25,replacement")
    desk.take("damages", f"{desk.with_['303']},303,house,USD,80,interest")
    assert sorted(desk.table("charges", "member kind amount payee")) == ["303 damages 1500.25 101", "303 damages 80"]
    assert desk.table("charges", "amount", viewer="101") == ["1500.25"]


@pytest.mark.parametrize("exchange", ["NYBOT", "IFUS"])
def test_each_side_bears_the_cost_of_what_it_pays_in_and_of_what_it_is_paid(db, exchange):
    desk, transfers = matched_koruna(exchange), ("base-in", "base-out", "quoted-in", "quoted-out")
    desk.take("delivery-costs", *(f"{desk.with_['303']},{transfer},EUR,25,{transfer}" for transfer in transfers))
    assert sorted(desk.table("charges", "reason member kind amount")) == [
        "base-in 303 cost 25",
        "base-out 101 cost 25",
        "quoted-in 101 cost 25",
        "quoted-out 303 cost 25",
    ]


def test_nybot_s_late_fine_is_owed_assessed_and_can_be_waived(db):
    desk = Desk("2026-06-15 11:45")
    desk.state("101", BANK, 1, 0)
    desk.at("12:15").state("101", CLS, 1, 0)
    assert desk.table("charges", "exchange amount status") == ["NYBOT  to-assess"]
    desk.take("fines", "2026-06-15,NYBOT,101,USD,500,set by the committee")
    assert desk.table("charges", "amount status") == ["500 owed"]
    desk.take("waivers", f"{desk.table('charges', 'reference')[0]},first time")
    assert desk.table("charges", "status") == ["waived"]


def test_the_cls_route_to_completion(cls):
    legs = "side buy_currency buy_amount sell_currency sell_amount rate opposite"
    assert cls.table("cls-instructions", legs, viewer="303") == ["short USD 145000 EUR 125000 1.16 101"]
    submit(cls, "101", "202")
    assert submit(cls.at("17:01"), "303").status == "late"
    assert refused(cls.send("cls-settlements", cls.with_["202"]), "before its delivery day")
    cls.at("2026-06-17 08:00").take("cls-settlements", *cls.with_.values())
    assert cls.table("delivery-events", "state", viewer="303") == ["late", "ready", "complete"]
    assert cls.table("breaches", "member kind") == ["303 cls-late"]


def test_the_cls_route_to_default(cls):
    submit(cls, "101", "202")
    assert cls.run("2026-06-16 14:59").table("deliveries", "state") == ["ready", "late"]
    assert cls.run("15:00").table("deliveries", "state") == ["ready", "default"]
    assert refused(cls.at("2026-06-17 12:01").send("cls-settlements", cls.with_["303"]), "not on record for both")
    assert cls.send("inability-notices", f"202,{cls.with_['202']},no funds").status == "late"
    assert cls.table("deliveries", "state") == ["default", "default"]
    assert len(cls.table("notices", viewer="101", kind="default")) == 3


def test_a_member_that_was_unable_to_deliver_can_settle_late_and_keeps_its_breach(cls):
    submit(cls, "101", "202")
    cls.take("inability-notices", *(f"{member},{cls.with_[member]},no funds" for member in ("202", "303")))
    assert refused(cls.send("cls-settlements", cls.with_["202"]), "before its delivery day")
    assert refused(cls.at("2026-06-18 10:00").send("cls-settlements", cls.with_["303"]), "not on record for both")
    assert cls.table("deliveries", "state") == ["default", "default"]
    cls.take("cls-settlements", cls.with_["202"])
    assert cls.table("delivery-events", "state", viewer="202") == ["ready", "default", "ready", "complete"]
    assert cls.table("breaches", "kind", member="202") == ["unable-to-deliver"]
    cls.take("default-closures", f"{cls.with_['303']},never paid")
    assert refused(cls.send("cls-settlements", cls.with_["303"]), "is closed")


def test_an_alternative_delivery_needs_both_members_own_notices(cls):
    assert refused(cls.send("alternative-deliveries", f"303,{cls.with_['202']},cash"), "no such delivery")
    cls.take("alternative-deliveries", f"202,{cls.with_['202']},cash")
    assert cls.table("deliveries", "state") == ["matched", "matched"]
    cls.take("alternative-deliveries", f"101,{cls.with_['202']},cash")
    assert cls.table("obligations", "member required state") == ["101 145000 due", "202 0 released", "303 125000 due"]
    assert refused(cls.send("inability-notices", f"202,{cls.with_['202']},no funds"), "is agreed")


def test_two_notices_are_an_agreement_only_when_their_terms_are_the_same(cls):
    def notice(member, terms):
        return cls.take("alternative-deliveries", f"{member},{cls.with_['202']},{terms}")

    notice("101", "202 pays USD 5.00")
    assert "member 101 gave other terms: 202 pays USD 5.00" in warnings(notice("202", "202 pays USD 500"))
    assert cls.table("deliveries", "state") == ["matched", "matched"]
    assert cls.table("notices", "member", subject=f"{CLS}: the notices of an alternative delivery differ") == ["101"]
    notice("101", "202  Pays usd 500")
    assert cls.table("deliveries", "state") == ["agreed", "matched"]


def test_a_notice_can_be_withdrawn_until_it_is_agreed(cls):
    delivery = cls.with_["202"]
    cls.take("alternative-deliveries", f"101,{delivery},cash")
    assert refused(cls.send("alternative-withdrawals", f"202,{delivery}"), "has no notice")
    assert refused(cls.send("alternative-withdrawals", f"303,{delivery}"), "no such delivery")
    cls.take("alternative-withdrawals", f"101,{delivery}")
    assert f"{CLS}: a notice of an alternative delivery is withdrawn" in cls.table("notices", "subject", viewer="202")
    cls.take("alternative-deliveries", f"202,{delivery},cash")
    assert cls.table("deliveries", "state") == ["matched", "matched"]
    cls.take("alternative-deliveries", f"101,{delivery},cash")
    assert refused(cls.send("alternative-withdrawals", f"101,{delivery}"), "that is final")


def test_an_alternative_delivery_ends_a_bank_delivery_with_no_deposit_and_no_pay_out(db):
    desk = matched_koruna("IFUS")
    desk.take("alternative-deliveries", *(f"{member},{desk.with_['202']},cash" for member in ("101", "202")))
    assert desk.table("obligations", "member required") == ["101 2450000", "202 0", "303 100000"]
    pay(desk, "101", 2_450_000), pay(desk, "303")
    assert desk.run("2026-06-17 00:00").table("deliveries", "state") == ["agreed", "paid-out"]
    assert (sorted(desk.table("payouts", "member")), desk.table("breaches")) == (["101", "303"], [])


@pytest.mark.parametrize(
    ("old", "new"), [("matched", "paid-out"), ("paid-out", "ready"), ("complete", "default"), ("ready", "closed")]
)
def test_illegal_changes_of_state(old, new):
    with pytest.raises(BrokenInvariant):
        states.require_change(old, new)


def test_the_opposite_member_and_staff_hear_once_that_a_member_is_late_and_once_that_it_is_in_default(cls):
    submit(cls, "202", "303")
    cls.take("alternative-deliveries", *(f"{member},{cls.with_['202']},cash" for member in ("101", "202")))
    cls.run("2026-06-18 00:00")
    assert sorted(cls.table("notices", "member subject", kind="default")) == [
        f"303 {CLS}: your opposite member is in default",
        f"303 {CLS}: your opposite member is late",
        f"{CLS}: member 101 is in default",
        f"{CLS}: member 101 is late",
    ]
    assert cls.table("delivery-events", "step state", viewer="303") == ["1 late", "2 default"]
    assert cls.table("notices", "member body", kind="undelivered") == [f"{cls.with_['303']} is default."]


def test_the_opposite_member_hears_of_an_agreement_and_both_hear_of_its_end(cls):
    cls.at("12:02").take("alternative-deliveries", f"202,{cls.with_['202']},cash")
    assert cls.table("notices", "member", subject=f"{CLS}: an alternative delivery awaits your notice") == ["101"]
    cls.take("alternative-deliveries", f"101,{cls.with_['202']},cash")
    assert sorted(cls.table("notices", "member", subject=f"{CLS}: delivery {cls.with_['202']} is agreed")) == [
        "101",
        "202",
    ]
    assert refused(cls.send("default-closures", f"{cls.with_['303']},too soon"), "is matched")
    assert cls.at("2026-06-17 12:00").send("inability-notices", f"303,{cls.with_['303']},no funds").status == "accepted"
    assert refused(
        cls.send("directives", f"303,{cls.owed['303']['reference']},A,B,C,D,1,125000,2026-06-17"), "takes no"
    )


def test_a_bank_delivery_cannot_end_in_cls_nor_by_an_agreement_that_the_rulebook_does_not_allow(bank):
    delivery = bank.with_["303"]
    assert refused(bank.send("cls-settlements", delivery), "through a bank")
    assert refused(bank.send("inability-notices", f"303,{delivery},no funds"), "through a bank")
    stricter = shipped_rulebooks()["nybot.toml"].replace(
        b"alternative_delivery = true", b"alternative_delivery = false"
    )
    bank.send_file("rulebook", stricter, "nybot.toml")
    assert refused(bank.send("alternative-deliveries", f"303,{delivery},cash"), "no alternative delivery")
