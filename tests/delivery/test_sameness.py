"""Whether two advices tell of one movement."""

from datetime import date
from decimal import Decimal

import pytest

from delivery.rules.sameness import Advised, Verdict, compare

UETR, OTHER_UETR = "11111111-2222-4333-8444-555555555555", "99999999-2222-4333-8444-555555555555"


def advised(bank_reference, advice="", ids="", reference="OWED", amount=100, day=16, entry=1, **more):
    facts = (bank_reference, frozenset(ids.split()), reference, Decimal(amount), date(2026, 6, day), "", advice, entry)
    return Advised(*facts, **more)


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        (advised("B77001"), advised("B77001", entry=2), Verdict.SAME),
        (advised("B77001"), advised("B77002", entry=2), Verdict.DIFFERENT),
        (advised("B77001"), advised("B77001", amount=50, entry=2), Verdict.DOUBTFUL),
        (advised("B77001"), advised("B77001", reference="ANOTHER", entry=2), Verdict.DIFFERENT),
        (advised("NONREF"), advised("NONREF", entry=2), Verdict.DOUBTFUL),
        (advised("NONREF"), advised("NONREF", amount=50, entry=2), Verdict.DIFFERENT),
        (advised("1", "camt.054 A #1"), advised("1", "camt.054 A #1", entry=2), Verdict.SAME),
        (advised("1", "camt.054 A #1"), advised("1", "camt.054 B #1", entry=2), Verdict.DOUBTFUL),
        (advised("1", "camt.054 A #1"), advised("1", "camt.054 B #1", day=17, entry=2), Verdict.DIFFERENT),
        (advised("NONREF", "camt.054 A #1"), advised("NONREF", "camt.054 A #2"), Verdict.DIFFERENT),
        (advised("A77", "camt.054 A #1", UETR), advised("S77", "camt.053 S #4", UETR, entry=2), Verdict.SAME),
        (advised("1", "camt.054 A #1", UETR), advised("1", "camt.054 B #1", OTHER_UETR, entry=2), Verdict.DIFFERENT),
        (advised("A77", "camt.054 A #1"), advised("S77", "camt.053 S #4", entry=2), Verdict.DOUBTFUL),
        (advised("B77001", was_taken_back=True), advised("B77001", entry=2), Verdict.DOUBTFUL),
        (advised("B77001", was_taken_back=True), advised("B77001", day=17, entry=2), Verdict.DIFFERENT),
        (advised("B77", "camt.054 A #1", was_taken_back=True), advised("B77", "camt.053 S #1", entry=2), Verdict.SAME),
        (
            advised("B77", "camt.053 S #1", was_taken_back=True),
            advised("B77", "camt.053 T #1", entry=2),
            Verdict.DOUBTFUL,
        ),
    ],
)
def test_whether_two_advices_are_of_one_movement(old, new, verdict):
    assert compare(new, old) == verdict
