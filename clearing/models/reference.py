"""Members, rulebooks, and what staff have said about dates."""

from django.db import models

from clearing.models.fields import CodeField

SUSPENSE = "SUSPENSE"  # the clearing house's own account, which takes what members' figures leave over


class Member(models.Model):
    code = CodeField(primary_key=True)
    name = models.TextField()
    bic = models.TextField(default="", blank=True)
    lei = models.TextField(default="", blank=True)
    email = models.TextField(default="", blank=True)
    admitted_in = models.BigIntegerField(editable=False)  # the journal entry

    class Meta:
        ordering = ["code"]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


class RulebookVersion(models.Model):
    entry = models.BigIntegerField(primary_key=True)
    exchange = CodeField()
    file = models.TextField()
    content = models.BinaryField()
    shipped = models.BooleanField()


class PinnedYear(models.Model):
    """A calendar's holidays as the book took them, whatever the `holidays` package says later."""

    calendar = CodeField()
    year = models.IntegerField()
    closed = models.JSONField()

    class Meta:
        unique_together = [("calendar", "year")]


class CalendarDay(models.Model):
    calendar = CodeField()
    date = models.DateField()
    status = models.TextField()
    reason = models.TextField()

    class Meta:
        unique_together = [("calendar", "date")]


class FailureToOpen(models.Model):
    exchange = CodeField()
    business_date = models.DateField()
    reason = models.TextField()

    class Meta:
        unique_together = [("exchange", "business_date")]


class ContractDate(models.Model):
    exchange = CodeField()
    product = CodeField()
    kind = CodeField()
    expiry = CodeField()
    last_trading_day = models.DateField(null=True)
    delivery_day = models.DateField(null=True)
    reason = models.TextField()

    class Meta:
        unique_together = [("exchange", "product", "kind", "expiry")]


class Extension(models.Model):
    exchange = CodeField()
    business_date = models.DateField()
    deadline = CodeField()
    due_at = models.DateTimeField()
    reason = models.TextField()

    class Meta:
        unique_together = [("exchange", "business_date", "deadline")]
