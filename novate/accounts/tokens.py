from datetime import timedelta

from django import forms
from django.contrib.admin.models import ADDITION, CHANGE, LogEntry
from django.db import transaction
from django.utils import timezone

from novate.accounts import access_log, four_eyes
from novate.accounts.access_log import Actor, Event
from novate.models import Token, User


class TokenForm(forms.Form):
    label = forms.CharField(max_length=60, help_text="What will use it.")
    days = forms.IntegerField(label="Lasts for, in days", min_value=1, max_value=730, initial=90)


@transaction.atomic
def issue(owner: User, label: str, days: int, by: User, address: str = "") -> tuple[Token, str]:
    """The token's text is returned once, and is not kept."""
    token, text = Token.objects.create(
        owner,
        timedelta(days=days),
        member=owner.member,
        label=label,
        read_only=not owner.may_send,
        seen_by=sorted(four_eyes.staff_behind(by)),
    )
    LogEntry.objects.log_actions(by.pk, [token], ADDITION, "Issued.")
    what = f"Issued the {'read-only ' * token.read_only}token “{label}”, until {token.expiry:%Y-%m-%d}."
    access_log.record(Event.TOKEN, Actor(by.username, by.is_staff, address), owner, what)
    return token, text


@transaction.atomic
def revoke(token: Token, by: User, address: str = "") -> None:
    if token.revoked_at is None:
        end(token, Actor(by.username, by.is_staff, address))
        LogEntry.objects.log_actions(by.pk, [token], CHANGE, "Revoked.")


def end(token: Token, by: Actor) -> None:
    token.revoked, token.revoked_at, token.revoked_after = True, timezone.now(), four_eyes.last_entry()
    token.save()
    owner = User(username=token.user.username, member=token.member)  # the user may since have left that member
    access_log.record(Event.TOKEN, by, owner, f"Revoked the token “{token.label}”.")


def end_all(user: User, by: Actor) -> None:
    for token in Token.objects.filter(user=user, revoked=False):
        end(token, by)


def active(user: User) -> list[Token]:
    return [each for each in Token.objects.filter(user=user).order_by("created") if each.state == "active"]
