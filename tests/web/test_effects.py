"""What an approver is shown, before and after."""

import pytest

from clearing.journal import Sender
from clearing.models import Submission
from novate.effects import readings
from tests.desk import cells
from tests.web.reading import rows

OPERATOR = Sender("staff", "operator")
POUND = "NYBOT GBPUSD 2026-03"
CALL = f"{POUND} C 1.33"


@pytest.fixture
def review(as_user):
    def page(receipt):
        assert receipt.status == "proposed"
        return as_user("supervisor").get(f"/admin/receipts/{receipt.entry_id}/")

    return page


def test_a_release_shows_who_is_exercised_assigned_and_paid(desk, review):
    """Ten are exercised against nine short. Each gains (1.34 − 1.33) × £125,000 = $1,250."""
    desk.at("2026-03-06 15:00").price(POUND, "1.34")
    desk.report(("101", CALL, 10, 0), ("202", CALL, 0, 6), ("303", CALL, 0, 3))
    proposal = desk.run("19:30").release(CALL, sender=OPERATOR)
    before = Submission.objects.count(), desk.table("breaks")
    page = review(proposal)
    assert rows(page, "Exercised and assigned") == [
        f"101 Demo 101 house | Exercised: {CALL}, 6 Mar | 0 | 10 | +10",
        f"202 Demo 202 house | Assigned: {CALL}, 6 Mar | 0 | 6 | +6",
        f"303 Demo 303 house | Assigned: {CALL}, 6 Mar | 0 | 3 | +3",
        f"SUSPENSE house | Assigned: {CALL}, 6 Mar | 0 | 1 | +1",
    ]
    assert rows(page, "Positions")[:2] == [
        f"101 Demo 101 house | Long {POUND}, 9 Mar | 0 | 10 | +10",
        f"101 Demo 101 house | Long {CALL}, 9 Mar | 10 | 0 | −10",
    ]
    assert rows(page, "Daily money") == [
        "101 Demo 101 house | USD for 6 Mar | 0.00 | 12,500.00 | +12,500.00",
        "202 Demo 202 house | USD for 6 Mar | 0.00 | −7,500.00 | −7,500.00",
        "303 Demo 303 house | USD for 6 Mar | 0.00 | −3,750.00 | −3,750.00",
        "SUSPENSE house | USD for 6 Mar | 0.00 | −1,250.00 | −1,250.00",
    ]
    assert (Submission.objects.count(), desk.table("breaks")) == before
    assert desk.table("exercises") == []


def test_nothing_shown_tells_who_a_random_draw_would_pick(desk, review):
    call = "CME PLNUSD 2026-06 C 0.26"
    desk.price("CME PLNUSD 2026-06", "0.27")
    desk.instruct("101", call, 1)
    desk.report(("101", call, 9, 0), ("202", call, 0, 5), ("303", call, 0, 5))
    page = review(desk.run("21:00").release(call, sender=OPERATOR))
    for heading in ("Exercised and assigned", "Positions", "Daily money"):
        own = {member: [row for row in rows(page, heading) if row.startswith(member)] for member in ("202", "303")}
        assert own["202"] == [row.replace("303", "202") for row in own["303"]]
        assert own["202"]
        assert all(row.endswith("depends on the draw") for row in own["202"])
    assert rows(page, "Daily money")[-1] == "101 Demo 101 house | USD for 5 Mar | 0.00 | 5,000.00 | +5,000.00"


def test_a_corrected_price_shows_both_days_that_it_changes(desk, review):
    """Two contracts of £125,000: a cent is $2,500."""
    desk.price(POUND, "1.30")
    desk.report(("101", POUND, 2, 0), ("202", POUND, 0, 2))
    desk.at("2026-03-06 15:00").price(POUND, "1.33")
    desk.at("2026-03-09 15:00").price(POUND, "1.32")
    line = f"2026-03-06,{POUND.replace(' ', ',')},1.31,mistyped"
    page = review(desk.run("2026-03-10 12:00").send("price-corrections", line, sender=OPERATOR))
    assert rows(page, "Daily money")[:2] == [
        "101 Demo 101 house | USD for 6 Mar | 7,500.00 | 2,500.00 | −5,000.00",
        "101 Demo 101 house | USD for 9 Mar | −2,500.00 | 2,500.00 | +5,000.00",
    ]


def test_a_transfer_shows_both_members_positions(desk, review):
    desk.price(POUND, "1.30")
    desk.report(("101", POUND, 7, 0), ("202", POUND, 0, 7))
    line = f"2026-03-06,T1,101,house,303,customer,{cells(POUND)},2,0,agreed"
    page = review(desk.run("2026-03-06 12:00").send("transfers", line, sender=OPERATOR))
    assert rows(page, "Positions") == [
        f"101 Demo 101 house | Long {POUND}, 6 Mar | 7 | 5 | −2",
        f"303 Demo 303 customer | Long {POUND}, 6 Mar | 0 | 2 | +2",
    ]


def test_an_adjustment_shows_who_pays_whom(desk, review):
    line = "2026-03-05,NYBOT,101,house,USD,12.5,made good,202"
    assert rows(review(desk.send("cash-adjustments", line, more="other_member", sender=OPERATOR)), "Daily money") == [
        "101 Demo 101 house | USD for 5 Mar | 0.00 | 12.50 | +12.50",
        "202 Demo 202 house | USD for 5 Mar | 0.00 | −12.50 | −12.50",
    ]


def test_a_new_account_is_shown_beside_the_old(desk, review):
    desk.take("standing-instructions", "101,USD,DEMTUS00,OLD,Demo")
    page = review(desk.send("standing-instructions", "101,USD,DEMTUS00,NEW,Other", sender=OPERATOR))
    assert rows(page, "Payments and deliveries") == [
        "101 Demo 101 | Its USD account | OLD at DEMTUS00, Demo | NEW at DEMTUS00, Other"
    ]


def test_a_deposit_shows_the_payment_that_it_lets_go(desk, review):
    desk.take("settlement-banks", "DEMSUS00,Demo Settlement Bank,USD,DAILY-USD,2026-01-01")
    desk.take("transfer-banks", "DEMTUS00,Demo Transfers,2026-01-01")
    desk.take("standing-instructions", "101,USD,DEMTUS00,ACCOUNT101,Demo")
    desk.trade(POUND, 2, "1.30")
    desk.price(POUND, "1.31")
    (owed,) = desk.run("2026-03-06 09:30").table("pay-collects", "reference", member="202")
    page = review(desk.send("deposits", f"B1,{owed},USD,2500,2026-03-06", sender=OPERATOR))
    shown = rows(page, "Payments and deliveries")
    assert shown[-1].endswith("USD 0.00 paid of USD 2,500.00, due | USD 2,500.00 paid of USD 2,500.00, paid")
    assert [row.split(" | ")[2:] for row in shown if "Is paid by order" in row] == [
        ["–", "USD 2,500.00 to ACCOUNT101, issued"]
    ]


def test_it_can_still_be_decided_if_the_figures_fail(desk, review, monkeypatch):
    monkeypatch.setattr(readings, "read", lambda scope: 1 / 0)
    page = review(desk.send("member-status", "303,suspended,it has failed", sender=OPERATOR)).text
    assert "could not work out the figures" in page
    assert 'name="approve"' in page


def test_a_pool_that_is_matched_after_a_draw_does_not_give_it_away(desk, review):
    zloty = "CME PLNUSD 2026-03"
    call = f"{zloty} C 0.26"
    desk.at("2026-03-06 06:00").price(zloty, "0.27")
    desk.report(("101", call, 3, 0), ("202", call, 0, 5), ("303", call, 0, 5))
    desk.run("2026-03-16 11:00").price(zloty, "0.27")
    proposal = desk.run("18:00").release(call, day="2026-03-06", sender=OPERATOR)
    page = review(proposal).text
    assert "is matched. Who pays what depends on the draw." in page
    assert "PLN " not in page + " ".join(proposal.effects + proposal.notes)


def test_a_transfer_of_a_future_that_has_stopped_trading_shows_its_positions(desk, review):
    zloty = "CME PLNUSD 2026-03"
    desk.at("2026-03-13 12:00").price(zloty, "0.27")
    desk.report(("101", zloty, 5, 0), ("202", zloty, 0, 5))
    line = f"2026-03-16,T1,101,house,303,house,{cells(zloty)},2,0,agreed"
    page = review(desk.run("2026-03-17 09:00").send("transfers", line, sender=OPERATOR))
    assert rows(page, "Positions")[0] == f"101 Demo 101 house | Long {zloty}, 16 Mar | 5 | 3 | −2"


def test_a_close_out_for_tomorrow_shows_its_money(desk, review):
    """7 × (1.35 − 1.31) × £125,000."""
    desk.price(POUND, "1.30")
    desk.report(("101", POUND, 7, 0), ("202", POUND, 0, 7))
    desk.run("2026-03-06 15:00").price(POUND, "1.31")
    page = review(desk.send("close-outs", "2026-03-09,NYBOT,GBPUSD,2026-03,1.35,by order", sender=OPERATOR))
    assert rows(page, "Daily money")[0] == "101 Demo 101 house | USD for 9 Mar | 0.00 | 35,000.00 | +35,000.00"


def test_an_extension_names_its_deadline_plainly(desk, review):
    line = "2026-03-05,NYBOT,options-report,2026-03-05T20:00-05:00,an outage"
    assert "the options report deadline is now" in review(desk.send("extensions", line, sender=OPERATOR)).text
