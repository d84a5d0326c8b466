from enum import StrEnum

from django.db import models

from clearing.models.fields import CodeField, ExactField, choices_of, one_of


class PostingKind(StrEnum):
    PREMIUM = "premium"
    VARIATION = "variation"
    EXERCISE_MARK = "exercise-mark"
    IMBALANCE = "imbalance"  # what a close with more longs than shorts, or fewer, leaves over
    ADJUSTMENT = "adjustment"
    FINE = "fine"
    DAMAGES = "damages"
    COST = "cost"
    BANK = "bank"  # a movement on one of the house's own accounts, which is no member's gain or loss


class Posting(models.Model):
    """One line of the ledger. Positive is owed to the member.

    Every amount that one account gains, another loses, so each batch sums to zero in each currency. The database
    refuses to change or delete a line. A mistake is put right by a new one, for the same `for_date`.
    """

    business_date = models.DateField()  # whose cut-off posted it
    for_date = models.DateField()
    exchange = CodeField()
    member = CodeField()
    origin = CodeField()
    currency = CodeField()
    kind = CodeField(choices=choices_of(PostingKind))
    amount = ExactField()
    reference = CodeField(db_index=True)  # of an adjustment or a charge
    detail = models.TextField()
    posted_at = models.DateTimeField()
    account = CodeField(default="")  # for a bank movement, in place of a member and an origin

    class Meta:
        constraints = [one_of("kind", PostingKind, "posting_kind")]
        indexes = [models.Index(fields=["business_date", "member"]), models.Index(fields=["for_date", "exchange"])]
