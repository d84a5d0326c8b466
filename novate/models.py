"""Who may sign in. These are not clearing records, so they stay out of the journal."""

from typing import Any

from django.contrib.auth.models import AbstractUser
from django.db import models
from django.utils import timezone
from knox.models import AbstractAuthToken

from clearing import journal


class User(AbstractUser):
    class Role(models.TextChoices):
        MEMBER = "member"
        VIEWER = "viewer"
        OPERATOR = "operator"
        SUPERVISOR = "supervisor"

    role = models.CharField(
        max_length=10,
        choices=Role.choices,
        help_text="A viewer reads, an operator also acts, and a supervisor also approves.",
    )
    member = models.CharField(max_length=16, blank=True, help_text="For the member role only.")
    seen_notice = models.BigIntegerField(default=0, editable=False)

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(role="member") & ~models.Q(member="")
                | ~models.Q(role="member") & models.Q(member=""),
                name="members_users_have_a_member",
                violation_error_message="A member's user needs a member, and staff have none.",
            )
        ]

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self.role and (self.is_staff or self.is_superuser):  # as from createsuperuser
            self.role = self.Role.SUPERVISOR if self.is_superuser else self.Role.VIEWER
        self.is_staff = self.role not in ("", self.Role.MEMBER)
        self.is_superuser = self.role == self.Role.SUPERVISOR
        super().save(*args, **kwargs)

    @property
    def viewer(self) -> str | None:
        """Whose rows this user may see; None for everyone's."""
        return None if self.is_staff else self.member

    @property
    def may_act(self) -> bool:
        return self.role in (self.Role.OPERATOR, self.Role.SUPERVISOR)

    @property
    def may_send(self) -> bool:
        """Whether this user may hand in files, as staff or for a member."""
        return self.may_act or bool(self.member)

    def sender(self, for_member: str = "") -> journal.Sender:
        if self.is_staff:
            return journal.Sender(journal.Role.STAFF, self.username, for_member)
        return journal.Sender(journal.Role.MEMBER, self.username, self.member)


class Token(AbstractAuthToken):
    """Only its hash is kept. It stops working if its user is ever moved to another member."""

    member = models.CharField(max_length=16, editable=False)
    label = models.CharField(max_length=60)
    revoked = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"{self.label} ({self.member})"

    @property
    def state(self) -> str:
        if self.revoked or not self.user.is_active or self.user.member != self.member:
            return "revoked"
        return "active" if self.expiry and self.expiry > timezone.now() else "expired"
