"""An approval is of the effects that were shown."""

import pytest

from clearing import door
from clearing.journal import Sender
from clearing.models import Receipt
from tests.delivery.scenes import BANK, open_accounts
from tests.desk import Desk, refused
from tests.house.conftest import house
from tests.house.scenes import CALL, THURSDAY, YEN

__all__ = ["house"]
STAFF, SUPERVISOR = Sender("staff", "operator1"), Sender("staff", "supervisor1")
FIRM_101, FIRM_303 = Sender("member", "firm101", "101"), Sender("member", "firm303", "303")


def approve(proposal):
    assert proposal.status == "proposed"
    return door.approve(proposal.entry_id, SUPERVISOR)


@pytest.fixture
def held(house):
    house.price(YEN, 161), house.instruct("101", CALL, 5), house.report(("101", CALL, 5, 0), ("202", CALL, 0, 4))
    return house.run("19:00").at("19:05")


def test_a_release_shows_who_is_exercised_and_assigned(held):
    assert held.release(CALL, sender=STAFF).effects == [
        f"{CALL} has been held. 5 long against 4 short.",
        f"{THURSDAY}: {CALL}, 5 long and 4 short: 5 exercised by 101 house (5), "
        "and assigned to 202 house (4), SUSPENSE house (1).",
    ]


def test_a_release_lapses_when_the_difference_has_changed_and_stays_lapsed_when_it_changes_back(held):
    proposal = held.release(CALL, sender=STAFF)
    held.report(("202", CALL, 0, 1), reason="a slip")
    assert refused(approve(proposal), "has lapsed", "no longer those that were shown")
    held.report(("202", CALL, 0, 4), reason="as before")
    assert refused(approve(proposal), "has lapsed")
    assert (held.table("exercises"), held.table("notices", "subject", kind="approval")[-1][-6:]) == ([], "lapsed")
    assert approve(held.release(CALL, sender=STAFF)).status == "accepted"


def test_news_that_does_not_touch_its_effects_leaves_a_proposal_standing(held):
    proposal = held.release(CALL, sender=STAFF)
    held.at("23:00").pair(YEN, 7)
    assert approve(proposal).status == "accepted"


def test_a_pool_s_release_lapses_when_a_statement_has_changed(db):
    desk = Desk("2026-06-15 06:00")
    desk.price(BANK, 116), desk.state("101", BANK, 2, 0), desk.state("202", BANK, 0, 1)
    proposal = desk.at("11:40").release(BANK, sender=STAFF)
    assert f"{BANK}: 101 pays USD 232,000.00, and SUSPENSE pays EUR 200,000.00." in proposal.effects
    desk.state("101", BANK, 1000, 0)
    assert refused(approve(proposal), "has lapsed") and desk.table("deliveries") == []


def test_who_is_drawn_at_random_is_not_shown_before_the_draw_is_real(house):
    call = "CME PLNUSD 2026-09 C 0.26"
    house.price("CME PLNUSD 2026-09", "0.27"), house.instruct("101", call, 5)
    house.report(("101", call, 21, 0), ("202", call, 0, 10), ("303", call, 0, 10))
    assert (
        house.at("20:35").release(call, sender=STAFF).effects[1].endswith("by 101 house (5), and assigned at random.")
    )


def account(desk, currency, number, **sent):
    return desk.send("standing-instructions", f"101,{currency},T101US00,{number},Demo", **sent)


def test_a_proposal_lapses_once_a_later_one_on_its_subject_is_approved(desk):
    open_accounts(desk)
    wrong, other = account(desk, "USD", "WRONG", sender=FIRM_101), account(desk, "EUR", "EUROS", sender=FIRM_101)
    right, latest = account(desk, "USD", "RIGHT", sender=FIRM_101), account(desk, "USD", "LATEST", sender=FIRM_101)
    approve(right)
    assert refused(approve(wrong), f"Entry {right.entry_id} came later")
    assert desk.table("standing-instructions", "account", member="101", currency="USD") == ["RIGHT"]
    assert [approve(each).status for each in (other, latest)] == ["accepted", "accepted"]
    assert desk.table("notices", "subject", member="101", kind="approval") == [
        f"Entry {wrong.entry_id} (standing-instructions) has lapsed"
    ]


def test_a_command_overtakes_a_proposal_but_a_refused_one_does_not(desk):
    proposal = account(desk, "USD", "OLD", sender=FIRM_101)
    desk.send("standing-instructions", "101,USD,T101US00,NEW,Demo", "999,USD,T101US00,NEW,Demo")
    assert Receipt.objects.get(pk=proposal.pk).decided_in is None
    account(desk, "USD", "NEW")
    assert refused(approve(proposal), "came later")


@pytest.mark.parametrize("terms", [{"series": ""}, {"series": YEN, "trade": "1", "day": "2026-06-05"}])
def test_a_receiver_gets_what_it_accepted_or_nothing(house, terms):
    house.trade(YEN, 10, 159, name="1")
    offer = house.transfer(**terms, sender=FIRM_101)
    house.take("transfer-answers", f"303,{offer.entry_id},accept", sender=FIRM_303)
    house.at("2026-06-05 10:00" if "day" in terms else "10:00").trade(
        YEN, 500, 165, name="1" if "day" in terms else "2"
    )
    assert refused(approve(offer), "has lapsed")
    assert (house.table("transferred-positions"), house.table("transfers", "state")) == ([], ["declined"])
