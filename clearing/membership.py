"""Which members are suspended or closed."""

from clearing import plain_sql
from clearing.models.reference import MemberStatus


def not_active() -> dict[str, str]:
    """Each such member's status."""
    sql = "SELECT code, status FROM clearing_member WHERE status <> %s"
    return dict(plain_sql.select(sql, MemberStatus.ACTIVE.value))
