"""Which members are active, and which are suspended or closed."""

from clearing import plain_sql
from clearing.models.reference import MemberStatus


def not_active() -> dict[str, str]:
    """Each such member's status."""
    sql = "SELECT code, status FROM clearing_member WHERE status <> %s"
    return dict(plain_sql.select(sql, MemberStatus.ACTIVE.value))


def active() -> set[str]:
    sql = "SELECT code FROM clearing_member WHERE status = %s"
    return {code for (code,) in plain_sql.select(sql, MemberStatus.ACTIVE.value)}
