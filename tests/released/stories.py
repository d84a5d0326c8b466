"""What happens in the stored books. record.py runs this with a release's own Python, so it imports only the release.

Each story prints how its users sign in, as JSON.
"""

import io
import json
import random
import secrets
import sys
from datetime import datetime
from importlib import import_module
from zoneinfo import ZoneInfo

import django
from django.conf import settings
from django.core.management import call_command


def demo():
    printed = io.StringIO()
    call_command("demo", "--no-serve", stdout=printed)
    logins = printed.getvalue().split("Logins, new each time:\n")[1].splitlines()
    return {"passwords": dict(line.split()[:2] for line in logins)}


def live():
    """Two days at NYBOT. It stops on the second afternoon, with a report, an approval and the pay-outs to come."""
    _at("2026-06-15 06:00")
    call_command("init")
    _admit_members()
    logins = _add_users()
    _match_and_fund_a_delivery()
    _trade_and_exercise()
    _begin_the_second_day()
    return logins


def _admit_members():
    members = ("101", "202", "303")
    _send("members", "member,name,bic", *(f"{code},Demo {code},D{code}US00" for code in members))
    _send(
        "delivery-banks",
        "bic,name,currency,account,approved_on",
        "DEMODE00,Demo Bank,EUR,DE25000000000000000101,2026-01-01",
        "DEMOUS00,Demo Bank,USD,12345,2026-01-01",
    )
    _send("transfer-banks", "bic,name,approved_on", "DEMTUS00,Demo Transfers,2026-01-01")
    _send(
        "standing-instructions",
        "member,currency,bic,account,account_name",
        *(f"{code},{currency},DEMTUS00,9{code},Demo {code}" for code in members for currency in ("EUR", "USD")),
    )


def _add_users():
    from django_otp.plugins.otp_totp.models import TOTPDevice

    from novate.accounts import passwords, tokens
    from novate.models import User

    operator, supervisor = (User(username=role, role=role) for role in ("operator", "supervisor"))
    firm = User(username="firm303", role="member", member="303")
    logins = {"passwords": {user.username: passwords.reset(user) for user in (operator, supervisor, firm)}}
    logins["second_factors"] = {"supervisor": TOTPDevice.objects.create(user=supervisor, confirmed=True).key}
    _, logins["token"] = tokens.issue(firm, "Back office", 90, supervisor)
    lost, logins["revoked_token"] = tokens.issue(firm, "Lost laptop", 90, supervisor)
    tokens.revoke(lost, supervisor)
    return logins


def _match_and_fund_a_delivery():
    from clearing import export

    _at("2026-06-15 10:30")
    _send("prices", "business_date,exchange,product,expiry,price", "2026-06-15,NYBOT,EURUSD,2026-06,116")
    for member, long, short in (("101", 3, 0), ("202", 0, 2), ("303", 0, 1)):
        header = "member,account,account_type,exchange,product,expiry,long,short,net"
        _send("statements", header, f"{member},H1,house,NYBOT,EURUSD,2026-06,{long},{short},yes", member=member)
    _at("2026-06-15 13:00")
    call_command("tick")
    owed = export.rows(export.TABLES["obligations"], export.Query())
    _send(
        "deposits",
        "bank_reference,reference,currency,amount,value_date",
        *(f"B{row['member']},{row['reference']},{row['currency']},{row['amount']},2026-06-16" for row in owed),
    )


def _trade_and_exercise():
    """101 buys 5 futures and 20 calls, and exercises 5 of the calls: 3 go to 202, and 2 to 303."""
    _at("2026-06-15 14:00")
    _send(
        "trades",
        "business_date,trade_id,exchange,product,expiry,put_call,strike,quantity,price,type,"
        "buyer,buyer_origin,seller,seller_origin",
        "2026-06-15,T1,NYBOT,EURJPY,2026-09,,,5,183,outright,101,house,202,house",
        "2026-06-15,T2,NYBOT,EURJPY,2026-09,C,180,12,4,outright,101,house,202,house",
        "2026-06-15,T3,NYBOT,EURJPY,2026-09,C,180,8,4,outright,101,house,303,customer",
    )
    _at("2026-06-15 15:10")
    _send("prices", "business_date,exchange,product,expiry,price", "2026-06-15,NYBOT,EURJPY,2026-09,183.5")
    _exercise("2026-06-15", 5)
    _at("2026-06-15 16:30")
    _report("2026-06-15", "101", "H1,house", futures="5,0", calls="20,0")
    _report("2026-06-15", "202", "H1,house", futures="0,5", calls="0,12")
    _report("2026-06-15", "303", "C1,customer", futures="0,0", calls="0,B", expect="rejected")
    _report("2026-06-15", "303", "C1,customer", futures="0,0", calls="0,8")


def _begin_the_second_day():
    from clearing.journal import Role, Sender

    _at("2026-06-16 15:10")
    _send("prices", "business_date,exchange,product,expiry,price", "2026-06-16,NYBOT,EURJPY,2026-09,184")
    _exercise("2026-06-16", 10)
    _report("2026-06-16", "101", "H1,house", futures="10,0", calls="15,0")
    _report("2026-06-16", "202", "H1,house", futures="0,8", calls="0,9")
    _at("2026-06-16 15:30")
    _send(
        "standing-instructions",
        "member,currency,bic,account,account_name",
        "202,USD,DEMTUS00,77202,Demo 202",
        sender=Sender(Role.STAFF, "operator"),
        expect="proposed",
    )
    _at("2026-06-16 16:00")
    call_command("tick")


def _exercise(day, quantity):
    header = "business_date,member,origin,exchange,product,expiry,put_call,strike,action,quantity"
    _send("instructions", header, f"{day},101,house,NYBOT,EURJPY,2026-09,C,180,exercise,{quantity}", member="101")


def _report(day, member, account, futures, calls, expect="accepted"):
    _send(
        "positions",
        "business_date,member,account,account_type,exchange,product,expiry,put_call,strike,long,short",
        f"{day},{member},{account},NYBOT,EURJPY,2026-09,,,{futures}",
        f"{day},{member},{account},NYBOT,EURJPY,2026-09,C,180,{calls}",
        member=member,
        expect=expect,
    )


def _send(kind, *lines, member="", sender=None, expect="accepted"):
    from clearing import door
    from clearing.journal import OPERATOR, Envelope, Role, Sender

    sender = sender or (Sender(Role.MEMBER, f"firm{member}", member) if member else OPERATOR)
    receipt = door.submit(Envelope(kind, f"{kind}.csv", "\n".join(lines).encode(), sender))
    assert receipt.status == expect, (kind, receipt.status, list(map(str, receipt.fault_list)))


def _at(time_in_new_york):
    instant = datetime.fromisoformat(time_in_new_york).replace(tzinfo=ZoneInfo("America/New_York"))
    import_module(settings.SETTINGS_MODULE).CLOCK.move_to(instant.timestamp())


if __name__ == "__main__":
    # The same draws each time, so that a book has the same tables on both databases.
    dice = random.Random(1)
    secrets.token_hex = lambda size: dice.randbytes(size).hex()
    django.setup()
    print(json.dumps({"demo": demo, "live": live}[sys.argv[1]]()))
