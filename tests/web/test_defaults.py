"""A delivery in default says who defaulted, and why."""

import pytest
from lxml import html

from tests.delivery.scenes import CLS, matched, matched_koruna, open_accounts, pay, submit
from tests.desk import Desk
from tests.web.reading import rows

WHO = "short_member state defaulter default_reason"


def headline(client, address):
    return " ".join(html.fromstring(client.get(address).text).xpath("string(//*[@id='state']/strong)").split())


@pytest.fixture
def unpaid(db):
    """Member 303 is one euro short at the deadline."""
    desk = matched_koruna("NYBOT")
    pay(desk, "101"), pay(desk, "202"), pay(desk, "303", 99_999)
    return desk.run("2026-06-16 06:00")


def test_the_member_that_did_not_pay_is_named_to_staff_and_to_both_sides(unpaid, as_user):
    assert unpaid.table("deliveries", WHO) == ["202 ready", "303 default 303 did not pay in time"]
    reference, said = unpaid.with_["303"], "Member 303 Demo 303 defaulted: did not pay in time."
    assert headline(as_user("viewer"), f"/admin/deliveries/{reference}/") == said
    for firm in ("firm101", "firm303"):
        assert headline(as_user(firm), f"/deliveries/{reference}/") == said
        assert "in default | 303 did not pay in time" in rows(as_user(firm).get("/deliveries/"), "Our deliveries")[0]
    assert headline(as_user("firm101"), f"/deliveries/{unpaid.with_['202']}/") == ""
    assert "did not pay" not in as_user("firm202").get("/tables/deliveries/").text
    (row,) = rows(as_user("viewer").get("/admin/deliveries/"), "Defaults")
    assert row.startswith(f"{reference} | in default | 303 did not pay in time")


def test_it_is_still_named_once_the_delivery_is_closed_and_the_other_s_deposit_has_gone_back(unpaid):
    unpaid.take("default-closures", f"{unpaid.with_['303']},never paid")
    unpaid.take("payment-decisions", "101,CZK,return,closed")
    assert unpaid.table("deliveries", WHO)[1] == "303 closed 303 did not pay in time"


def test_a_default_that_is_made_good_names_nobody(unpaid):
    pay(unpaid.at("07:00"), "303", 1, name="the rest")
    assert unpaid.table("deliveries", WHO) == ["202 ready", "303 ready"]


def test_both_can_default(db):
    desk = matched_koruna("NYBOT")
    pay(desk, "202")
    expected = ["202 default 101 did not pay in time", "303 default 101 303 both did not pay in time"]
    assert desk.run("2026-06-16 06:00").table("deliveries", WHO) == expected
    desk.take("default-closures", *(f"{reference},never paid" for reference in desk.with_.values()))
    assert desk.table("deliveries", WHO) == [each.replace("default", "closed") for each in expected]


def test_an_inability_notice_and_a_missed_submission_are_told_apart(db):
    desk = matched(CLS)
    submit(desk, "202")
    desk.take("inability-notices", f"303,{desk.with_['303']},no euros")
    assert desk.table("deliveries", WHO) == ["202 matched", "303 default 303 gave notice of being unable to deliver"]
    assert desk.run("2026-06-17 12:00").table("deliveries", "default_reason") == [
        "did not submit to CLS in time",
        "101 did not submit to CLS in time; 303 gave notice of being unable to deliver",
    ]


def test_a_defaulter_that_sent_no_statement_is_said_to_have_sent_none(db):
    future, desk = "NYBOT EURCZK 2026-06", Desk("2026-06-12 06:00")
    open_accounts(desk)
    desk.price(future, "24.5"), desk.report(("101", future, 1, 0), ("202", future, 0, 1))
    desk.at("2026-06-15 11:00").price(future, "24.5")
    desk.state("101", future, 1, 0)
    desk.owed = {row["member"]: row for row in desk.run("23:00").table("obligations")}
    pay(desk, "101")
    found = desk.run("2026-06-16 06:00").table("deliveries", WHO)
    assert found == ["202 default 202 sent no statement, and did not pay in time"]
