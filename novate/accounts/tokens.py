from datetime import timedelta

from django import forms
from django.contrib.admin.models import ADDITION, CHANGE, LogEntry

from novate.models import Token, User


class TokenForm(forms.Form):
    label = forms.CharField(max_length=60, help_text="What will use it.")
    days = forms.IntegerField(label="Lasts for, in days", min_value=1, max_value=730, initial=90)


def issue(owner: User, label: str, days: int, by: User) -> tuple[Token, str]:
    """The token's text is returned once, and is not kept."""
    token, text = Token.objects.create(owner, timedelta(days=days), member=owner.member, label=label)
    LogEntry.objects.log_actions(by.pk, [token], ADDITION, "Issued.")
    return token, text


def revoke(token: Token, by: User) -> None:
    token.revoked = True
    token.save()
    LogEntry.objects.log_actions(by.pk, [token], CHANGE, "Revoked.")
