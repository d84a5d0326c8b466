from django.db import models

from clearing.models.fields import CodeField, ExactField, choices_of, one_of
from delivery.models.payments import BankOrder
from delivery.rules.states import OrderStatus
from ledger.rules.states import PayCollectState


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


class Fund(models.Model):
    """One exchange's daily money in one account at a settlement bank. Members are paid only from what is in it.

    The house pays its own money in under the fund's reference, as it must when a member fails or SUSPENSE loses.
    """

    reference = CodeField(primary_key=True)
    exchange = CodeField()
    currency = CodeField()
    bic = models.TextField()
    account = models.TextField()
    paid_in = ExactField(default=0)  # by the house
    balance = ExactField(default=0)  # that, plus what members have paid, less what has been ordered out

    @property
    def label(self) -> str:
        return f"fund {self.reference}"


class Progress(models.Model):
    """How far a pay/collect has got, if its currency had a settlement bank when it was issued."""

    pay_collect = models.OneToOneField(PayCollect, models.PROTECT, primary_key=True)
    fund = models.ForeignKey(Fund, models.PROTECT)
    state = CodeField(choices=choices_of(PayCollectState), db_index=True)
    required = ExactField()  # the amount, unsigned, less any that was settled in some other way
    paid = ExactField(default=0)
    bic = models.TextField(default="")  # of the account that the money goes to
    account = models.TextField(default="")
    detail = models.TextField(default="")

    class Meta:
        constraints = [one_of("state", PayCollectState, "pay_collect_state")]


class PayOrder(BankOrder):
    """The payment of a pay/collect to its member."""

    pay_collect = models.ForeignKey(PayCollect, models.PROTECT)

    class Meta:
        constraints = [one_of("status", OrderStatus, "pay_order_status")]
