import hashlib

import pytest

from tests.desk import refused, warnings

FUTURE = "CME,NZDUSD,2026-03"


def trade(second, price, quantity=1):
    return f"2026-03-06T{second}-06:00,{FUTURE},trade,{price},{quantity},,"


def quote(bid, ask):
    return f"2026-03-06T08:59:30-06:00,{FUTURE},quote,,,{bid},{ask}"


@pytest.fixture
def friday(desk):
    return desk.at("2026-03-06 11:00")


def test_tier_1_weights_twenty_trades_within_the_minute(friday):
    outside = [trade("08:58:59.999", "0.5", 900), trade("09:00:00", "0.5", 900)]
    friday.take("market-data", *outside, *[trade("08:59:00", "0.59")] * 19, trade("08:59:59.999", "0.5901", 19))
    assert friday.table("fixings", "tier price average") == ["1 0.5901 0.59005"]  # a half rounds up


def test_tier_2_averages_two_sided_quotes_when_trades_are_too_few(friday):
    trades = [trade("08:59:10", "0.5", 50)] * 19
    friday.take("market-data", *trades, quote("0.58791", "0.58811"), quote("0.5882", "0.5884"), quote("", "0.7"))
    assert friday.table("fixings", "tier price") == ["2 0.5882"]


def test_tier_3_applies_only_while_the_market_gives_no_price(friday):
    friday.take("market-data", quote("0.58", "0.5802"))
    assert "which stands" in warnings(friday.take("fixings", f"2026-03-06,{FUTURE},0.59,-0.00165"))
    friday.take("market-data", quote("0.58", ""))
    assert friday.table("fixings", "tier price") == ["3 0.5884"]


def test_at_the_fixing_the_call_is_exercised_and_marked_to_the_settlement(friday):
    friday.price("CME NZDUSD 2026-03", "0.58")
    sides = [("101", 1, 0), ("202", 0, 1)]
    friday.report(
        *[(m, f"CME NZDUSD 2026-03 {right} 0.585", long, short) for right in "CP" for m, long, short in sides]
    )
    assert friday.run("20:30").open_breaks("held") == ["held-fixing"] * 2
    friday.take("fixings", f"2026-03-06,{FUTURE},0.585,0")
    assert friday.table("exercises", "put_call automatic lapsed") == ["C 1 0", "P 0 1"]
    assert friday.table("exercise-futures", "mark") == ["-500", "500"]
    assert refused(friday.send("fixings", f"2026-03-06,{FUTURE},0.586,0"), "has been used")
    assert refused(friday.send("market-data", quote("0.58", "0.5802")), "has been used")


def test_a_put_above_the_fixing_sells_one_future_and_the_assigned_member_buys_it(friday):
    put = "CME NZDUSD 2026-03 P 0.59"
    friday.price("CME NZDUSD 2026-03", "0.58")
    friday.take("fixings", f"2026-03-06,{FUTURE},0.5899,0")
    friday.report(("101", put, 2, 0), ("202", put, 0, 2))
    # 2 × 100,000 × (0.59 − 0.58)
    assert friday.run("21:00").table("exercise-futures", "member bought sold mark") == ["101 0 2 2000", "202 2 0 -2000"]
    assert friday.table("positions", "member expiry long short") == ["101 2026-03 0 2", "202 2026-03 2 0"]


def test_shorts_are_assigned_by_the_day_s_random_draw_and_told_at_once(friday):
    call, secret, shorts = "CME NZDUSD 2026-03 C 0.58", "7" * 64, {"202": 60, "303": 40}
    friday.take("secrets", f"2026-03-06,CME,{secret}")
    friday.price("CME NZDUSD 2026-03", "0.59")
    friday.take("fixings", f"2026-03-06,{FUTURE},0.59,0")
    # Every long is exercised, so there is a draw only where staff release a series with shorts to spare.
    friday.report(("101", call, 50, 0), *((member, call, 0, short) for member, short in shorts.items()))
    friday.run("20:30").release(call)

    tickets = []
    for member, short in shorts.items():
        stream = hashlib.shake_256(f"{secret}|CME|NZDUSD|2026-03|C|0.58|{member}|house".encode()).digest(8 * short)
        tickets += [(stream[at : at + 8].hex(), member) for at in range(0, len(stream), 8)]
    lowest = sorted(tickets)[:50]
    drawn, cutoff = [member for _, member in lowest], lowest[-1][0]
    assert drawn.count("202") != 30, "this secret would not tell a draw from pro rata"
    assert friday.table("assignments", "member assigned method cutoff") == [
        f"{member} {drawn.count(member)} random {cutoff}" for member in shorts
    ]
    (told,) = friday.table("notices", "body", viewer="303", kind="assignment")
    assert f"assigned {drawn.count('303')}" in told


def test_bad_market_data_and_fixings(friday):
    friday.price("CME NZDUSD 2026-03", "0.58")
    assert refused(friday.send("fixings", f"2026-03-06,{FUTURE},0.58,16.5"), "more than 20%")
    assert refused(friday.send("fixings", "2026-03-06,CME,PLNUSD,2026-03,0.27,0"), "has no fixing")
    assert refused(friday.send("market-data", trade("08:59:00", "0.58", 0)), "needs a quantity")
    assert refused(friday.send("market-data", quote("1", "1").replace("-06:00", "")), "which zone")


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        (quote("", ""), "needs a bid or an ask"),
        (trade("08:59:00", ""), "needs a price"),
        (trade("08:59:00", "0.5800001"), "0.5800001"),
        (quote("0.27", "0.28").replace("NZDUSD", "PLNUSD"), "has no fixing"),
        (quote("1.1", "1.2").replace("CME,NZDUSD", "IFUS,EURUSD"), "has no fixing"),
        (quote("0.58", "0.59").replace("03-06", "03-09"), "2026-03-09"),
        (quote("0.58", "0.59").replace("NZDUSD,2026-03", "NZDUSD,2025-12"), "2025-12"),
    ],
)
def test_one_bad_line_of_market_data_sets_no_fixing(friday, line, fault):
    assert refused(friday.send("market-data", quote("0.58", "0.5802"), line), fault)
    assert friday.table("fixings") == []


def test_spot_and_forward_must_add_up_to_a_price(friday):
    assert refused(friday.send("fixings", f"2026-03-06,{FUTURE},0.58,-0.58"), "add up to no price")


def test_each_future_has_its_own_fixing_on_each_day_and_a_new_one_replaces_it(friday):
    friday.take("fixings", f"2026-03-05,{FUTURE},0.57,0", f"2026-03-06,{FUTURE},0.6,0")
    friday.take("fixings", "2026-03-06,CME,NZDUSD,2026-06,0.59,0.00125", f"2026-03-06,{FUTURE},0.58,0")
    assert friday.table("fixings", "business_date expiry tier price average") == [
        "2026-03-05 2026-03 3 0.57 0.57",
        "2026-03-06 2026-03 3 0.58 0.58",
        "2026-03-06 2026-06 3 0.5913 0.59125",
    ]


def test_a_fixing_is_withdrawn_when_new_market_data_gives_none(friday):
    first = friday.take(
        "market-data", quote("0.58", "0.5802"), *[quote("0.58", "0.58")] * 2, trade("08:59:01", "0.6", 7)
    )
    assert "the fixing is 0.58, at tier 2" in first.notes[0]
    assert friday.table("fixings", "average trades quotes") == ["0.580033333333 1 3"]
    assert "staff must" in friday.take("market-data", quote("0.58", "")).notes[0]
    assert friday.table("fixings") == []


def test_a_fixing_from_the_market_runs_the_held_series_and_then_only_that_fixing_is_final(friday):
    call, quotes = "CME NZDUSD 2026-03 C 0.58", quote("0.59", "0.5902")
    others = f"2026-03-05,{FUTURE},{{0}},0\n2026-03-06,CME,NZDUSD,2026-06,{{0}},0".format
    friday.take("fixings", others("0.57"))
    friday.price("CME NZDUSD 2026-03", "0.585")
    friday.report(("101", call, 1, 0), ("202", call, 0, 1))
    assert friday.run("20:30").open_breaks() == ["held-fixing"]
    friday.take("market-data", quotes)
    assert friday.table("runs", "test_price settlement exercised") == ["0.5901 0.585 1"]
    friday.take("market-data", quotes)
    friday.take("fixings", others("0.575"))
    assert refused(friday.send("market-data", quote("0.59", "0.5904")), "has been used")
    assert refused(friday.send("fixings", f"2026-03-06,{FUTURE},0.5901,0"), "has been used")
