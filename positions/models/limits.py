from django.db import models

from clearing.models.fields import CodeField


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
    exchange = CodeField()
    product = CodeField()
    owner = CodeField()
    limit = models.BigIntegerField()
    through = models.DateField()
    reason = models.TextField()

    class Meta:
        unique_together = [("exchange", "product", "owner")]


class AccountOwner(models.Model):
    member = CodeField()
    account = CodeField()
    customer = CodeField()
    owner = CodeField()
    entry = models.BigIntegerField()

    class Meta:
        unique_together = [("member", "account", "customer")]


class LargePosition(models.Model):
    business_date = models.DateField()
    exchange = CodeField()
    product = CodeField()
    owner = CodeField()
    members = models.TextField()
    side = models.TextField()
    position = models.BigIntegerField()
    level = models.BigIntegerField()
    status = CodeField()

    class Meta:
        unique_together = [("business_date", "exchange", "product", "owner")]
