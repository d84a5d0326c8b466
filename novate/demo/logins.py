from collections.abc import Iterator

from novate.accounts import passwords
from novate.demo.firms import FIRMS
from novate.demo.story import YET_TO_REPORT
from novate.models import User


def renew() -> Iterator[tuple[str, str, str]]:
    """Name, new password and who it is."""
    staff = [(role, role, "", f"clearing staff, {role}") for role in ("operator", "supervisor")]
    members = [(f"firm{code}", "member", code, FIRMS[code]) for code in YET_TO_REPORT]
    for name, role, member, who in staff + members:
        user = User.objects.filter(username=name).first() or User(username=name, role=role, member=member)
        yield name, passwords.reset(user), who
