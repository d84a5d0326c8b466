from django.db import models

from clearing.models.fields import CodeField, ExactField


class AccountDay(models.Model):
    """One origin's money in one currency, at one exchange on one day. House and customer money never net."""

    business_date = models.DateField()
    exchange = CodeField()
    member = CodeField()
    origin = CodeField()
    currency = CodeField()

    class Meta:
        abstract = True


class PayCollect(AccountDay):
    """All that a cut-off posted to an account, as one payment. The house pays a positive one, and collects a negative.

    The database refuses to change or delete it.
    """

    reference = CodeField(primary_key=True)
    amount = ExactField()
    value_date = models.DateField()
    due_at = models.DateTimeField()
    issued_at = models.DateTimeField()

    class Meta:
        unique_together = [("business_date", "member", "origin", "exchange", "currency")]


class SettledCash(AccountDay):
    """Cash as it stood when a book from before the ledger was upgraded. It counts as paid, and is never posted."""

    premium = ExactField()
    variation = ExactField()
    exercise_mark = ExactField()

    class Meta:
        unique_together = [("business_date", "exchange", "member", "origin", "currency")]


class Adjustment(AccountDay):
    """Staff's order to move money to a member from another, or from the suspense account. It may be negative."""

    reference = CodeField(primary_key=True)
    amount = ExactField()
    other_member = CodeField()
    other_origin = CodeField()
    reason = models.TextField()
    entry = models.BigIntegerField()
    posted_on = models.DateField(null=True, db_index=True)  # the day whose cut-off posted it
