"""Whether two advices tell of one movement of money, going by what banks really send.

A bank's reference may be unique, or a counter that restarts, or a placeholder. One payment may come on an advice and
again on the day's statement, under the same reference or another. No rule can always tell, so there is a third answer.
"""

import re
from datetime import date
from decimal import Decimal
from enum import Enum
from typing import NamedTuple

PLACEHOLDER = re.compile(r"NON?E?REF\w*|NOTPROVIDED|NOTAVAILABLE|UNKNOWN|NONE|NULL|NIL|NA|X{3,}|0*")
COUNTER = re.compile(r"0*[0-9]{1,4}(/[0-9]+)?")
UETR = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}", re.IGNORECASE)
ADVICE = "camt.054"
STATEMENT = "camt.053"


class Verdict(Enum):
    SAME = "same"
    DIFFERENT = "different"
    DOUBTFUL = "doubtful"


class Advised(NamedTuple):
    """One movement as it was advised. Only those in one currency and direction are compared."""

    bank_reference: str
    identifiers: frozenset[str]  # any others that the bank gave it
    reference: str  # Novate's, or empty if it names nothing
    amount: Decimal
    value_date: date
    account: str
    advice: str  # such as `camt.054 MESSAGE #2`; empty if it was typed, or came in a table
    entry: int
    was_taken_back: bool = False  # a credit that was reversed, or a reversal that was credited again
    left_more_owed: bool = False

    @property
    def keys(self) -> frozenset[str]:
        """The identifiers that can be trusted to be its own."""
        return frozenset(filter(is_key, {self.bank_reference, *self.identifiers}))

    @property
    def form(self) -> str:
        return self.advice.partition(" ")[0]

    @property
    def message(self) -> str:
        return self.advice.rpartition(" #")[0]


def is_placeholder(reference: str) -> bool:
    """A part of a batch has its place after a slash."""
    return bool(PLACEHOLDER.fullmatch(re.sub(r"/[0-9]+$|[\W_]", "", reference.upper())))


def is_key(reference: str) -> bool:
    return not (is_placeholder(reference) or COUNTER.fullmatch(reference))


def compare(new: Advised, old: Advised) -> Verdict:
    if _cannot_be_one(new, old):
        return Verdict.DIFFERENT
    is_alike = (new.amount, new.value_date) == (old.amount, old.value_date)
    if is_alike and new.advice and (new.advice, new.keys) == (old.advice, old.keys):
        return Verdict.SAME  # the message has come again
    if new.keys & old.keys:
        return _under_one_key(new, old)
    if not is_alike:
        return Verdict.DIFFERENT
    if new.form == old.form and new.keys and old.keys:
        return Verdict.DIFFERENT  # one channel does not give one payment two references
    if not (new.advice or old.advice):
        return _between_tables(new, old)
    return Verdict.DOUBTFUL


def _cannot_be_one(new: Advised, old: Advised) -> bool:
    def differ(one: object, other: object) -> bool:
        return bool(one and other and one != other)

    uetrs = [{each.lower() for each in own.identifiers if UETR.fullmatch(each)} for own in (new, old)]
    are_entries_of_one_message = bool(new.advice) and new.entry == old.entry and new.message == old.message
    return (
        differ(new.reference, old.reference)
        or differ(new.account, old.account)
        or differ(*uetrs)
        or (are_entries_of_one_message and new.advice != old.advice)
    )


def _under_one_key(new: Advised, old: Advised) -> Verdict:
    """A bank may take a credit back, give it again and take it again, all under the same reference."""
    if new.amount != old.amount:
        return Verdict.DOUBTFUL
    if new.value_date != old.value_date:
        return Verdict.DIFFERENT if old.was_taken_back and new.value_date > old.value_date else Verdict.DOUBTFUL
    is_listed_after_its_advice = new.form == STATEMENT and old.form != STATEMENT
    return Verdict.DOUBTFUL if old.was_taken_back and not is_listed_after_its_advice else Verdict.SAME


def _between_tables(new: Advised, old: Advised) -> Verdict:
    """They are alike in all else, and at least one has no key."""
    if is_placeholder(new.bank_reference) or is_placeholder(old.bank_reference):
        return Verdict.DOUBTFUL  # even the same bytes could be a second payment that was typed in the same way
    if new.bank_reference != old.bank_reference:
        return Verdict.DIFFERENT
    # A counter may have restarted, and a member that has paid a part is expected to pay again.
    return Verdict.DOUBTFUL if old.left_more_owed else _under_one_key(new, old)
