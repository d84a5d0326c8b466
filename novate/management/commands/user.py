from argparse import ArgumentParser
from typing import Any

from django.core.exceptions import ValidationError

from clearing.models import Member
from clearing.rules.errors import Refusal
from novate import books
from novate.accounts import passwords
from novate.management.base import NovateCommand
from novate.models import User


class Command(NovateCommand):
    help = """Add a user, or reset one, and print a new password.

A reset also removes the user's second factor and lifts any lock-out."""

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", metavar="NAME")
        role = parser.add_mutually_exclusive_group()
        role.add_argument("--role", choices=["viewer", "operator", "supervisor"], help="for clearing staff")
        role.add_argument("--member", metavar="M", help="for a member's user")
        parser.add_argument("--email", help="where a member of staff's alerts go")

    def handle(self, name: str, role: str | None, member: str | None, email: str | None, **_: Any) -> None:
        books.require_book()
        user = User.objects.filter(username=name).first() or User(username=name)
        if member and not Member.objects.filter(code=member).exists():
            raise Refusal(f"There is no member {member}.", "Add it with `novate submit members FILE`.")
        if role or member:
            user.role, user.member = role or User.Role.MEMBER, member or ""
        elif not user.pk:
            raise Refusal(f"There is no user {name}.", "Give --role or --member to add one.")
        user.email = email or user.email
        try:
            user.clean_fields(exclude=["password"])
        except ValidationError as error:
            raise Refusal(" ".join(error.messages)) from None
        self.write_data([passwords.reset(user), "\n"])
