from collections.abc import Iterable, Iterator
from typing import NamedTuple

from novate.accounts import access_log, passwords
from novate.accounts.access_log import Actor, Event
from novate.demo.firms import FIRMS
from novate.demo.story import YET_TO_REPORT
from novate.models import User

STAFF_ROLES = ("operator", "supervisor")


class Login(NamedTuple):
    name: str
    password: str
    who: str


def make_up_passwords() -> list[passwords.Password]:
    """One for each of the demo's users."""
    return [passwords.make_up() for _name in (*STAFF_ROLES, *YET_TO_REPORT)]


def renew(new_passwords: Iterable[passwords.Password] | None = None) -> Iterator[Login]:
    """Gives each of the demo's users a new password."""
    unused = iter(new_passwords or make_up_passwords())
    for role in STAFF_ROLES:
        yield Login(role, _renew(_user(role, role), next(unused)), f"clearing staff, {role}")
    for code in YET_TO_REPORT:
        name = f"firm{code}"
        yield Login(name, _renew(_user(name, User.FirmRole.ADMINISTRATOR, code), next(unused)), FIRMS[code])


def _user(name: str, level: str, member: str = "") -> User:
    new = User(username=name, member=member)
    new.level = level
    return User.objects.filter(username=name).first() or new


def _renew(user: User, password: passwords.Password) -> str:
    text = passwords.reset(user, password)
    access_log.record(Event.PASSWORD, Actor("novate demo", is_house=True), user, "Printed a new password.")
    return text
