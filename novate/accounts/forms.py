"""The forms by which supervisors and firms' administrators invite and change users."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.validators import ASCIIUsernameValidator

from clearing.models import Member
from clearing.rules.errors import Refusal
from novate.models import FIRM_LEVELS, STAFF_LEVELS, AccessChange, User
from novate.web.fields import member_choices

STAFF_HELP = "A viewer reads, an operator also acts, and a supervisor also approves and manages users."
FIRM_HELP = "A read-only user reads, an ordinary user also sends, and an administrator also manages the firm's users."


class DetailsForm(forms.Form):
    email = forms.EmailField(label="E-mail address", required=False, max_length=254)
    role = forms.ChoiceField()

    def offer(self, choices: list[Any], help_text: str) -> None:
        self.fields["role"] = forms.ChoiceField(choices=choices, help_text=help_text)

    def show(self, refusal: Refusal) -> None:
        self.add_error(refusal.column if refusal.column in self.fields else None, str(refusal))


class EditForm(DetailsForm):
    """A name stays, because the journal knows its user by it. Nobody moves between firms, or into the staff."""

    def __init__(self, subject: User, data: Any = None) -> None:
        super().__init__(data, initial={"email": subject.email, "role": subject.level})
        self.subject = subject
        levels, help_text = (FIRM_LEVELS, FIRM_HELP) if subject.member else (STAFF_LEVELS, STAFF_HELP)
        self.offer(list(levels.items()), help_text)

    def change(self) -> AccessChange:
        given = self.cleaned_data
        return AccessChange(
            kind=AccessChange.Kind.EDIT, username=self.subject.username, level=given["role"], email=given["email"]
        )


class InviteForm(DetailsForm):
    """A firm's administrator can make only names that end in @ and the firm's code, so a clash reveals nobody else."""

    username = forms.CharField(
        max_length=60,
        validators=[ASCIIUsernameValidator(message="Use letters, digits and . _ - + @ only.")],
        help_text="What they sign in with. It cannot be changed.",
    )
    field_order = ["username", "email", "role"]

    def __init__(self, by: User, data: Any, wanted: dict[str, Any]) -> None:
        member = by.member or wanted.get("member", "").replace("\0", "")
        super().__init__(data, initial={"member": member, "role": wanted.get("role") or _likely_role(member)})
        self.by = by
        self.fields["email"].required = settings.NOVATE_SENDS_EMAIL
        if by.member:
            self.offer(list(FIRM_LEVELS.items()), FIRM_HELP)
            self.fields["username"].help_text = f"Novate adds @{by.member} to it, and they sign in with the whole."
            return
        groups = [("Clearing staff", list(STAFF_LEVELS.items())), ("At a member firm", list(FIRM_LEVELS.items()))]
        self.offer([("", ""), *groups], f"{STAFF_HELP} {FIRM_HELP}")
        self.fields["member"] = forms.ChoiceField(choices=member_choices("(clearing staff)"), required=False)

    def clean_username(self) -> str:
        name = self.cleaned_data["username"]
        return f"{name.removesuffix(f'@{self.by.member}')}@{self.by.member}" if self.by.member else name

    def clean(self) -> None:
        _, at, ending = self.cleaned_data.get("username", "").rpartition("@")
        firm = Member.objects.filter(code__iexact=ending).first() if at and not self.by.member else None
        if firm and firm.code != self.cleaned_data.get("member"):
            self.add_error("username", f"Names that end in @{firm.code} are kept for that member's users.")

    def change(self) -> AccessChange:
        given = self.cleaned_data
        return AccessChange(
            kind=AccessChange.Kind.INVITE,
            username=given["username"],
            member=self.by.member or given["member"],
            level=given["role"],
            email=given["email"],
        )


def _likely_role(member: str) -> str:
    """A firm's first user should be able to invite the rest."""
    if not member:
        return ""
    administrators = User.objects.filter(member=member, is_active=True, firm_role=User.FirmRole.ADMINISTRATOR)
    return User.FirmRole.ORDINARY if administrators.exists() else User.FirmRole.ADMINISTRATOR
