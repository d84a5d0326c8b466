"""E-mail about a user's own access. It goes at once, and not through the outbox, which would store the link."""

import logging

from django.conf import settings
from django.core.mail import EmailMessage

from clearing import book, notices
from novate.accounts import access_log, links
from novate.accounts.access_log import Actor, Event
from novate.models import Link, User

log = logging.getLogger(__name__)
WORDS: dict[str, tuple[str, str]] = {
    Link.Purpose.INVITATION: ("Your invitation", "You are invited to Novate."),
    Link.Purpose.RESET: ("Choose a new password", "Your password has been reset, and the old one no longer works."),
    Link.Purpose.FORGOTTEN: (
        "Choose a new password",
        "Someone asked for a new password for you. If it was not you, do nothing: your password still works.",
    ),
}


def send_link(link: Link, site: str, by: Actor) -> bool:
    """False if the mail server did not take it. The link can then be sent again."""
    user, name = link.user, link.get_purpose_display()
    address = links.reveal(link, site)
    if not address:  # it has gone already
        return True
    subject, opening = WORDS[link.purpose]
    body = (
        f"{opening}\n\nYour username is {user.username}. Choose your password here:\n\n{address}\n\n"
        f"The link works once, until {link.expires_at:%Y-%m-%d %H:%M} UTC."
    )
    if not _send(user, user.email, subject, body, f"The {name}", by):
        links.take_back(link)
        return False
    access_log.record(links.kind_of_event(link), by, user, f"E-mailed the {name} to {user.email}.")
    return True


def tell_old_address(user: User, old: str, by: Actor) -> bool:
    body = (
        f"The e-mail address of your user, {user.username}, is now {user.email or 'empty'}.\n\n"
        "If you did not expect this, call the clearing house at once."
    )
    return _send(user, old, "Your e-mail address has changed", body, "Word of the new address", by)


def _send(user: User, address: str, subject: str, body: str, what: str, by: Actor) -> bool:
    signed = f"{body}\n\n{settings.NOVATE_HOUSE_NAME}"
    message = EmailMessage(f"[Novate] {subject}", signed, to=[address], headers={"Auto-Submitted": "auto-generated"})
    try:
        if message.send():
            return True
    except (OSError, ValueError) as error:
        log.warning("an e-mail about access could not be sent", exc_info=error)
    problem = f"{what} could not be e-mailed to {address or 'a user with no address'}"
    access_log.record(Event.MAIL_FAILURE, by, user, f"{problem}.")
    advice = f"It was for {user}. Check the address and the mail server; the log has its answer."
    notices.alert(book.this_moment(), "mail-failed", problem, advice, operational=True)
    return False
