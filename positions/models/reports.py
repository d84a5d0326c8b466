from django.db import models

from clearing.models.fields import CodeField, SeriesField
from positions.packing import unpack_positions
from positions.rules.holdings import Holdings, Positions
from positions.rules.position_columns import PositionColumns


class ExchangeDay(models.Model):
    """Positions at one exchange on one day."""

    business_date = models.DateField()
    exchange = CodeField()
    packed = models.BinaryField()

    class Meta:
        abstract = True

    @property
    def columns(self) -> PositionColumns:
        return unpack_positions(self.packed)


class MemberDay(ExchangeDay):
    member = CodeField()

    class Meta:
        abstract = True

    @property
    def holdings(self) -> Holdings:
        return self.columns.holdings()


class ReportLines(models.Model):
    """The account lines that one file gave for one member and day."""

    packed = models.BinaryField()


class Report(MemberDay):
    """The netted sums of one scope, before exercise. A replaced report is kept, but is no longer current."""

    scope = CodeField()
    entry = models.BigIntegerField()
    received_at = models.DateTimeField()
    late = models.BooleanField()
    current = models.BooleanField(default=True)
    lines = models.ForeignKey(ReportLines, models.PROTECT)
    bought_and_sold = models.BinaryField(null=True)
    added = models.BinaryField(null=True)  # what happened after it was received, and so applies on top of it

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["business_date", "exchange", "member", "scope"],
                condition=models.Q(current=True),
                name="one_current_report",
            )
        ]
        indexes = [models.Index(fields=["business_date", "exchange"])]


class Movement(MemberDay):
    """What exercise and assignment add to a member's reported positions: options down, futures up."""

    marks = models.JSONField(default=list)  # origin, currency and amount, once for each run that added to it

    class Meta:
        unique_together = [("business_date", "exchange", "member")]


class Closing(MemberDay):
    """A member's closing options or futures, as published."""

    kind = CodeField()
    revision = models.IntegerField()
    current = models.BooleanField(default=True)

    class Meta:
        unique_together = [("business_date", "exchange", "member", "kind", "revision")]


class Publication(ExchangeDay):
    """An exchange's open interest in options or in futures. Revision 0 is the one at the deadline.

    Open interest is the number of contracts open in a series. Each has a long and a short, so the two sums must agree.
    """

    kind = CodeField()
    revision = models.IntegerField()
    published_at = models.DateTimeField()
    current = models.BooleanField(default=True)

    class Meta:
        unique_together = [("business_date", "exchange", "kind", "revision")]

    @property
    def open_interest(self) -> Positions:
        return self.columns.positions()


class Correction(models.Model):
    """One line of the statement to the exchange: 16.08(f) and 16.31(e)."""

    business_date = models.DateField()
    member = CodeField()
    origin = CodeField()
    series = SeriesField()
    entry = models.BigIntegerField()
    received_at = models.DateTimeField()
    long_before = models.BigIntegerField()
    short_before = models.BigIntegerField()
    long = models.BigIntegerField()
    short = models.BigIntegerField()
    reason = models.TextField()
    carrying_member = models.TextField()

    class Meta:
        unique_together = [("business_date", "member", "entry", "origin", "series")]
