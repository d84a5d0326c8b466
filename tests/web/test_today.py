"""Seeing trouble before a run, and its causes afterwards."""

from tests.desk import cells, refused
from tests.web.reading import links, rows

READINESS, ATTENTION, MONEY = "Before the next runs", "Needs attention", "Money that waits for a decision"
YEN, POUND, KIWI = "NYBOT EURJPY 2026-03", "NYBOT GBPUSD 2026-03", "CME NZDUSD 2026-03"
OPTIONS = [f"{YEN} C 180", f"{YEN} C 181", f"{YEN} P 180", f"{POUND} C 1.33", f"{KIWI} C 0.6"]


def hold(desk, *every, shorts=5):
    desk.report(*(("101", series, 5, 0) for series in every))
    desk.report(*(("202", series, 0, shorts) for series in every))


def expiry_day(desk):
    hold(desk, YEN, *OPTIONS)
    desk.price(YEN, "180.5")
    return desk.run("2026-03-06 09:00")


def find(page, heading, words):
    (row,) = (row for row in rows(page, heading) if words in row)
    return row


def test_it_counts_the_prices_and_names_the_fixing_and_the_silent(desk, as_user):
    expiry_day(desk).price(POUND, "1.34")
    desk.report(*(("101", series, 5, 0) for series in OPTIONS))
    page = as_user("operator").get("/admin/")
    assert find(page, READINESS, "NYBOT prices").startswith("to come | NYBOT prices | 1 of 2 | EURJPY 2026-03 |")
    assert find(page, READINESS, "CME fixings").startswith("to come | CME fixings | 0 of 1 | NZDUSD 2026-03 |")
    assert find(page, READINESS, "NYBOT options reports").startswith(
        "to come | NYBOT options reports | 1 of 2 | 202 due"
    )
    assert "/admin/prices/?date=2026-03-06&exchange=NYBOT" in links(page, READINESS, "Enter prices")
    assert not [row for row in rows(page, READINESS) if "IFUS" in row]


def test_what_is_missing_is_at_risk_in_the_last_hour_and_ready_once_it_comes(desk, as_user):
    staff = as_user("viewer")
    expiry_day(desk).run("18:00").price(POUND, "1.34")
    assert find(staff.get("/admin/"), READINESS, "NYBOT prices").startswith("at risk")
    desk.price(YEN, "180.5")
    assert find(staff.get("/admin/"), READINESS, "ready | NYBOT").startswith("ready | NYBOT | Prices: 2 of 2")


def test_a_series_out_of_balance_is_a_risk_once_both_sides_have_reported(desk, as_user):
    staff = as_user("viewer")
    expiry_day(desk).price(YEN, "180.5")
    desk.report(("101", OPTIONS[0], 7, 0), *(("101", series, 5, 0) for series in OPTIONS[1:]))
    assert find(staff.get("/admin/"), READINESS, "NYBOT options in").startswith(
        "to come | NYBOT options in balance | 1"
    )
    desk.report(*(("202", series, 0, 5) for series in OPTIONS))
    assert find(staff.get("/admin/"), READINESS, "NYBOT options in").startswith(
        "at risk | NYBOT options in balance | 1 series out | "
        "EURJPY 2026-03 C 180 7 long against 5 short. The run would hold it."
    )


def test_with_a_feed_a_report_that_differs_from_the_trades_shows_at_once(desk, as_user):
    desk.trade(YEN, 3, "180")
    desk.run("2026-03-06 09:30").trade(YEN, 2, "180")
    desk.report(("101", YEN, 4, 0))
    row = find(as_user("viewer").get("/admin/"), READINESS, "futures in balance")
    assert "at risk" in row
    assert "Reports are 1 shorter than the trades give." in row


def test_a_notice_for_more_than_is_held_shows_before_the_run(desk, as_user):
    expiry_day(desk).instruct("101", OPTIONS[0], 50)
    row = find(as_user("viewer").get("/admin/"), READINESS, "exercise notices")
    assert "101 house has given notice for 50, and is 5 long." in row


def test_a_match_shows_its_final_price_statements_and_bank_details(desk, as_user):
    zloty = "CME PLNUSD 2026-03"
    desk.at("2026-03-13 15:00").price(zloty, "0.27")
    hold(desk, zloty)
    desk.run("2026-03-16 08:00").state("101", zloty, 5, 0)
    page = as_user("viewer").get("/admin/")
    assert "0 of 1 | PLNUSD 2026-03" in find(page, READINESS, "final prices")
    assert "1 of 2 | 202 due" in find(page, READINESS, "delivery statements")
    assert "No delivery bank is approved for PLN" in find(page, READINESS, "bank details")
    desk.state("202", zloty, 0, 4)
    row = find(as_user("viewer").get("/admin/"), READINESS, "CME pools")
    assert "PLN 2,500,000.00 long against PLN 2,000,000.00 short. The match would be held." in row


def test_holds_stand_under_their_causes_and_the_run_is_not_called_done(desk, as_user):
    expiry_day(desk).price(POUND, "1.34")
    desk.price(KIWI, "0.61")
    desk.run("21:00")
    page = as_user("operator").get("/admin/")
    held = [row.split(" | ") for row in rows(page, ATTENTION) if row.startswith("held")]
    assert [(row[1], row[3].partition(" NYBOT")[0].partition(" CME")[0]) for row in held] == [
        (YEN, "No settlement price. It holds 3 option runs and 1 day's variation"),
        (KIWI, "No fixing. It holds 1 option run"),
    ]
    assert "<strong>5</strong>holds, 2 causes" in page.text
    assert find(page, "NYBOT", "exercise and assignment").endswith("ran, 3 held")
    assert links(page, ATTENTION, "Enter price") == ["/admin/prices/?date=2026-03-06&exchange=NYBOT"]


def test_the_next_day_s_holds_join_the_price_that_they_wait_for(desk, as_user):
    hold(desk, YEN)
    desk.price(YEN, "180.5")
    desk.run("2026-03-09 12:00").price(YEN, "181")
    desk.run("20:00")
    (row,) = (row for row in rows(as_user("viewer").get("/admin/"), ATTENTION) if row.startswith("held"))
    assert row.startswith(f"held | {YEN} | 6 Mar | No settlement price. It holds 2 days' variation")


def test_a_hold_that_is_its_own_cause_offers_a_release(desk, as_user):
    desk.at("2026-03-06 15:00").price(YEN, "183")
    hold(desk, OPTIONS[0], shorts=4)
    desk.run("19:00")
    page = as_user("operator").get("/admin/")
    assert "5 long against 4 short" in find(page, ATTENTION, "the figures do not agree")
    (address,) = links(page, ATTENTION, "Release")
    assert cells(OPTIONS[0]) == ",".join(part.partition("=")[2] for part in address.partition("?")[2].split("&")[:5])


def test_money_that_nobody_has_placed_shows_its_amount_and_its_decisions(desk, as_user):
    desk.take("settlement-banks", "DEMSUS00,Demo Settlement Bank,USD,DAILY-USD,2026-01-01")
    desk.take("deposits", "STRAY,,USD,1250.5,2026-03-05")
    page = as_user("operator").get("/admin/")
    assert rows(page, MONEY)[0].startswith("unmatched | USD 1,250.50 | 5 Mar | It matches nothing. Credit STRAY.")
    assert "action=return" in links(page, MONEY, "Return")[0]
    assert links(as_user("viewer").get("/admin/"), MONEY, "Return") == []


def test_an_exchange_that_is_not_in_use_is_left_out(desk, as_user):
    desk.take("exchanges", "NYBOT,no", "IFUS,no")
    staff = as_user("operator")
    for address in ("/admin/", "/admin/prices/", "/admin/expiries/", "/admin/rulebooks/", "/admin/actions/fines/"):
        page = staff.get(address).text.replace("Such as NYBOT", "")
        assert ("NYBOT" in page, "IFUS" in page) == (False, False), address


def test_on_a_feed_s_first_day_only_reports_that_cannot_open_the_book_are_at_risk(desk, as_user):
    call, staff = "NYBOT EURJPY 2026-06 C 180", as_user("viewer")
    desk.trade(call, 2, "1.5")
    desk.instruct("101", call, 7)
    desk.report(("101", call, 7, 0), ("202", call, 0, 7))
    assert not [row for row in rows(staff.get("/admin/"), READINESS) if row.startswith("at risk")]
    desk.report(("202", call, 0, 6))
    row = find(staff.get("/admin/"), READINESS, "at risk")
    assert "5 longer and 4 shorter than the trades give. The run would hold it." in row


def test_two_sizes_with_different_final_prices_are_at_risk(desk, as_user):
    sizes = "NYBOT USDJPY 2026-03", "NYBOT USDJPY-S 2026-03"
    hold(desk.at("2026-03-13 12:00"), *sizes)
    desk.run("2026-03-16 10:00").price(sizes[0], "151")
    desk.price(sizes[1], "151.01")
    assert "different final prices" in find(as_user("viewer").get("/admin/"), READINESS, "at risk | NYBOT pools")


def test_a_future_first_reported_after_the_evening_asks_for_that_day_s_price(desk, as_user):
    hold(desk.run("20:00"), POUND)
    page = as_user("operator").get("/admin/")
    assert find(page, READINESS, "at risk").startswith("at risk | NYBOT prices | 0 of 1 | GBPUSD 2026-03")
    assert "/admin/prices/?date=2026-03-05&exchange=NYBOT" in links(page, READINESS, "Enter prices")


def test_what_waits_behind_an_earlier_hold_is_not_called_ready(desk, as_user):
    zloty, staff = "CME PLNUSD 2026-03", as_user("viewer")
    desk.price(zloty, "0.27")
    desk.instruct("101", f"{zloty} C 0.26", 1)
    desk.report(("101", f"{zloty} C 0.26", 5, 0), ("202", f"{zloty} C 0.26", 0, 4), ("101", zloty, 1, 0))
    desk.run("2026-03-06 09:00")
    assert "It waits for its run of 5 Mar." in find(staff.get("/admin/"), READINESS, "at risk | CME earlier runs")
    desk.run("2026-03-16 08:00")
    assert "The match would wait for it." in find(staff.get("/admin/"), READINESS, "at risk | CME pools")


def test_an_evening_put_back_past_midnight_is_still_the_coming_one(desk, as_user):
    expiry_day(desk).take("extensions", "2026-03-06,NYBOT,options-report,2026-03-07T02:00-05:00,an outage")
    desk.run("2026-03-07 01:30")
    assert "for 6 Mar | 0 of 2" in find(as_user("viewer").get("/admin/"), READINESS, "NYBOT prices")
    assert OPTIONS[0] in as_user("firm101").get("/exercise/").text


def test_only_the_spare_part_of_a_payment_waits_and_a_member_with_no_account_shows_at_once(desk, as_user):
    desk.take("settlement-banks", "DEMSUS00,Demo Settlement Bank,USD,DAILY-USD,2026-01-01")
    desk.trade(POUND, 2, "1.30")
    desk.price(POUND, "1.31")
    (owed,) = desk.run("2026-03-06 09:30").table("pay-collects", "reference", member="202")
    desk.take("deposits", f"B1,{owed},USD,2510,2026-03-06")
    page = as_user("operator").get("/admin/")
    assert [row.split(" | ")[:2] for row in rows(page, MONEY)] == [["excess", "USD 10.00"], ["due", "USD 2,500.00"]]
    assert links(page, MONEY, "Add account") == ["/admin/actions/standing-instructions/?member=101&currency=USD"]


def test_a_matched_delivery_keeps_its_exchange_and_its_missing_banks_in_sight(desk, as_user):
    zloty, staff = "CME PLNUSD 2026-03", as_user("operator")
    desk.at("2026-03-13 12:00").price(zloty, "0.27")
    hold(desk, zloty)
    desk.run("2026-03-16 10:00").price(zloty, "0.27")
    desk.run("2026-03-17 07:00")
    assert "No delivery bank." in find(staff.get("/admin/"), ATTENTION, "open | PLN")
    assert "PLN | Not needed | needed" in find(staff.get("/admin/banks/"), "The house's accounts", "PLN")
    assert refused(desk.send("exchanges", "CME,no"), "cannot be hidden")
