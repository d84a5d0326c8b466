from typing import NamedTuple

from axes.utils import reset as lift_lock_out
from django.contrib.auth.hashers import make_password
from django.utils.crypto import get_random_string
from django_otp.plugins.otp_totp.models import TOTPDevice

from novate.accounts import links
from novate.models import User


class Password(NamedTuple):
    text: str
    hashed: str


def make_up() -> Password:
    """Hashing is slow on purpose. It needs no database, so another thread can do it."""
    text = "-".join(get_random_string(5, "abcdefghjkmnpqrstuvwxyz23456789") for _ in range(4))
    return Password(text, make_password(text))


def reset(user: User, password: Password | None = None) -> str:
    """Saves the user with a new password, which it returns, and with no second factor and no lock-out."""
    password = password or make_up()
    user.password, user.is_invited = password.hashed, False
    user.unbind()
    user.save()
    links.end(user)
    remove_second_factor_and_lock_out(user)
    return password.text


def remove_second_factor_and_lock_out(user: User) -> None:
    TOTPDevice.objects.filter(user=user).delete()
    lift_lock_out(username=user.username)
