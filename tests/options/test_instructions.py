"""Which notices stand: what replaces what, and what a change to the calendar does to them."""

from tests.desk import cells, refused, warnings

JUNE = "NYBOT GBPUSD 2026-06"
CALL, PUT, EXPIRING = f"{JUNE} C 1.3", f"{JUNE} P 1.3", "NYBOT GBPUSD 2026-03 C 1.3"


def line(day="2026-03-06", member="101", origin="house", series=EXPIRING, action="exercise", quantity=1):
    return f"{day},{member},{origin},{cells(series)},{action},{quantity}"


def test_a_notice_replaces_only_that_of_the_same_day_member_origin_series_and_action(desk):
    others = [
        line(day="2026-03-05", quantity=2),
        line(member="202", quantity=3),
        line(origin="customer", quantity=4),
        line(series=CALL, quantity=5),
        line(action="abandon", quantity=6),
    ]
    desk.take("instructions", line(quantity=9), *others)
    (note,) = desk.take("instructions", line(quantity=1)).notes
    assert note.endswith("stands at 1.")
    assert sorted(desk.table("instructions", "quantity")) == ["1", "2", "3", "4", "5", "6"]


def test_lines_of_one_file_add_up_and_zero_leaves_no_notice(desk):
    desk.take("instructions", line(quantity=2), line(quantity=3))
    assert desk.table("instructions", "quantity") == ["5"]
    assert desk.take("instructions", line(quantity=0)).notes[0].endswith("stands at 0.")
    assert desk.table("instructions") == []


def test_a_notice_names_a_listed_strike_of_an_option_and_a_business_day(desk):
    assert refused(desk.instruct("101", JUNE, 1), "Only an option")
    assert refused(desk.instruct("101", f"{JUNE} C 1.301", 1), "1.3 and 1.305")
    assert refused(desk.instruct("101", CALL, 1, day="2026-03-07"), "business day")


def test_a_notice_that_is_too_late_says_whether_another_day_will_do(desk):
    assert refused(desk.at("17:01").instruct("101", EXPIRING, 1), "next business day")
    assert refused(desk.at("2026-03-06 10:01").instruct("101", EXPIRING, 1), "has expired")


def test_an_exchange_with_no_earlier_cut_off_at_expiry_keeps_its_usual_one(desk):
    call = "CME PLNUSD 2026-03 C 0.26"
    assert desk.at("2026-03-06 20:00").instruct("101", call, 1).status == "accepted"  # 19:00 in Chicago
    assert refused(desk.at("20:00:01").instruct("101", call, 1), "cut-off was 19:00")


def test_only_a_notice_to_exercise_out_of_the_money_is_warned_of(desk):
    desk.price(JUNE, "1.34")
    desk.price("NYBOT GBPUSD 2026-03", "1.29")
    assert "not in the money" in warnings(desk.instruct("101", PUT, 1))
    assert warnings(desk.instruct("101", PUT, 0)) == ""
    assert warnings(desk.instruct("101", CALL, 1)) == ""
    assert warnings(desk.instruct("101", EXPIRING, 1, "abandon", day="2026-03-06")) == ""


def test_when_an_expiry_comes_forward_an_abandonment_follows_and_a_later_notice_lapses(desk):
    desk.take(
        "instructions",
        line(action="abandon", quantity=1),
        line(day="2026-03-05", quantity=2),
        line(series=CALL, quantity=3),
        line(member="202", quantity=4),
        line(series="CME PLNUSD 2026-03 C 0.26", action="abandon", quantity=5),
    )
    desk.take("contract-dates", "NYBOT,GBPUSD,2026-03,option,by order,2026-03-05", more="last_trading_day")
    assert sorted(desk.table("instructions", "quantity business_date")) == [
        "1 2026-03-05",
        "2 2026-03-05",
        "3 2026-03-06",
        "5 2026-03-06",
    ]
    assert desk.open_breaks() == ["stranded-notice 202"]
    assert desk.table("notices", "member", kind="instruction") == ["202"]


def test_a_notice_on_a_day_that_closes_lapses_and_an_earlier_day_s_stays(desk):
    desk.take("instructions", line(day="2026-03-05", series=CALL), line(day="2026-03-10", series=CALL))
    desk.take("calendar", "NYBOT,2026-03-10,closed,day of mourning")
    assert desk.table("instructions", "business_date") == ["2026-03-05"]


def test_a_day_that_closes_at_one_exchange_leaves_another_s_notices_standing(desk):
    desk.take("instructions", line(day="2026-03-10", series=CALL))
    desk.take("calendar", "CME,2026-03-10,closed,a storm")
    assert (desk.table("instructions", "business_date"), desk.open_breaks()) == (["2026-03-10"], [])
