import hashlib
from decimal import Decimal

import pytest

from tests.desk import Desk, refused

JUNE = "NYBOT EURJPY 2026-06"


def months(desk, exchange, product, kind):
    return desk.table("listings", "expiry", exchange=exchange, product=product, kind=kind, strike="")


def strikes(desk, expiry="2026-06", **filters):
    found = desk.table(
        "listings", "strike", exchange="NYBOT", product="EURJPY", kind="option", expiry=expiry, **filters
    )
    return [strike for strike in found if strike]


@pytest.mark.parametrize("exchange", ["NYBOT", "IFUS"])
def test_four_quarterly_futures_are_listed_and_a_new_one_on_the_day_after_one_ends(db, exchange):
    desk = Desk("2026-03-16 06:00").with_every_exchange().run("07:00")  # March's last trading day
    assert months(desk, exchange, "EURJPY", "future") == ["2026-03", "2026-06", "2026-09", "2026-12"]
    desk.run("2026-03-17 07:00")
    assert months(desk, exchange, "EURJPY", "future")[-4:] == ["2026-06", "2026-09", "2026-12", "2027-03"]
    add = f"{exchange},EURJPY,{{}},future".format
    desk.take("additional-months", *map(add, ("2027-06", "2027-09", "2027-12", "2028-03")))
    assert refused(desk.send("additional-months", add("2028-06")), "No more")


def test_the_dollar_rand_also_lists_two_months_of_the_spot_cycle(desk):
    listed = months(desk.with_every_exchange().run("07:00"), "NYBOT", "USDZAR", "future")
    assert listed == ["2026-03", "2026-04", "2026-05", "2026-06", "2026-09", "2026-12"]


def test_four_quarterly_and_three_spot_options_are_listed_and_a_quarterly_follows_its_future(desk):
    def listed(when):
        return months(desk.with_every_exchange().run(when), "NYBOT", "EURJPY", "option")

    assert listed("07:00") == ["2026-03", "2026-04", "2026-05", "2026-06", "2026-07", "2026-09", "2026-12"]
    assert "2027-03" not in listed("2026-03-17 07:00")  # the day on which its future is listed
    assert "2027-03" in listed("2026-03-18 07:00")


def test_cme_lists_quarterly_serial_and_weekly_options(desk):
    listed = months(desk.with_every_exchange().run("07:00"), "CME", "NZDUSD", "option")
    assert [expiry for expiry in listed if "W" in expiry] == ["2026-03-W2", "2026-03-W3", "2026-03-W4", "2026-04-W2"]
    monthlies = [expiry for expiry in listed if "W" not in expiry]
    assert monthlies == ["2026-03", "2026-04", "2026-05", "2026-06", "2026-07", "2026-09", "2026-12"]


def test_cme_lists_strikes_around_the_settlement_price_and_takes_none_between_them(desk):
    desk.price("CME NZDUSD 2026-06", "0.5874")  # nearest to 0.585, with 7 × 0.005 on each side
    desk.run("2026-03-06 07:00")
    _, *listed = desk.table("listings", "strike", exchange="CME", product="NZDUSD", kind="option", expiry="2026-06")
    assert list(map(Decimal, listed)) == [Decimal("0.55") + step * Decimal("0.005") for step in range(15)]
    assert refused(desk.trade("CME NZDUSD 2026-06 C 0.5875", 1, "0.01"), "0.585 and 0.59")


def test_a_strike_is_a_multiple_of_the_interval(desk):
    assert desk.report(("101", f"{JUNE} C 180.5", 1, 0)).status == "accepted"
    assert refused(desk.report(("101", f"{JUNE} C 180.25", 1, 0)), "180 and 180.5")


def test_additional_months(desk):
    add = "NYBOT,EURJPY,{},{}".format
    assert refused(desk.send("additional-months", add("2027-06", "future")), "The next is 2027-03")
    assert refused(desk.send("additional-months", add("2027-03", "option")), "is not listed")
    desk.take("additional-months", *(add(f"2027-{month:02}", "future") for month in (3, 6, 9, 12)))
    assert refused(desk.send("additional-months", add("2028-03", "future")), "No more")
    desk.take("additional-months", *(add(f"2027-{month:02}", "option") for month in range(1, 6)))
    assert refused(desk.send("additional-months", add("2027-06", "option")), "No more than 12")


def test_the_nearest_strike_and_seven_each_side_even_from_a_late_price(desk):
    assert strikes(desk.run("2026-03-06 07:00")) == []
    desk.price(JUNE, "183.25", day="2026-03-05")
    found = strikes(desk)
    assert (len(found), found[0], found[7], found[-1]) == (15, "180", "183.5", "187")
    assert strikes(desk, "2026-04") == found


@pytest.mark.parametrize(("traded", "added"), [("185", ["187", "187.5"]), ("184.99", []), ("181", ["178.5", "179"])])
def test_two_more_strikes_after_a_200_tick_move(desk, traded, added):
    desk.price(JUNE, "183")
    desk.at("2026-03-06 12:00").trade(JUNE, 1, traded), desk.price(JUNE, "183")
    assert strikes(desk.run("2026-03-09 07:00"), source="price move") == added


def test_a_new_serial_month_inherits_its_siblings_strikes(db):
    desk = Desk("2026-04-02 06:00")
    desk.take("directed-strikes", "NYBOT,EURJPY,2026-09,210")
    assert refused(desk.send("directed-strikes", "NYBOT,EURJPY,2026-09,210.1"), "no strike")
    assert strikes(desk.run("2026-04-06 07:00"), "2026-08", source="inherited") == ["210"]


def test_an_idle_strike_is_delisted_after_ten_days_and_listed_again_when_reported(desk):
    desk.price(JUNE, "183")
    desk.take("directed-strikes", "NYBOT,EURJPY,2026-06,200")
    desk.report(("101", f"{JUNE} C 210", 1, 0), ("202", f"{JUNE} C 210", 0, 1))
    assert strikes(desk.run("2026-03-18 07:00"), status="delisted") == []
    assert strikes(desk.run("2026-03-19 07:00"), status="delisted") == ["200"]
    assert len(strikes(desk.run("2026-03-24 07:00"), status="listed")) == 16
    assert desk.report(("101", f"{JUNE} P 200", 1, 0)).status == "accepted"
    assert strikes(desk.run("19:00"), source="reported") == ["200", "210"]


@pytest.mark.parametrize("method", ["pro-rata", "random"])
def test_a_member_s_assignment_is_spread_over_its_accounts_reproducibly(desk, method):
    secret, shorts = "7" * 64, {"A": 60, "B": 30, "C": 10}
    desk.take("secrets", f"2026-03-05,NYBOT,{secret}")
    desk.take("allocation-methods", f"202,{method}")
    desk.price(JUNE, "183"), desk.instruct("101", f"{JUNE} C 180", 50), desk.report(("101", f"{JUNE} C 180", 100, 0))
    desk.take(
        "positions", *(f"2026-03-05,202,{a},customer,NYBOT,EURJPY,2026-06,C,180,0,{n}" for a, n in shorts.items())
    )
    desk.at("19:30").take("allocation-methods", "202,pro-rata")  # too late to change this one

    tickets = []
    for account, short in shorts.items():
        stream = hashlib.shake_256(f"{secret}|NYBOT|EURJPY|2026-06|C|180|202|customer|{account}".encode()).digest(
            8 * short
        )
        tickets += [(stream[at : at + 8], account) for at in range(0, len(stream), 8)]
    drawn = [account for _, account in sorted(tickets)[:50]]
    expected = {
        account: drawn.count(account) if method == "random" else short // 2 for account, short in shorts.items()
    }
    assert desk.table("allocations", "account allocated", viewer="202") == [f"{a} {n}" for a, n in expected.items()]
    assert desk.table("allocations", viewer="101") == []
