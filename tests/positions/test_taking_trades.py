"""Which trades are taken, and the cash that follows them."""

from tests.desk import cells, refused

KRONA = "NYBOT EURSEK 2026-06"
CALL = f"{KRONA} C 10.6"
THURSDAY = "2026-03-05"


def trade(name, series=CALL, quantity=1, price="0.1", sort="outright", buyer="101", seller="202", day=THURSDAY):
    return f"{day},{name},{cells(series)},{quantity},{price},{sort},{buyer},house,{seller},house"


def test_a_trade_needs_contracts_a_listed_month_and_a_day_that_is_open(desk):
    assert refused(desk.send("trades", trade("A", quantity=0)), "above zero")
    assert refused(desk.send("trades", trade("A", "NYBOT EURSEK 2026-04", price="10.69")), "no 2026-04 future")
    assert refused(desk.send("trades", trade("A", day="2026-03-06")), "2026-03-06")
    assert refused(desk.send("trades", trade("A", day="2026-03-04")), "book")
    desk.at("2026-03-06 19:00").take("trades", trade("A"))
    assert refused(desk.at("19:00:01").send("trades", trade("B")), "closed at 19:00")


def test_a_file_sent_again_adds_only_its_new_trades_and_an_id_is_free_again_the_next_day(desk):
    desk.take("trades", trade("A"))
    (note,) = desk.take("trades", trade("A"), trade("B"), trade("C")).notes
    assert "2 trades taken, 1 as before" in note
    desk.at("2026-03-06 09:00").take("trades", trade("A", quantity=2, day="2026-03-06"))
    assert desk.table("trades", "trade_id quantity", member="101") == ["A 1", "B 1", "C 1", "A 2"]


def test_a_cabinet_trade_closes_at_most_what_the_file_s_earlier_lines_opened_on_each_side(desk):
    opening = trade("A", quantity=2), trade("B"), trade("C", buyer="303")  # 101 is 3 long, and 202 is 4 short

    def cabinet(name, quantity, seller):
        return trade(name, quantity=quantity, price=10, sort="cabinet", buyer="202", seller=seller)

    assert refused(desk.send("trades", *opening, cabinet("D", 4, "101")), "seller is only 3 long")
    desk.take("trades", *opening, cabinet("D", 3, "101"), cabinet("E", 1, "303"))


def test_a_cancellation_ends_one_trade_once_and_its_two_members_are_told(desk):
    desk.take("trades", trade("A"), trade("B", buyer="303"))
    desk.take("trade-cancellations", f"{THURSDAY},NYBOT,A,a keying error")
    assert desk.table("trades", "trade_id status", side="buy") == ["A cancelled", "B accepted"]
    assert sorted(desk.table("notices", "member", kind="trade")) == ["101", "202"]
    assert refused(desk.send("trade-cancellations", f"{THURSDAY},NYBOT,A,again"), "No such trade")


def test_variation_adds_up_over_a_day_s_trades_and_takes_in_one_that_comes_after_the_cash(desk):
    desk.price(KRONA, "10.69")
    desk.take("trades", trade("A", KRONA, 2, "10.68"), trade("B", KRONA, 1, "10.69", buyer="303"))
    assert desk.run("19:00").table("cash", "member variation") == ["101 2000", "202 -2000"]  # 2 × 100,000 × 0.01
    desk.at("19:30").take("trades", trade("C", KRONA, 1, "10.695"))
    assert desk.table("cash", "member variation") == ["101 1500", "202 -1500"]


def test_each_exchange_s_feed_starts_with_its_own_first_trade(desk):
    desk.take("trade-feeds", "2026-03-09,CME,off")
    desk.take("trades", trade("A"), trade("B", "CME NZDUSD 2026-06", price="0.58"))
    assert desk.table("trade-feeds", "exchange business_date status") == [
        f"CME {THURSDAY} on",
        "CME 2026-03-09 off",
        f"NYBOT {THURSDAY} on",
    ]


def test_an_exercise_mark_is_paid_on_its_own_day_only(desk):
    desk.price(KRONA, "10.69")
    desk.instruct("101", CALL, 1)
    desk.report(("101", CALL, 1, 0), ("202", CALL, 0, 1))
    desk.at("2026-03-06 15:00").price(KRONA, "10.7")
    # 100,000 × (10.69 − 10.6), and then 100,000 × 0.01
    assert desk.run("19:00").table("cash", "variation exercise_mark", member="101") == ["0 9000", "1000 0"]


def test_the_expiring_month_and_the_others_are_each_marked_once_on_the_eve(desk):
    march = "NYBOT EURSEK 2026-03"
    desk.at("2026-03-12 15:00").price(march, "10.6"), desk.price(KRONA, "10.7")
    desk.report(("101", march, 1, 0), ("202", march, 0, 1), ("101", KRONA, 1, 0), ("202", KRONA, 0, 1))
    desk.at("2026-03-13 15:00").price(march, "10.61"), desk.price(KRONA, "10.72")
    assert desk.run("19:00").table("cash", "member variation") == ["101 3000", "202 -3000"]
    desk.at("2026-03-16 10:00").price(march, "10.65"), desk.price(KRONA, "10.72")
    assert desk.run("19:00").table("cash", "variation", business_date="2026-03-16") == ["4000", "-4000"]
