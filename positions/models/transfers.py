from django.db import models

from clearing.models.fields import CodeField, ExactField, SeriesField, choices_of, one_of
from positions.rules.transfers import TransferState


class Transfer(models.Model):
    """One line of a transfer or a give-up, as it was asked for."""

    entry = models.BigIntegerField()  # that proposed it; once it is done, that made it so
    line = models.IntegerField()
    business_date = models.DateField(db_index=True)
    transfer_id = CodeField(db_index=True)
    from_member = CodeField()
    from_origin = CodeField()
    to_member = CodeField()
    to_origin = CodeField()
    exchange = CodeField()
    series = SeriesField()  # empty for a whole origin, and may be for a give-up
    long = models.BigIntegerField()
    short = models.BigIntegerField()
    price = ExactField(null=True)
    trade_id = CodeField(db_index=True)
    reason = models.TextField()
    state = CodeField(choices=choices_of(TransferState))

    class Meta:
        unique_together = [("entry", "line")]
        constraints = [one_of("state", TransferState, "transfer_state")]


class TransferLeg(models.Model):
    """What a transfer that is done changed for one holder in one series. The giver's long and short are negative."""

    request = models.ForeignKey(Transfer, models.PROTECT)
    business_date = models.DateField()
    exchange = CodeField()
    member = CodeField()
    origin = CodeField()
    series = SeriesField()
    long = models.BigIntegerField()
    short = models.BigIntegerField()
    price = ExactField(null=True)
    as_trade = models.BooleanField()
    trade_date = models.DateField(null=True)  # of a trade that was given up

    class Meta:
        indexes = [models.Index(fields=["business_date", "exchange", "member"])]
