from django.db import models

from clearing.models.fields import CodeField, ExactField, SeriesField
from clearing.rules.series import Series, series_of


class PoolRecord(models.Model):
    exchange = CodeField()
    product = CodeField()  # the pool's regular contract
    expiry = CodeField()

    class Meta:
        abstract = True

    @property
    def pool(self) -> Series:
        return series_of(self.exchange, self.product, self.expiry)


class Amounts(PoolRecord):
    member = CodeField()
    long_amount = models.BigIntegerField()
    short_amount = models.BigIntegerField()
    netted_within = models.BigIntegerField()
    netted_customers = models.BigIntegerField()
    netted_firm = models.BigIntegerField()

    class Meta:
        abstract = True
        unique_together = [("exchange", "product", "expiry", "member")]


class Statement(Amounts):
    """A member's Final Position Statement and Delivery Commitment for one pool, as it now stands."""

    entry = models.BigIntegerField()
    received_at = models.DateTimeField()
    first_received_at = models.DateTimeField()
    late = models.BooleanField()


class PoolPosition(Amounts):
    """What a member went into the match with."""

    source = models.TextField()  # statement, stand-in or suspense


class Pool(PoolRecord):
    series = SeriesField(unique=True)
    last_trading_day = models.DateField(db_index=True)
    released_for = models.TextField(default="")
    matched_at = models.DateTimeField(null=True)
    price = ExactField(null=True)
    delivery_moved_to = models.DateField(null=True)  # by force majeure or a government order

    class Meta:
        unique_together = [("exchange", "product", "expiry")]


class Delivery(PoolRecord):
    """One long member paired with one short member."""

    reference = CodeField(unique=True)
    long_member = CodeField()
    short_member = CodeField()
    base_currency = CodeField()
    base_amount = ExactField()
    quoted_currency = CodeField()
    quoted_amount = ExactField()
    price = ExactField()
    delivery_day = models.DateField(db_index=True)
    route = CodeField()
    state = CodeField(default="matched")
    long_agrees = models.BooleanField(default=False)  # to an alternative delivery
    short_agrees = models.BooleanField(default=False)
    unable = CodeField(default="")  # the member that gave notice that it cannot deliver

    class Meta:
        unique_together = [("exchange", "product", "expiry", "long_member", "short_member")]
