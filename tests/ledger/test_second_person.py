"""No one person can end a hold with a price, decide an expiry on a strange one, or make money leave."""

from clearing.journal import Sender
from tests.clearing.test_lapsing import STAFF, approve
from tests.delivery.scenes import BANK, matched
from tests.desk import refused
from tests.house.scenes import CALL, FRIDAY, MONDAY, PUT, THURSDAY, YEN
from tests.ledger.scenes import cut_off, move, name_the_bank


def enter(desk, price, day=None, sender=STAFF):
    return desk.send("prices", f"{day or desk.day},NYBOT,EURJPY,2026-06,{price}", sender=sender)


def expiry_day(house):
    house.trade(CALL, 625, 1), house.trade(PUT, 3, 5), house.price(YEN, "159.5")
    return house.at(f"{FRIDAY} 15:00")


def test_an_ordinary_price_needs_nobody_else_and_nor_does_a_large_move_that_decides_nothing(house):
    house.trade(CALL, 625, 1)
    assert enter(house, "169.5").status == "accepted"
    assert enter(house.at(f"{FRIDAY} 15:00"), "170.34").status == "accepted"


def test_an_unusual_move_on_expiry_day_shows_what_would_be_exercised_and_waits(house):
    proposal = enter(expiry_day(house), "169.5")
    assert (proposal.status, house.table("prices", business_date=FRIDAY)) == ("proposed", [])
    assert proposal.effects == [
        f"It needs a second person, because {YEN}'s unusual move decides an expiry.",
        f"{YEN} settles at 169.5 on {FRIDAY}. Its previous price was 159.5, so it moves +6.27%.",
        f"{CALL}: 625 of 625 would be exercised; at the previous price, 0.",
        f"{PUT}: 0 of 3 would be exercised; at the previous price, 3.",
    ]
    assert approve(proposal).status == "accepted"


def test_the_right_price_ends_the_wrong_one_s_proposal(house):
    wrong = enter(expiry_day(house), "169.5")
    assert enter(house, "159.6", sender=Sender("staff", "operator2")).status == "accepted"
    assert refused(approve(wrong), "came later")


def test_a_price_that_ends_a_hold_shows_the_run_and_waits(house):
    proposal = enter(expiry_day(house).run("19:00").at("19:10"), "160.01")
    assert "ends a hold" in proposal.effects[0] and "625 exercised by 101 house (625)" in proposal.effects[2]
    assert (proposal.status, house.table("exercises")) == ("proposed", [])
    approve(proposal)
    assert house.table("exercises", "automatic") == ["625", "3"]


def test_a_price_that_has_been_posted_is_not_replaced_by_one_person(house):
    house.trade(YEN, 1, 160), enter(house, 160)
    assert enter(house.at(f"{FRIDAY} 05:00"), 161, day=THURSDAY).status == "accepted"
    assert enter(house.at(f"{MONDAY} 05:00"), 162, day=THURSDAY).status == "proposed"


def test_deposits_from_the_admin_pay_nobody_until_they_are_approved_in_any_order(house):
    name_the_bank(house), cut_off(house)
    parts = [("202", 1000, "FIRST"), ("202", 250, "SECOND"), ("303", 625, "THIRD"), ("303", 625, "THIRD")]
    *advices, repeat = (move(house, member, amount, name=name, sender=STAFF) for member, amount, name in parts)
    assert house.table("payments") == []
    receipts = [approve(each) for each in reversed(advices)]
    assert f"Member 101, {house.named['101']}: USD 1,875.00 is being paid to 101-USD" in receipts[-1].effects[-1]
    assert refused(approve(repeat), "has lapsed") and house.table("pay-orders", "amount") == ["1875"]


def test_damages_from_the_admin_need_approval(db):
    desk = matched(BANK)
    proposal = desk.send("damages", f"{desk.with_['202']},202,opposite,USD,1250,replacement cost", sender=STAFF)
    assert desk.table("charges") == []
    assert (approve(proposal).status, desk.table("charges", "amount")) == ("accepted", ["1250"])


def test_a_trade_or_its_cancellation_needs_a_second_person_once_the_house_pays_daily_money(house):
    def trade(name):
        return house.send(
            "trades", f"{THURSDAY},{name},IFUS,GBPUSD,2026-09,,,8,1.34,outright,101,house,202,house", sender=STAFF
        )

    assert trade("T1").status == "accepted"
    name_the_bank(house)
    proposal = trade("T2")
    cancellation = house.send("trade-cancellations", f"{THURSDAY},IFUS,T1,a slip", sender=STAFF)
    assert house.table("trades", "trade_id status", member="101") == ["T1 accepted"]
    approve(proposal), approve(cancellation)
    assert house.table("trades", "trade_id status", member="101") == ["T1 cancelled", "T2 accepted"]


NZD, NZD_CALL = "CME NZDUSD 2026-06", "CME NZDUSD 2026-06 C 0.58"


def market_at(house, price):
    lines = [f"{FRIDAY}T09:59:{second}-04:00,CME,NZDUSD,2026-06,trade,{price},10,," for second in range(31, 59)]
    return house.send("market-data", *lines, sender=STAFF)


def test_market_data_that_ends_a_hold_or_gives_an_unusual_fixing_waits(house):
    house.price(NZD, "0.57"), house.at(f"{FRIDAY} 15:00").price(NZD, "0.57"), house.pair(NZD_CALL, 625)
    assert "fixing of 0.67 is an unusual move from 0.57" in market_at(house, "0.67").effects[0]
    proposal = market_at(house.run("20:30").at("20:40"), "0.571")
    assert "ends a hold" in proposal.effects[0] and house.table("exercises") == []
    approve(proposal)
    assert house.table("exercises", "lapsed") == ["625"]


def test_ordinary_market_data_needs_nobody_else(house):
    house.price(NZD, "0.57")
    assert market_at(house.at(f"{FRIDAY} 15:00"), "0.571").status == "accepted"


def test_an_unusual_price_on_an_expiry_day_waits_though_the_day_s_trades_have_yet_to_come(house):
    house.price(YEN, "159.5")
    assert enter(house.at(f"{FRIDAY} 15:00"), "169.5").status == "proposed"
