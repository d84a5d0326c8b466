from django.db import models

from clearing.models.fields import CodeField, choices_of, one_of
from delivery.rules.vocabulary import ClsAccess


class ApprovedBank(models.Model):
    """Approved from one date up to, not including, the other. A bank approved again gets a new row."""

    bic = CodeField()
    name = models.TextField()
    currency = CodeField()
    approved_on = models.DateField()
    removed_on = models.DateField(null=True)

    class Meta:
        abstract = True
        unique_together = [("currency", "bic", "approved_on")]


class DeliveryBank(ApprovedBank):
    """A bank at which the clearing house keeps an account in one currency (16.07).

    On the bank route, members' deposits come into that account and the pay-outs leave from it.
    """

    account = models.TextField()  # the clearing house's


class SettlementBank(ApprovedBank):
    """A bank at which the clearing house collects and pays each day's money in one currency."""

    account = models.TextField()  # the clearing house's


class TransferBank(ApprovedBank):
    """A bank at which members may be paid (16.06). With no currency, it is approved for all.

    A pay-out waits while its member's standing instruction names a bank that is not approved.
    """

    address = models.TextField()


class StandingInstruction(models.Model):
    """Where a member is paid a currency: its account at a transfer bank.

    It is given once and serves every delivery, so no account has to be sent on the day that money moves.
    """

    member = CodeField()
    currency = CodeField()
    bic = models.TextField()
    account = models.TextField()
    account_name = models.TextField()
    entry = models.BigIntegerField()
    origin = CodeField(default="")  # given for an account that takes only that origin's daily money
    town = models.TextField(default="")  # the account holder's. Both are given, or neither
    country = models.TextField(default="")

    class Meta:
        unique_together = [("member", "currency", "origin")]


class ClsArrangement(models.Model):
    """How a member reaches CLS: as a member of it, or through an agent that is one (IFUS 16.04(f)(i)).

    CLS settles both currencies of a trade at once, so neither party can pay and then go unpaid.
    """

    member = CodeField(primary_key=True)
    access = models.TextField(choices=choices_of(ClsAccess))
    bic = models.TextField()  # of whichever is the member of CLS
    entry = models.BigIntegerField()

    class Meta:
        constraints = [one_of("access", ClsAccess, "cls_arrangement_access")]
