"""Members, rulebooks, and what staff have said about dates."""

from enum import StrEnum

from django.db import models

from clearing.models.fields import CodeField, choices_of, one_of

SUSPENSE = "SUSPENSE"  # the clearing house's own account, which takes what members' figures leave over


class MemberStatus(StrEnum):
    ACTIVE = "active"
    SUSPENDED = "suspended"  # it can read but not send, and owes no report; it still answers for what it holds
    CLOSED = "closed"  # it has left, holding and owing nothing


class Member(models.Model):
    """A clearing member: a firm that answers to the clearing house for its own positions and its customers'."""

    code = CodeField(primary_key=True)
    name = models.TextField()
    bic = models.TextField(default="", blank=True)
    lei = models.TextField(default="", blank=True)
    email = models.TextField(default="", blank=True)
    admitted_in = models.BigIntegerField(editable=False)  # the journal entry
    status = CodeField(choices=choices_of(MemberStatus), default=MemberStatus.ACTIVE.value, editable=False)

    class Meta:
        ordering = ["code"]
        constraints = [one_of("status", MemberStatus, "member_status")]

    def __str__(self) -> str:
        return f"{self.code} {self.name}"


class RulebookVersion(models.Model):
    """A rulebook file as it was loaded. An exchange's latest is the one in force."""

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


class DayStatus(StrEnum):
    CLOSED = "closed"
    OPEN = "open"


class CalendarDay(models.Model):
    """A date that staff have closed or opened, whatever the calendar's holidays say."""

    calendar = CodeField()
    date = models.DateField()
    status = models.TextField(choices=choices_of(DayStatus))
    reason = models.TextField()

    class Meta:
        unique_together = [("calendar", "date")]
        constraints = [one_of("status", DayStatus, "calendar_day_status")]


class FailureToOpen(models.Model):
    """A business day on which the market did not open. An expiry moves forward from it, not back (258A01.I)."""

    exchange = CodeField()
    business_date = models.DateField()
    reason = models.TextField()

    class Meta:
        unique_together = [("exchange", "business_date")]


class ContractDate(models.Model):
    """One contract's last trading day or delivery day, in place of the rulebook's: set by staff, or carried."""

    exchange = CodeField()
    product = CodeField()
    kind = CodeField()
    expiry = CodeField()
    last_trading_day = models.DateField(null=True)
    delivery_day = models.DateField(null=True)
    underlying = CodeField(default="")  # an option's future, if a change of dates would have given it another
    reason = models.TextField()

    class Meta:
        unique_together = [("exchange", "product", "kind", "expiry")]


class ExpiringReport(models.Model):
    """Which futures a day's expiring report is for, where dates moved after members had begun to report."""

    exchange = CodeField()
    business_date = models.DateField()
    futures = models.JSONField()  # each as product and expiry

    class Meta:
        unique_together = [("exchange", "business_date")]


class Extension(models.Model):
    """One day's deadline, put off for every member."""

    exchange = CodeField()
    business_date = models.DateField()
    deadline = CodeField()
    due_at = models.DateTimeField()
    reason = models.TextField()

    class Meta:
        unique_together = [("exchange", "business_date", "deadline")]
