import re
from collections.abc import Iterable
from difflib import get_close_matches


class Refusal(Exception):
    """Something that a user asked for cannot be done. It is expected, and never shown as a traceback."""

    def __init__(self, problem: str, remedy: str = "", *, column: str = "") -> None:
        super().__init__(f"{problem} {remedy}".strip())
        self.problem = problem
        self.remedy = remedy
        self.column = column


class BrokenInvariant(Exception):
    """The books would not balance. The transaction rolls back."""


def suggest(word: str, known: Iterable[str], otherwise: str = "") -> str:
    """A remedy that names the closest known word, or else all of them."""
    choices = sorted(known)
    if close := get_close_matches(word[:40], choices, n=1, cutoff=0.7):
        return f"Did you mean {close[0]}?"
    return otherwise or f"Use one of: {', '.join(choices)}."


def without_secrets(text: str) -> str:
    """An error's words can quote a draw's secret, a token, or the password in an address."""
    return re.sub(r"[0-9a-fA-F]{64,}|(?<=://)[^/\s@]+(?=@)", "[hidden]", text)
