from clearing import book, in_use
from tests.desk import refused

KIWI = "CME NZDUSD 2026-06"


def shown():
    return in_use.exchanges(book.current_market())


def test_every_exchange_is_shown_until_staff_choose(desk):
    assert (shown(), in_use.is_chosen()) == (["NYBOT", "IFUS", "CME"], False)
    desk.take("exchanges", "NYBOT,no", "IFUS,no", "CME,yes")
    assert (shown(), in_use.is_chosen()) == (["CME"], True)


def test_one_exchange_has_to_stay(desk):
    assert refused(desk.send("exchanges", "NYBOT,no", "IFUS,no", "CME,no"), "every exchange")
    assert shown() == ["NYBOT", "IFUS", "CME"]


def test_an_exchange_with_positions_cannot_be_hidden(desk):
    desk.report(("101", KIWI, 1, 0), ("202", KIWI, 0, 1))
    assert refused(desk.send("exchanges", "CME,no"), "hold positions at CME")
    desk.run("2026-03-06 09:00")
    assert refused(desk.send("exchanges", "CME,no"), "hold positions at CME")


def test_a_member_s_business_brings_an_exchange_back_and_a_price_does_not(desk):
    desk.take("exchanges", "IFUS,no", "CME,no")
    desk.price(KIWI, "0.6")
    assert desk.report(("101", KIWI, -1, 0)).status == "rejected"
    assert shown() == ["NYBOT"]
    desk.trade(KIWI, 1, "0.6")
    assert shown() == ["NYBOT", "CME"]
    assert desk.table("notices", "subject", kind="exchange") == ["CME is now in use"]
