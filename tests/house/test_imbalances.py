"""With no trade feed, a series that does not balance is reported before the deadline."""

from tests.house.scenes import CALL, FRIDAY, PUT, YEN


def told(desk):
    return desk.table("notices", "member", kind="imbalance")


def with_calls_open(house):
    house.price(YEN, 160), house.pair(CALL, 10), house.report(("303", PUT, 0, 0))
    return house.at(f"{FRIDAY} 12:00")


def test_staff_and_holders_are_told_as_soon_as_the_last_report_owed_is_in(house):
    with_calls_open(house).report(("101", CALL, 13, 0))
    assert told(house) == []
    house.at("12:10").report(("202", CALL, 0, 10))
    notices = {row["member"]: row["body"] for row in house.table("notices", kind="imbalance")}
    assert sorted(notices) == ["", "101", "202"]
    assert f"{CALL}: 13 long against 10 short." in notices[""]
    assert f"until 19:00 on {FRIDAY} New York time.\n{CALL}: longs exceed shorts by 3." in notices["202"]
    assert "13" not in notices["202"]


def test_reports_that_balance_tell_nobody(house):
    with_calls_open(house).pair(CALL, 13)
    assert told(house.run("18:59")) == []


def test_the_same_news_is_not_repeated_but_a_new_figure_is_news(house):
    with_calls_open(house).report(("101", CALL, 13, 0), ("202", CALL, 0, 10))
    house.at("12:30").report(("101", CALL, 13, 0))
    assert len(told(house.run("18:30"))) == 3
    house.at("18:40").report(("101", CALL, 9, 0))
    assert house.table("notices", "body", kind="imbalance", member="101")[-1].endswith("shorts exceed longs by 1.")


def test_a_member_hears_only_of_the_series_that_it_holds(house):
    with_calls_open(house).report(("101", CALL, 13, 0), ("202", CALL, 0, 10), ("303", PUT, 2, 0))
    (body,) = house.table("notices", "body", kind="imbalance", member="303")
    assert PUT in body and CALL not in body


def test_where_nobody_owes_a_report_the_warning_waits_for_the_last_hour(house):
    house.report(("101", CALL, 13, 0))
    assert told(house.run("17:59")) == []
    assert sorted(told(house.run("18:00"))) == ["", "101"]


def test_it_does_not_wait_if_every_member_has_reported(house):
    house.report(("101", YEN, 13, 0), ("202", YEN, 0, 10), ("303", YEN, 0, 0))
    assert sorted(told(house)) == ["", "101", "202"]


def test_a_suspended_member_is_not_waited_for_and_its_position_counts(house):
    with_calls_open(house).take("member-status", "202,suspended,in default")
    house.report(("101", CALL, 12, 0))
    assert house.table("notices", "body", kind="imbalance", member="")[0].endswith("12 long against 10 short.")


def test_with_a_feed_the_receipt_warns_instead(house):
    house.trade(CALL, 10, 1), house.report(("101", CALL, 13, 0), ("202", CALL, 0, 10), ("303", CALL, 0, 0))
    assert told(house.run("18:30")) == []


def test_in_the_last_hour_it_waits_for_nobody_who_owes_nothing(house):
    house.at("18:30").report(("101", CALL, 13, 0))
    assert sorted(told(house)) == ["", "101"]
