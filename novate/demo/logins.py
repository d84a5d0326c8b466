from collections.abc import Iterable, Iterator
from typing import NamedTuple

from novate.accounts import passwords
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
        yield Login(role, passwords.reset(_user(role, role), next(unused)), f"clearing staff, {role}")
    for code in YET_TO_REPORT:
        name = f"firm{code}"
        yield Login(name, passwords.reset(_user(name, "member", code), next(unused)), FIRMS[code])


def _user(name: str, role: str, member: str = "") -> User:
    return User.objects.filter(username=name).first() or User(username=name, role=role, member=member)
