"""A matched pool, and the few words that move it on."""

from tests.desk import Desk, played_once

BANK, CLS = "NYBOT EURUSD 2026-06", "IFUS EURUSD 2026-06"
IBAN = "DE25000000000000000101"
MEMBERS = ("101", "202", "303")


def open_accounts(desk):
    """Every account is different, so that money sent to the wrong one shows."""
    desk.take(
        "delivery-banks",
        f"DEMODE00,Demo Bank,EUR,{IBAN},2026-01-01",
        "DEMOUS00,Demo Bank,USD,HOUSE-USD,2026-01-01",
        "DEMKUS00,Demo Koruna Bank,CZK,HOUSE-CZK,2026-01-01",
    )
    give_members_accounts(desk)


def give_members_accounts(desk):
    desk.take("transfer-banks", *(f"T{member}US00,Demo Transfers {member},2026-01-01" for member in MEMBERS))
    desk.take(
        "standing-instructions",
        *(f"{m},{currency},T{m}US00,{m}-{currency},Demo <{m}>" for m in MEMBERS for currency in ("EUR", "USD", "CZK")),
    )
    desk.take("cls-arrangements", *(f"{member},agent,A{member}US00" for member in MEMBERS))


@played_once
def matched(future, day="2026-06-15", price="116", prepare=open_accounts):
    """101 is long three contracts against 202's two and 303's one."""
    desk = Desk(f"{day} 06:00")
    if prepare:
        prepare(desk)
    desk.price(future, price)
    for member, long, short in (("101", 3, 0), ("202", 0, 2), ("303", 0, 1)):
        desk.state(member, future, long, short)
    desk.run("12:00")
    desk.owed = {row["member"]: row for row in desk.table("obligations")}
    desk.with_ = {row["short_member"]: row["reference"] for row in desk.table("deliveries")}
    return desk.at("12:01")


def matched_koruna(exchange, prepare=open_accounts):
    """The euro-koruna is the same contract at both exchanges: EUR 100,000, here for CZK 2,450,000, through a bank.

    Both sides deposit by 12:00 Central European Time on 16 June, which is 06:00 in New York, for delivery on the 17th.
    """
    return matched(f"{exchange} EURCZK 2026-06", price="24.5", prepare=prepare)


def pay(desk, member, amount=None, name=None, direction=""):
    owed = desk.owed[member]
    line = f"{name or member},{owed['reference']},{owed['currency']},{amount or owed['amount']},2026-06-16,{direction}"
    return desk.take("deposits", line, more="direction")


def all_pay(desk):
    for member in MEMBERS:
        pay(desk, member)
    return desk


def submit(desk, *members):
    return desk.take("cls-submissions", *(f"{member},{desk.owed[member]['reference']}" for member in members))
