"""Who may approve whose proposal."""

from clearing.journal import Role
from clearing.models import Receipt
from novate.models import User


def why_not(user: User, proposal: Receipt) -> str:
    sent = proposal.submission
    if (sent.role, sent.sender) == (Role.STAFF, user.username):
        return "You proposed this, so someone else has to approve it."
    by_supervisor = sent.role == Role.STAFF and User.objects.filter(username=sent.sender, is_superuser=True).exists()
    return "" if user.is_superuser or (user.may_act and by_supervisor) else "A supervisor has to approve this."
