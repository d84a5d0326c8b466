from django.db import models

from clearing.models.fields import CodeField, ExactField, SeriesField
from delivery.models.pools import PoolRecord


class Obligation(PoolRecord):
    """What one member has to pay, or submit to CLS, for one side of a pool."""

    reference = CodeField(unique=True)
    member = CodeField()
    side = CodeField()
    kind = CodeField()
    currency = CodeField()
    amount = ExactField()
    required = ExactField()  # the amount, less deliveries that ended some other way
    paid = ExactField()
    value_date = models.DateField()
    centre = CodeField()  # the calendar in whose time it is due
    due_at = models.DateTimeField()
    directive_due_at = models.DateTimeField(null=True)
    late_until = models.DateTimeField(null=True)
    state = CodeField()
    doubt = models.TextField(default="")  # why staff have to confirm the deadline
    set_by_staff = models.BooleanField(default=False)
    suspended = models.BooleanField(default=False)
    submitted_at = models.DateTimeField(null=True)
    cls_reference = models.TextField(default="")

    class Meta:
        unique_together = [("exchange", "product", "expiry", "member", "side")]


class Directive(models.Model):
    """A directive to pay: NYBOT 16.04(d)(iii), (v) and (e)(iii)."""

    reference = CodeField(primary_key=True)  # the obligation's
    member = CodeField()
    member_name = models.TextField()
    bank_name = models.TextField()
    bank_address = models.TextField()
    account_name = models.TextField()
    account_number = models.TextField()
    currency = CodeField()
    amount = ExactField()
    value_date = models.DateField()
    entry = models.BigIntegerField()


class Payment(models.Model):
    """One movement on the clearing house's account at a delivery bank."""

    entry = models.BigIntegerField()
    place = models.IntegerField()
    received_at = models.DateTimeField()
    bank_reference = CodeField(db_index=True)
    direction = CodeField()
    reference = CodeField(db_index=True)
    currency = CodeField()
    amount = ExactField()
    value_date = models.DateField()
    member = CodeField(default="")
    status = CodeField()
    counts = models.BooleanField(default=False)  # towards the obligation that `reference` names
    returned = ExactField(default=0)
    detail = models.TextField(default="")

    class Meta:
        unique_together = [("entry", "place")]


class Payout(PoolRecord):
    """An instruction to the delivery bank to pay one side of one delivery. It keeps the details as they were."""

    reference = CodeField(unique=True)
    delivery = CodeField()
    side = CodeField()
    member = CodeField()
    currency = CodeField()
    amount = ExactField()
    value_date = models.DateField()
    issued_at = models.DateTimeField()
    confirmed_at = models.DateTimeField(null=True)
    from_bic = models.TextField()
    from_account = models.TextField()
    to_bic = models.TextField()
    to_account = models.TextField()
    to_name = models.TextField()

    class Meta:
        unique_together = [("delivery", "side")]


class DeliveryEvent(models.Model):
    """Each change of a delivery's state."""

    reference = CodeField()
    step = models.IntegerField()
    long_member = CodeField()
    short_member = CodeField()
    state = CodeField()
    at = models.DateTimeField()

    class Meta:
        unique_together = [("reference", "step")]


class Charge(models.Model):
    """A fine, damages or a cost of delivery. A fine that the rules impose has no amount until staff enter one."""

    reference = CodeField(unique=True)
    business_date = models.DateField()
    exchange = CodeField()
    member = CodeField()
    kind = CodeField()
    delivery = CodeField(default="")
    payee = CodeField(default="")  # a member, or empty for the clearing house
    currency = CodeField(default="")
    amount = ExactField(null=True)
    status = CodeField()
    reason = models.TextField()


class Alarm(models.Model):
    """An instant at which a pool's deliveries have to be looked at."""

    exchange = CodeField()
    at = models.DateTimeField()
    series = SeriesField()

    class Meta:
        unique_together = [("exchange", "at", "series")]
