from django.db import models

from clearing.models.fields import CodeField, choices_of, one_of
from positions.rules.limits import LimitStatus


class Limit(models.Model):
    """258A01.E. The texts give no figures, so staff set them."""

    exchange = CodeField()
    product = CodeField()
    reportable = models.BigIntegerField(null=True)
    accountability = models.BigIntegerField(null=True)
    limit = models.BigIntegerField(null=True)

    class Meta:
        unique_together = [("exchange", "product")]


class Exemption(models.Model):
    """One owner's own position limit, until a date: for a hedger, say."""

    exchange = CodeField()
    product = CodeField()
    owner = CodeField()
    limit = models.BigIntegerField()
    through = models.DateField()
    reason = models.TextField()

    class Meta:
        unique_together = [("exchange", "product", "owner")]


class AccountOwner(models.Model):
    """Limits apply to an owner, who may have accounts at several members."""

    member = CodeField()
    account = CodeField()
    customer = CodeField()
    owner = CodeField()
    entry = models.BigIntegerField()

    class Meta:
        unique_together = [("member", "account", "customer")]


class LargePosition(models.Model):
    """An owner whose position in a product passed a level at a day's close."""

    business_date = models.DateField()
    exchange = CodeField()
    product = CodeField()
    owner = CodeField()
    members = models.TextField()
    side = models.TextField()
    position = models.BigIntegerField()
    level = models.BigIntegerField()
    status = CodeField(choices=choices_of(LimitStatus))

    class Meta:
        unique_together = [("business_date", "exchange", "product", "owner")]
        constraints = [one_of("status", LimitStatus, "large_position_status")]
