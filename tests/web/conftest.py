import pytest

from clearing.journal import Sender
from novate.accounts import tokens
from novate.models import User
from tests.desk import Desk, cells, played_once
from tests.house.conftest import house
from tests.web.walking import signed_in

__all__ = ["house"]

PASSWORD = "only-for-these-tests"
CALL, FUTURE = "CME PLNUSD 2026-06 C 0.26", "CME PLNUSD 2026-03"
ROLES = {"viewer": "", "operator": "", "supervisor": "", "firm101": "101", "firm202": "202", "firm303": "303"}


@pytest.fixture
def users(db):
    return {
        name: User.objects.create_user(name, password=PASSWORD, role="member" if member else name, member=member)
        for name, member in ROLES.items()
    }


@pytest.fixture
def as_user(users):
    return lambda name: signed_in(users[name])


@pytest.fixture
def token(users):
    return lambda name: {"Authorization": f"Bearer {tokens.issue(users[name], 'test', 1, users[name])[1]}"}


@pytest.fixture
def market(db):
    return just_after_the_match()


@played_once
def just_after_the_match():
    desk = Desk("2026-03-13 06:00", members=("101", "202", "303", "404"))
    desk.price("CME PLNUSD 2026-06", "0.27")
    desk.instruct("202", CALL, 40)
    lines = [f"2026-03-13,101,H1,house,{cells(series)},0,7654" for series in (CALL, FUTURE)]
    desk.receipt = desk.take("positions", *lines, sender=Sender("member", "firm101", "101"))
    desk.report(
        ("202", CALL, 7665, 0), ("303", CALL, 0, 11), ("202", FUTURE, 7649, 0), ("303", "IFUS EURUSD 2026-06", 1, 0)
    )
    desk.take("positions", f"2026-03-13,404,O1,omnibus,{cells(FUTURE)},8,3")
    desk.at("2026-03-16 11:00").price(FUTURE, "0.27")
    desk.state("101", FUTURE, 0, 7654)
    desk.state("202", FUTURE, 7654, 0)
    desk.state("404", FUTURE, 0, 0)
    return desk.run("12:30")
