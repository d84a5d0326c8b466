"""On Thursday 101 gains USD 1,875 in IFUS's pound, of which 202 loses 1,250 and 303 loses 625."""

from tests.delivery.scenes import give_members_accounts
from tests.house.scenes import FRIDAY

POUND = "IFUS GBPUSD 2026-09"


def name_the_bank(desk):
    desk.take("settlement-banks", "DEMSUS00,Demo Settlement Bank,USD,DAILY-USD,2026-01-01")
    give_members_accounts(desk)


def cut_off(desk):
    """It is due at noon on Friday."""
    desk.trade(POUND, 2, "1.35"), desk.trade(POUND, 1, "1.35", seller="303"), desk.price(POUND, "1.36")
    desk.run(f"{FRIDAY} 06:00").at("09:00")
    desk.named = {row["member"]: row["reference"] for row in desk.table("pay-collects")}
    return desk


def move(desk, reference, amount, direction="credit", name=None, account="DAILY-USD", **sent):
    """`reference` may be a member's code, for its pay/collect of Thursday."""
    line = f"{name or reference},{desk.named.get(reference, reference)},USD,{amount},{desk.day},{direction},{account}"
    return desk.send("deposits", line, more="direction,account", **sent)
