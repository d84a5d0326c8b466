from collections.abc import Iterator
from typing import NamedTuple

from novate.accounts import passwords
from novate.demo.firms import FIRMS
from novate.demo.story import YET_TO_REPORT
from novate.models import User


class Login(NamedTuple):
    name: str
    password: str
    who: str


def renew() -> Iterator[Login]:
    """Gives each of the demo's users a new password."""
    for role in ("operator", "supervisor"):
        yield Login(role, _new_password(role, role), f"clearing staff, {role}")
    for code in YET_TO_REPORT:
        name = f"firm{code}"
        yield Login(name, _new_password(name, "member", code), FIRMS[code])


def _new_password(name: str, role: str, member: str = "") -> str:
    user = User.objects.filter(username=name).first() or User(username=name, role=role, member=member)
    return passwords.reset(user)
