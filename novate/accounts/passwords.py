from axes.utils import reset as lift_lock_out
from django.utils.crypto import get_random_string
from django_otp.plugins.otp_totp.models import TOTPDevice

from novate.models import User


def reset(user: User) -> str:
    """Saves the user with a new password, which it returns, and with no second factor and no lock-out."""
    password = "-".join(get_random_string(5, "abcdefghjkmnpqrstuvwxyz23456789") for _ in range(4))
    user.set_password(password)
    user.save()
    TOTPDevice.objects.filter(user=user).delete()
    lift_lock_out(username=user.username)
    return password
