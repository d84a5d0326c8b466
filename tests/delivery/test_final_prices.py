"""The regular euro is EUR 200,000 and the small one EUR 100,000. Both are priced in cents."""

import pytest

from tests.desk import Desk, flaws, refused

EURO, SMALL = "NYBOT EURUSD 2026-06", "NYBOT EURUSD-S 2026-06"


@pytest.fixture
def desk(db):
    """101 is long one of each size from 115, and the pool is matched on the regular contract's price alone."""
    desk = Desk("2026-06-12 12:00")
    for size in (EURO, SMALL):
        desk.price(size, 115), desk.trade(size, 1, 115)
    desk.at("2026-06-15 11:00").price(EURO, 116)
    yield desk.run("15:30").at("16:00")
    assert flaws() == []


def correct(desk, *prices, day="2026-06-15"):
    lines = (f"{day},{size.replace(' ', ',')},{price},mistyped" for size, price in prices)
    return desk.send("price-corrections", *lines)


def variation(desk):
    return desk.run("21:00").table("cash", "variation", member="101", business_date="2026-06-15")


def test_after_the_match_the_other_size_takes_only_the_same_price(desk):
    assert refused(desk.price(SMALL, 117), "whose final price is 116")
    assert desk.price(SMALL, 116).status == "accepted"
    assert refused(desk.price(SMALL, 117), "whose final price is 116")
    assert variation(desk) == ["3000"]  # EUR 300,000 × 1 cent


@pytest.mark.parametrize("named", [[EURO], [SMALL], [EURO, SMALL]])
def test_a_correction_of_either_size_corrects_both_and_tells_of_the_difference_once(desk, named):
    desk.price(SMALL, 116)
    notes = correct(desk, *((size, 117) for size in named)).notes
    assert desk.table("prices", "price", business_date="2026-06-15") == ["117", "117"]
    assert sum("101 would have paid 202 USD 3,000.00 more" in note for note in notes) == 1
    assert (desk.open_breaks("pool"), variation(desk)) == (["pool-old-price"], ["6000"])
    correct(desk, (SMALL, 116))
    assert (desk.open_breaks("pool"), variation(desk)) == ([], ["3000"])


@pytest.mark.parametrize("small", [116, 118])
def test_a_correction_cannot_give_two_final_prices(desk, small):
    desk.price(SMALL, 116)
    assert refused(correct(desk, (EURO, 117), (SMALL, small)), "two final prices")


def test_a_size_that_is_priced_after_a_correction_takes_the_corrected_price(desk):
    correct(desk, (EURO, 117))
    assert refused(desk.price(SMALL, 116), "whose final price is 117")


def test_an_earlier_day_s_price_is_each_size_s_own(desk):
    correct(desk, (EURO, 114), day="2026-06-12")
    assert desk.table("prices", "price", business_date="2026-06-12") == ["114", "115"]
