from django.db import models

from clearing.models.fields import CodeField, ExactField, SeriesField
from positions.models.reports import MemberDay


class Opening(MemberDay):
    """What a member held at the close of the business day before the book's first."""

    derived = models.BooleanField()  # from the first day's reports and trades, and not given by staff

    class Meta:
        unique_together = [("exchange", "member", "derived")]


class OpenedSeries(models.Model):
    """A series whose opening positions have been derived, which happens once."""

    exchange = CodeField()
    series = SeriesField(unique=True)


class Reopening(models.Model):
    """Leave for one member to report for a past day, after its window has closed."""

    business_date = models.DateField()
    exchange = CodeField()
    member = CodeField()
    until = models.DateTimeField()
    reason = models.TextField()

    class Meta:
        unique_together = [("business_date", "exchange", "member")]


class CloseOut(models.Model):
    """The exchange has ended a future's month early, in cash. Its options end with it, at their value in the money."""

    business_date = models.DateField()
    exchange = CodeField()
    series = SeriesField(unique=True)
    price = ExactField()
    entry = models.BigIntegerField(default=0)  # that first made it; no later report can name the month
    reason = models.TextField()
