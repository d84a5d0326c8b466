import pytest

from tests.desk import Desk, cells, refused, warnings

MARCH, JUNE, ICE = "NYBOT EURJPY 2026-03", "NYBOT EURJPY 2026-06", "IFUS EURJPY 2026-06"
CALL, EXPIRING = "NYBOT EURJPY 2026-06 C 180", "NYBOT EURJPY 2026-03 C 180"
HELD = "member long short"


def pair(series, quantity):
    return ("101", series, quantity, 0), ("202", series, 0, quantity)


def test_each_scope_is_published_at_its_own_deadline(desk):
    desk.report(*pair(CALL, 5), *pair(JUNE, 7), *pair(ICE, 9))
    published = [desk.run(at).table("open-interest", "long") for at in ("18:59", "19:00", "19:30", "2026-03-06 09:00")]
    assert published == [[], ["5"], ["9", "5"], ["9", "7", "5"]]


def test_a_file_replaces_only_the_scopes_that_it_has_lines_in(desk):
    desk.report(("101", CALL, 5, 0), ("101", JUNE, 7, 0), ("101", ICE, 9, 0))
    desk.report(("101", MARCH, 1, 0), ("101", ICE, 0, 0))
    assert desk.table("reported-positions", "expiry put_call long") == ["2026-03  1", "2026-06 C 5"]
    assert desk.table("account-netting", "expiry put_call long") == ["2026-03  1", "2026-06 C 5"]


def test_a_file_at_the_exact_instant_is_on_time(desk):
    assert desk.at("19:00").report(("101", CALL, 5, 0)).status == "accepted"
    assert desk.at("19:00:00.000001").report(("202", CALL, 0, 5)).status == "late"


def test_a_missing_report_is_a_breach_and_the_previous_close_stands_in(desk):
    desk.report(*pair(CALL, 5))
    desk.at("2026-03-06 18:00").report(("101", CALL, 5, 0))
    desk.run("19:00")
    assert desk.table("breaches", "member kind") == ["202 options-report"]
    assert desk.table("positions", HELD, business_date="2026-03-06") == ["101 5 0", "202 0 5"]


def test_no_report_is_owed_for_what_has_expired(desk):
    desk.at("2026-03-06 15:00").price(MARCH, "170")
    desk.report(*pair(EXPIRING, 5))
    desk.run("2026-03-10 09:00")
    assert desk.table("breaches") == desk.table("positions") == []


def test_a_late_report_revises_and_the_earlier_figures_are_kept(desk):
    desk.report(("101", CALL, 5, 0))
    desk.run("19:00")
    assert desk.open_breaks() == ["unbalanced"]
    assert desk.at("19:10").report(("202", CALL, 0, 5)).status == "late"
    assert desk.table("open-interest", "long short revised") == ["5 5 yes"]
    assert desk.table("open-interest-revisions", "long_before short_before long short") == ["5 0 5 5"]
    assert desk.open_breaks() == []


@pytest.mark.parametrize(("series", "published"), [(CALL, "2026-03-05 19:10"), (JUNE, "2026-03-06 09:10")])
def test_a_correction_needs_a_reason_and_makes_a_statement(desk, series, published):
    desk.report(*pair(series, 5))
    desk.at(published)
    assert desk.report(*pair(series, 5), day="2026-03-05").status == "late"
    assert refused(desk.report(("101", series, 6, 0), day="2026-03-05"), "correction")
    line = f"2026-03-05,101,H1,house,{cells(series)},6,0,missed fill,Demo Carrier"
    desk.take("positions", line, more="reason,carrying_member")
    assert desk.table("corrections", "long_before long reason carrying_member") == ["5 6 missed fill Demo Carrier"]


@pytest.mark.parametrize("series", [JUNE, CALL])
def test_open_interest_counts_a_customer_net_and_an_omnibus_gross_unless_advised(desk, series):
    line = f"2026-03-05,101,{{}},{cells(series)},{{}}".format
    desk.take(
        "positions",
        line("C1,customer", "70,10,"),  # 60 long
        line("C2,customer", "0,4,"),  # another customer, so it does not net with the first
        line("O1,omnibus", "30,20,"),
        line("O1,omnibus", "12,0,K7"),
        line("O1,omnibus", "0,22,K7"),  # the carrying member's advice: 10 short
        more="customer",
    )
    assert desk.run("2026-03-06 09:00").table("open-interest", "long short") == ["90 34"]


def test_a_futures_report_is_due_at_nine_the_next_morning(desk):
    assert desk.at("2026-03-06 09:00").report(("101", JUNE, 5, 0), day="2026-03-05").status == "accepted"
    assert desk.at("09:00:01").report(("202", JUNE, 0, 5), day="2026-03-05").status == "late"


def test_a_scope_still_in_time_changes_freely_in_a_late_file(desk):
    desk.report(("101", CALL, 5, 0), ("101", JUNE, 1, 0))
    assert desk.at("20:00").report(("101", CALL, 5, 0), ("101", JUNE, 2, 0)).status == "late"


def test_no_revision_changes_an_assignment(desk):
    desk.price(JUNE, "183")
    desk.instruct("101", CALL, 4)
    desk.report(*pair(CALL, 5))
    desk.at("19:10")
    assert refused(desk.report(("202", CALL, 0, 3)), "was assigned 4")
    assert desk.open_breaks() == []
    assert refused(desk.report(("101", CALL, 3, 0), reason="typo"), "exercised 4")
    assert desk.open_breaks() == ["refused-correction 101"]
    desk.take(
        "settlements", "2026-03-05,NYBOT,EURJPY,2026-06,C,180,refused-correction,agreed by letter,101", more="member"
    )
    assert desk.open_breaks() == []
    assert desk.report(("101", CALL, 4, 0), reason="typo").status == "late"


def test_a_series_that_expired_with_exercises_is_closed_to_revision(desk):
    desk.at("2026-03-06 15:00").price(MARCH, "183")
    desk.report(*pair(EXPIRING, 5))
    assert refused(desk.at("19:10").report(("303", EXPIRING, 1, 0)), "expired with exercises")


def test_the_window_closes_the_next_evening(desk):
    desk.report(*pair(CALL, 5))
    assert desk.at("2026-03-06 19:00").report(("101", CALL, 6, 0), day="2026-03-05", reason="fill").status == "late"
    assert refused(desk.at("19:01").report(("101", CALL, 7, 0), day="2026-03-05", reason="fill"), "closed at 19:00")
    assert desk.open_breaks("refused") == ["refused-correction 101"]


def test_a_hold_keeps_the_window_open_and_its_end_carries_forward(desk):
    desk.price(JUNE, "183")
    desk.instruct("101", CALL, 2)
    desk.report(("101", CALL, 5, 0), ("202", CALL, 0, 4))
    desk.at("2026-03-10 12:00").report(("202", CALL, 0, 5), day="2026-03-05", reason="fill")
    assert desk.table("positions", f"put_call {HELD}", business_date="2026-03-09") == [
        "101 2 0",
        "C 101 3 0",
        "202 0 2",
        "C 202 0 3",
    ]


def test_expiring_futures_are_a_scope_of_their_own_on_the_eve(desk):
    desk.at("2026-03-12 18:00").report(*pair(MARCH, 5), *pair(JUNE, 7))
    desk.at("2026-03-13 17:00").report(("101", MARCH, 5, 0))
    assert desk.at("17:01").report(*pair(JUNE, 8)).status == "accepted"
    assert desk.table("breaches", "member kind") == ["202 futures-report"]
    desk.run("2026-03-16 09:00")
    assert desk.table("open-interest", "expiry long short", business_date="2026-03-13") == [
        "2026-03 5 5",
        "2026-06 8 8",
    ]


def test_a_future_in_delivery_is_ignored_and_then_refused(desk):
    receipt = desk.at("2026-03-18 12:00").report(("101", MARCH, 5, 0))
    assert (receipt.status, "in delivery" in warnings(receipt)) == ("accepted", True)
    assert desk.table("reported-positions") == []
    assert refused(desk.at("2026-03-19 12:00").report(("101", MARCH, 5, 0)), "last traded on 2026-03-16")


def test_purchases_and_sales_must_explain_the_change(desk):
    assert "purchases and sales" in warnings(desk.report(*pair(JUNE, 5)))
    lines = [
        "2026-03-06,101,H1,house,NYBOT,EURJPY,2026-06,,,8,0,4,1",
        "2026-03-06,202,H1,house,NYBOT,EURJPY,2026-06,,,0,8,0,2",
    ]
    assert not desk.at("2026-03-06 18:00").take("positions", *lines, more="bought,sold").warnings
    assert desk.run("2026-03-09 09:00").open_breaks("roll") == ["roll-forward 202"]


@pytest.mark.parametrize(
    ("series", "words"),
    [
        ("NYBOT EURJPY 2026-04", "no 2026-04 future"),
        ("NYBOT EURJPY 2028-06", "24 months ahead"),
        ("NYBOT EURJPY 2026-02 C 180", "expired on"),
        ("NYBOT EURJPY 2026-06 C 1835", "decimal point"),
        ("IFUS EURJPY 2026-06 C 180", "lists no options"),
        ("LIFFE EURJPY 2026-06", "no exchange"),
    ],
)
def test_series_that_a_file_may_not_name(desk, series, words):
    desk.price(JUNE, "183")
    assert refused(desk.report(("101", series, 1, 0)), words)


def test_an_account_has_one_type_and_a_position_has_a_limit(desk):
    line = "2026-03-05,101,A,{},NYBOT,EURJPY,2026-06,,,{},0".format
    assert refused(desk.send("positions", line("house", 1), line("omnibus", 1)), "as house and as omnibus")
    assert refused(desk.send("positions", line("house", 20_000_000), line("house", 1)), "limit of 20,000,000")


def test_a_strike_that_passed_is_checked_again_once_the_price_is_known(db):
    desk, far = Desk("2026-02-24 15:00"), "NYBOT EURJPY 2026-06 C 18000"
    assert desk.report(("101", far, 1, 0)).status == "accepted"
    desk.price("NYBOT EURJPY 2026-06", 180)
    assert refused(desk.report(("202", far, 0, 1)), "far from")


def test_account_tables_are_whole_and_in_order_for_a_report_of_many_series(db):
    desk, strikes = Desk("2026-02-24 15:00"), range(100, 450)
    lines = [
        f"2026-02-24,101,{account},NYBOT,EURJPY,2026-06,C,{strike},{strike},1"
        for account in ("H1,house", "C2,customer", "C1,customer")
        for strike in reversed(strikes)
    ]
    desk.take("positions", *lines)
    desk.run("2026-02-25 09:00")
    netted = [f"{strike} {account} {strike - 1} 0" for strike in strikes for account in ("C1", "C2", "H1")]
    assert desk.table("account-netting", "strike account long short") == netted
    assert desk.table("margin-positions", "strike account long short") == sorted(netted, key=lambda line: "H1" in line)
