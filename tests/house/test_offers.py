"""A member proposes a transfer, its receiver accepts or declines, and staff approve."""

import pytest

from clearing import door
from clearing.journal import Sender
from tests.desk import faults, refused
from tests.house.scenes import FRIDAY, THURSDAY, YEN

GIVER, OTHER, RECEIVER = (Sender("member", f"firm{code}", code) for code in ("101", "202", "303"))
OPERATOR, SUPERVISOR = Sender("staff", "operator1"), Sender("staff", "supervisor1")


@pytest.fixture
def offer(house):
    """The entry in which 101 offers 303 four of its ten futures."""
    house.trade(YEN, 10, 160)
    receipt = house.transfer(YEN, 4, sender=GIVER)
    assert receipt.status == "proposed"
    return receipt.entry_id


def answer(house, sender, entry, word):
    return house.send("transfer-answers", f"{sender.member},{entry},{word}", sender=sender)


def longs(house):
    return [close for close in house.run(f"{FRIDAY} 09:00").closes(YEN, THURSDAY) if not close.startswith("202")]


def test_it_moves_only_once_it_is_accepted_and_then_approved(house, offer):
    assert "4 long and 0 short" in house.table("notices", "body", viewer="303", kind="transfer")[0]
    assert refused(door.approve(offer, SUPERVISOR), "Member 303 has not accepted")
    assert [answer(house, RECEIVER, offer, "accept").status for _ in range(2)] == ["accepted"] * 2
    assert (house.table("transfers", "state"), house.table("transferred-positions")) == (["accepted"], [])
    assert door.approve(offer, SUPERVISOR).status == "accepted"
    assert (house.table("transfers", "state"), longs(house)) == (["done"], ["101 6/0", "303 4/0"])
    assert refused(answer(house, RECEIVER, offer, "decline"), "No transfer of entry")


def test_acceptance_alone_moves_nothing_and_approval_after_the_run_is_refused(house, offer):
    answer(house, RECEIVER, offer, "accept")
    assert longs(house) == ["101 10/0"]
    assert refused(door.approve(offer, SUPERVISOR), "has had its run")


@pytest.mark.parametrize("by", [RECEIVER, GIVER, OPERATOR], ids=["receiver", "giver", "staff"])
def test_either_party_or_staff_can_end_it_and_both_parties_are_told(house, offer, by):
    answer(house, RECEIVER, offer, "accept")
    receipt = answer(house, by, offer, "decline") if by.member else house.send("declines", f"{offer},no", sender=by)
    assert (receipt.status, house.table("transfers", "state")) == ("accepted", ["declined"])
    told = house.table("notices", "member subject", kind="transfer")
    assert sorted(each[:3] for each in told if "will not take place" in each) == ["101", "303"]
    assert refused(door.approve(offer, SUPERVISOR), "not waiting for approval")
    assert house.transfer(YEN, 5, sender=GIVER).status == "proposed"  # its id is free again


def test_only_the_receiver_can_accept_and_nobody_else_can_tell_that_it_exists(house, offer):
    assert refused(answer(house, GIVER, offer, "accept"), "Only its receiver")
    told = [faults(answer(house, OTHER, entry, "decline")).replace(str(entry), "N") for entry in (offer, 999)]
    assert told[0] == told[1] != ""
    assert house.table("transfers", viewer="202") == []


def test_a_member_can_give_only_its_own_and_never_to_the_suspense_account(house, offer):
    assert refused(house.transfer(YEN, 4, sender=RECEIVER, name="TAKE"), "may name no other")
    assert refused(house.transfer(YEN, 4, to="SUSPENSE house", sender=GIVER, name="DUMP"), "no member SUSPENSE")
    assert "303" not in faults(house.transfer(YEN, 4, to="3033 house", sender=GIVER, name="GUESS")).replace("3033", "")


def test_it_cannot_be_offered_twice_and_two_offers_cannot_move_more_than_is_held(house, offer):
    assert refused(house.transfer(YEN, 4, sender=GIVER), f"Entry {offer} has proposed this")
    second = house.transfer(YEN, 7, sender=GIVER, name="X2").entry_id
    for entry in (offer, second):
        answer(house, RECEIVER, entry, "accept")
    assert door.approve(second, SUPERVISOR).status == "accepted"
    assert refused(door.approve(offer, SUPERVISOR), "holds only 3 long")


@pytest.mark.parametrize(("sender", "to"), [(GIVER, "101 customer"), (OPERATOR, "303 house")])
def test_between_its_own_origins_or_from_staff_it_needs_only_approval(house, sender, to):
    house.trade(YEN, 10, 160)
    proposal = house.transfer(YEN, 4, to=to, sender=sender)
    assert house.table("transfers", "state") == ["proposed"]
    assert door.approve(proposal.entry_id, SUPERVISOR).status == "accepted"
    assert sorted(house.table("transferred-positions", "long")) == ["-4", "4"]
