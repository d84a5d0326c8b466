"""What a run records, whom it tells, and when it holds a series."""

import pytest

from tests.desk import Desk, cells, refused, warnings

MARCH, JUNE = "NYBOT GBPUSD 2026-03", "NYBOT GBPUSD 2026-06"
CALL, EXPIRING = f"{JUNE} C 1.3", f"{MARCH} C 1.3"
ZLOTY, ZLOTY_CALL = "CME PLNUSD 2026-03", "CME PLNUSD 2026-03 C 0.26"


@pytest.fixture
def expiry_day(db):
    return Desk("2026-03-06 09:00")


def pair(series, long, short=None):
    return ("101", series, long, 0), ("202", series, 0, long if short is None else short)


def test_each_origin_has_its_own_notices_futures_and_marks_in_each_currency(desk):
    yen = "NYBOT EURJPY 2026-06 P 185"
    desk.price(JUNE, "1.31")
    desk.price("NYBOT EURJPY 2026-06", "183")
    desk.instruct("101", CALL, 1)
    desk.instruct("101", CALL, 2, reference="more")
    desk.instruct("101", yen, 1)
    desk.instruct("101", f"{JUNE} C 1.305", 1)
    desk.take("instructions", f"2026-03-05,101,customer,{cells(CALL)},exercise,1")
    desk.take(
        "positions",
        f"2026-03-05,101,H1,house,{cells(CALL)},3,0",
        f"2026-03-05,101,H1,house,{cells(yen)},1,0",
        f"2026-03-05,101,H1,house,{cells(JUNE + ' C 1.305')},1,0",
        f"2026-03-05,101,O1,omnibus,{cells(CALL)},5,4",
    )
    desk.report(("202", CALL, 0, 4), ("202", yen, 0, 1), ("202", f"{JUNE} C 1.305", 0, 1))
    desk.run("19:00")
    # A call gains 125,000 × 0.01 = USD 1,250 at 1.3 and half that at 1.305. The put gains 100,000 × 2 yen.
    assert desk.table("cash", "member origin currency exercise_mark") == [
        "101 customer USD -1250",  # 1 exercised, and 2 assigned
        "101 house JPY 200000",
        "101 house USD 4375",
        "202 house JPY -200000",
        "202 house USD -3125",
    ]
    assert desk.table("open-interest", "strike long short") == ["1.3 4 4"]
    assert desk.open_breaks() == []
    (told,) = desk.table("notices", "body", viewer="101", kind="assignment")
    assert "1.3, customer: exercised 1 and assigned 2, so bought 1 and sold 2 of the 2026-06 future." in told
    assert "185, house: exercised 1, so sold 1 of the 2026-06 future." in told
    assert len(told.splitlines()) == 4


def test_holders_that_a_run_leaves_alone_get_no_future_and_no_notice(db):
    desk = Desk("2026-03-05 06:00", members=("101", "202", "303", "404"))
    desk.price(JUNE, "1.31")
    desk.instruct("101", CALL, 1)
    desk.report(("101", CALL, 5, 0), ("202", CALL, 0, 9), ("303", CALL, 0, 1), ("404", CALL, 5, 0))
    desk.run("19:00")
    assert desk.table("assignments", "member short assigned") == ["202 9 1", "303 1 0"]
    assert desk.table("notices", "member", kind="assignment") == ["101", "202"]
    assert desk.table("cash", "member") == ["101", "202"]
    assert desk.table("runs", "expires in_the_money test_price long short exercised") == ["no yes 1.31 10 10 1"]


def test_a_notice_with_nothing_long_is_a_break_and_assigns_nobody(desk):
    desk.price(JUNE, "1.31")
    desk.instruct("303", CALL, 1)
    desk.instruct("303", f"{JUNE} C 1.305", 1)  # which nobody holds
    desk.report(*pair(CALL, 2))
    assert desk.run("19:00").open_breaks() == ["excess-notice 303"] * 2
    assert desk.table("runs", "exercised") == ["0", "0"]
    assert desk.table("assignments") == []


def test_a_lapsed_series_opens_nothing_and_one_with_only_shorts_is_still_a_break(expiry_day):
    expiry_day.price(MARCH, "1.29")
    expiry_day.instruct("303", f"{MARCH} C 1.31", 1, "abandon")  # which nobody holds
    expiry_day.report(*pair(EXPIRING, 2), ("202", f"{MARCH} C 1.305", 0, 1), *pair(CALL, 1))
    assert expiry_day.run("19:00").table("runs", "strike long short") == ["1.3 2 2", "1.305 0 1"]
    assert expiry_day.table("breaks", "strike kind detail") == ["1.305 unbalanced-at-expiry 0 long against 1 short."]
    assert expiry_day.table("assignments") == expiry_day.table("notices", kind="assignment") == []


def test_longs_reported_after_a_series_has_expired_in_the_money_are_a_break(expiry_day):
    out_of_the_money, unchanged = f"{MARCH} C 1.35", f"{MARCH} C 1.305"
    expiry_day.price(MARCH, "1.31")
    for series in (EXPIRING, unchanged):
        expiry_day.instruct("101", series, 1, "abandon")
    expiry_day.report(*pair(unchanged, 1), *pair(EXPIRING, 1), *pair(out_of_the_money, 1))
    late = expiry_day.run("19:00").at("19:30").report(("303", EXPIRING, 2, 0), ("303", out_of_the_money, 2, 0))
    assert late.status == "late"
    assert expiry_day.table("breaks", "strike detail", kind="late-long") == ["1.3 2 more long than when it lapsed."]


def test_the_suspense_account_takes_just_the_shortfall_and_closes_no_option(desk):
    desk.price(JUNE, "1.31")
    desk.instruct("101", CALL, 7)
    desk.report(*pair(CALL, 10, 4))
    receipt = desk.run("19:00").at("19:30").release(CALL)
    assert (warnings(receipt), "is released" in receipt.notes[0]) == ("", True)
    assert desk.table("assignments", "member short assigned") == ["202 4 4", "SUSPENSE 3 3"]
    assert desk.table("open-interest", "long short") == ["3 0"]
    assert desk.open_breaks("unbalanced-at-expiry", "overdrawn") == []


def test_a_release_frees_only_its_own_series(desk):
    other = f"{JUNE} C 1.305"
    desk.price(JUNE, "1.31")
    desk.instruct("101", CALL, 1)
    desk.instruct("101", other, 1)
    desk.report(*pair(CALL, 2, 1), *pair(other, 2, 1))
    desk.run("19:00").at("19:30").release(CALL)
    assert desk.table("exercises", "strike") == ["1.3"]
    assert desk.table("breaks", "strike", kind="held-break", status="open") == ["1.305"]
    assert desk.open_breaks("suspense") == []
    assert refused(desk.release(CALL), "not held")


def test_yesterday_s_notice_release_and_run_do_not_count_today(desk):
    desk.price(JUNE, "1.31")
    desk.instruct("101", CALL, 1)
    desk.report(*pair(CALL, 5, 4))
    desk.run("19:00").at("19:30").release(CALL)
    desk.at("2026-03-06 12:00").price(JUNE, "1.31")
    desk.instruct("101", CALL, 2)
    desk.report(*pair(CALL, 4, 3))
    assert desk.run("19:00").open_breaks("held") == ["held-break"]
    desk.at("19:30").release(CALL)
    assert desk.table("exercises", "business_date by_notice") == ["2026-03-05 1", "2026-03-06 2"]


@pytest.mark.parametrize(
    ("call", "abandoned", "shorts", "held"),
    [
        (ZLOTY_CALL, 1, (1, 1), True),
        (ZLOTY_CALL, 0, (1, 1), False),  # every short is assigned
        (ZLOTY_CALL, 2, (1, 1), False),  # none is
        (ZLOTY_CALL, 1, (2, 0), False),  # there is only one
        (EXPIRING, 1, (1, 1), False),  # pro rata
    ],
)
def test_a_series_reported_after_the_secret_is_out_is_held_only_for_a_draw(expiry_day, call, abandoned, shorts, held):
    expiry_day.price(ZLOTY, "0.27")
    expiry_day.price(MARCH, "1.31")
    expiry_day.instruct("101", call, abandoned, "abandon")
    expiry_day.at("21:00").report(("101", call, 2, 0), ("202", call, 0, shorts[0]), ("303", call, 0, shorts[1]))
    assert expiry_day.open_breaks("held") == (["held-secret"] if held else [])
    assert expiry_day.table("exercises", "lapsed") == ([] if held else [str(abandoned)])


def test_a_long_that_gives_no_notice_does_not_keep_later_members_from_their_outcomes(desk):
    desk.price(JUNE, "1.31")
    desk.instruct("202", CALL, 2)
    desk.report(("101", CALL, 1, 0), ("202", CALL, 2, 0), ("303", CALL, 0, 3))
    assert desk.run("19:00").table("exercise-futures", "member bought sold") == ["202 2 0", "303 0 2"]
