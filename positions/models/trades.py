from django.db import models

from clearing.models.fields import CodeField, ExactField, SeriesField


class TradeSide(models.Model):
    """A member's trade with the clearing house, which has taken the other member's place (16.27)."""

    business_date = models.DateField()
    exchange = CodeField()
    trade_id = CodeField()
    side = CodeField()
    member = CodeField()
    origin = CodeField()
    series = SeriesField()
    quantity = models.BigIntegerField()
    price = ExactField()
    type = CodeField()
    volatility = ExactField(null=True)
    status = CodeField(default="accepted")
    reason = models.TextField(default="")  # why it was cancelled

    class Meta:
        unique_together = [("business_date", "exchange", "trade_id", "side")]


class TradeFeed(models.Model):
    """From a day on, an exchange's trades do or do not all come in."""

    exchange = CodeField()
    business_date = models.DateField()
    status = CodeField()

    class Meta:
        unique_together = [("exchange", "business_date")]


class Cash(models.Model):
    """Positive is paid to the member. Variation is empty while a price that it needs is missing."""

    business_date = models.DateField()
    member = CodeField()
    origin = CodeField()
    exchange = CodeField()
    currency = CodeField()
    premium = ExactField()
    variation = ExactField(null=True)
    exercise_mark = ExactField()

    class Meta:
        unique_together = [("business_date", "member", "origin", "exchange", "currency")]
