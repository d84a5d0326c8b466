from django.db import models

from clearing.models.fields import CodeField


class ApprovedBank(models.Model):
    """Approved from one date up to, not including, the other. A bank approved again gets a new row."""

    bic = CodeField()
    name = models.TextField()
    currency = CodeField()
    approved_on = models.DateField()
    removed_on = models.DateField(null=True)

    class Meta:
        abstract = True
        unique_together = [("currency", "bic", "approved_on")]


class DeliveryBank(ApprovedBank):
    """16.07."""

    account = models.TextField()  # the clearing house's


class TransferBank(ApprovedBank):
    """16.06. With no currency, it is approved for all."""

    address = models.TextField()


class StandingInstruction(models.Model):
    """Where a member is paid a currency."""

    member = CodeField()
    currency = CodeField()
    bic = models.TextField()
    account = models.TextField()
    account_name = models.TextField()
    entry = models.BigIntegerField()

    class Meta:
        unique_together = [("member", "currency")]


class ClsArrangement(models.Model):
    """IFUS 16.04(f)(i)."""

    member = CodeField(primary_key=True)
    access = models.TextField()  # member or agent
    bic = models.TextField()
    entry = models.BigIntegerField()
