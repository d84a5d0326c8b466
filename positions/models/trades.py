from django.db import models

from clearing.models.fields import CodeField, ExactField, SeriesField, choices_of, one_of
from positions.rules.trades import FeedStatus, Side, TradeStatus


class TradeSide(models.Model):
    """A member's trade with the clearing house, which has taken the other member's place (16.27)."""

    business_date = models.DateField()
    exchange = CodeField()
    trade_id = CodeField()
    side = CodeField(choices=choices_of(Side))
    member = CodeField()
    origin = CodeField()
    series = SeriesField()
    quantity = models.BigIntegerField()
    price = ExactField()
    type = CodeField()
    volatility = ExactField(null=True)
    status = CodeField(choices=choices_of(TradeStatus), default=TradeStatus.ACCEPTED.value)
    reason = models.TextField(default="")  # why it was cancelled

    class Meta:
        unique_together = [("business_date", "exchange", "trade_id", "side")]
        constraints = [one_of("side", Side, "trade_side"), one_of("status", TradeStatus, "trade_status")]


class TradeFeed(models.Model):
    """From a day on, an exchange's trades do or do not all come in."""

    exchange = CodeField()
    business_date = models.DateField()
    status = CodeField(choices=choices_of(FeedStatus))

    class Meta:
        unique_together = [("exchange", "business_date")]
        constraints = [one_of("status", FeedStatus, "trade_feed_status")]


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
