from decimal import Decimal

from django.db import models

from clearing.models.fields import CodeField, ExactField, SeriesField, choices_of, one_of
from delivery.models.pools import PoolRecord
from delivery.rules.states import ChargeStatus, DeliveryState, ObligationState, OrderStatus, PaymentStatus
from delivery.rules.vocabulary import ChargeKind, Direction, ObligationKind, Party, Side


class Obligation(PoolRecord):
    """What one member has to pay, or submit to CLS, for one side of a pool.

    A member paired with several others pays once, for all of those deliveries together. None of them is ready until
    the whole is in, and a missed deadline puts them all in default (16.05).
    """

    reference = CodeField(unique=True)
    member = CodeField()
    side = CodeField(choices=choices_of(Side))
    kind = CodeField(choices=choices_of(ObligationKind))
    currency = CodeField()
    amount = ExactField()
    required = ExactField()  # the amount, less deliveries that ended some other way
    paid = ExactField()
    value_date = models.DateField()
    centre = CodeField()  # the calendar in whose time it is due
    due_at = models.DateTimeField()
    directive_due_at = models.DateTimeField(null=True)
    late_until = models.DateTimeField(null=True)  # when a late submission to CLS becomes a default
    state = CodeField(choices=choices_of(ObligationState))
    doubt = models.TextField(default="")  # why staff have to confirm the deadline
    set_by_staff = models.BooleanField(default=False)
    suspended = models.BooleanField(default=False)
    submitted_at = models.DateTimeField(null=True)
    cls_reference = models.TextField(default="")
    round = models.IntegerField(default=1)  # of matching

    class Meta:
        unique_together = [("exchange", "product", "expiry", "member", "side", "round")]
        constraints = [
            one_of("side", Side, "obligation_side"),
            one_of("kind", ObligationKind, "obligation_kind"),
            one_of("state", ObligationState, "obligation_state"),
        ]

    @property
    def party(self) -> Party:
        return Party(self.member, Side(self.side), self.round)

    @property
    def is_cls(self) -> bool:
        return self.kind == ObligationKind.CLS_SUBMISSION


class Directive(models.Model):
    """A directive to pay: the word of a member's bank that the deposit will be made.

    Some deposits are due before the delivery day. With a directive in time, the member keeps its money until the day
    itself: NYBOT 16.04(d)(iii), (v) and (e)(iii).
    """

    reference = CodeField(primary_key=True)  # the obligation's
    member = CodeField()
    member_name = models.TextField()
    bank_name = models.TextField()
    bank_address = models.TextField()
    account_name = models.TextField()
    account_number = models.TextField()
    currency = CodeField()
    amount = ExactField()
    value_date = models.DateField()
    entry = models.BigIntegerField()


class Payment(models.Model):
    """One movement on the clearing house's account at a delivery bank, as the bank advised it.

    A credit is a member's deposit towards an obligation. A debit is the bank's word that it has made a pay-out. One
    that fits neither is kept as unmatched, because the money has moved all the same.
    """

    entry = models.BigIntegerField()
    place = models.IntegerField()  # among that entry's rows
    received_at = models.DateTimeField()
    bank_reference = CodeField(db_index=True)
    direction = CodeField(choices=choices_of(Direction))
    reference = CodeField(db_index=True)
    currency = CodeField()
    amount = ExactField()
    value_date = models.DateField()
    member = CodeField(default="")
    status = CodeField(choices=choices_of(PaymentStatus))
    counts = models.BooleanField(default=False)  # towards the obligation that `reference` names
    returned = ExactField(default=0)
    detail = models.TextField(default="")
    account = models.TextField(default="")  # the house's
    is_account_advised = models.BooleanField(default=False)  # or else it is the one that the money should have used
    transaction_id = models.TextField(default="")
    advice = models.TextField(default="")
    repeats = models.ForeignKey("self", models.PROTECT, null=True)  # the movement that it is, or may be, an advice of
    return_advised = ExactField(default=0)  # how much of `returned` the bank has since shown as a debit
    posted_to = models.TextField(null=True)  # the ledger's account for it; None while it is not posted

    class Meta:
        unique_together = [("entry", "place")]
        indexes = [
            models.Index(fields=["value_date"]),
            models.Index(fields=["status"]),
            models.Index(fields=["transaction_id"]),
        ]
        constraints = [
            one_of("direction", Direction, "payment_direction"),
            one_of("status", PaymentStatus, "payment_status"),
        ]

    @property
    def kept(self) -> Decimal:
        """What it leaves in the account. That is negative for a reversal."""
        return self.amount - self.returned if self.direction == Direction.CREDIT else -self.amount

    @property
    def return_to_advise(self) -> Decimal:
        return self.returned - self.return_advised

    @property
    def is_taken_back(self) -> bool:
        return self.direction == Direction.CREDIT and self.status == PaymentStatus.REVERSED

    @property
    def is_in_doubt(self) -> bool:
        """Whether it is a movement of its own at all."""
        return self.repeats_id is not None and self.status == PaymentStatus.UNMATCHED


class AwaitedPayment(models.Model):
    """A movement in a file that waits for a second person.

    Meanwhile a credit keeps its member from default. A reversal, whose amount is negative, holds pay-outs.
    """

    entry = models.BigIntegerField()
    received_at = models.DateTimeField()
    reference = CodeField()
    currency = CodeField()
    amount = ExactField()
    value_date = models.DateField()


class BankOrder(models.Model):
    """An instruction to one of the house's banks to pay a member. It keeps the details as they were at its issue."""

    STANDING = (OrderStatus.ISSUED, OrderStatus.CONFIRMED)

    reference = CodeField(unique=True)
    member = CodeField()
    currency = CodeField()
    amount = ExactField()
    value_date = models.DateField()
    issued_at = models.DateTimeField()
    confirmed_at = models.DateTimeField(null=True)
    from_bic = models.TextField()
    from_account = models.TextField()
    to_bic = models.TextField()
    to_account = models.TextField()
    to_name = models.TextField()
    member_bic = models.TextField(default="")  # the member's own, where `to_bic` is its bank's
    to_town = models.TextField(default="")
    to_country = models.TextField(default="")
    status = CodeField(choices=choices_of(OrderStatus), default=OrderStatus.ISSUED.value)
    attempt = models.IntegerField(default=1)  # one that is issued anew has the next
    came_back = ExactField(default=0)
    owed_again = ExactField(default=0)  # what has come back or was cancelled, until it is issued anew

    class Meta:
        abstract = True

    @property
    def stands(self) -> bool:
        return self.status in self.STANDING


class Payout(PoolRecord, BankOrder):
    """The payment of one side of one delivery.

    A delivery's two pay-outs are issued together, and only once both members have paid in, so the clearing house
    never pays with its own money.
    """

    delivery = CodeField()
    side = CodeField(choices=choices_of(Side))  # that is paid

    class Meta:
        unique_together = [("delivery", "side", "attempt")]
        constraints = [one_of("side", Side, "payout_side"), one_of("status", OrderStatus, "payout_status")]


class DeliveryEvent(models.Model):
    """Each change of a delivery's state."""

    reference = CodeField()
    step = models.IntegerField()
    long_member = CodeField()
    short_member = CodeField()
    state = CodeField(choices=choices_of(DeliveryState))
    at = models.DateTimeField()

    class Meta:
        unique_together = [("reference", "step")]
        constraints = [one_of("state", DeliveryState, "delivery_event_state")]


class Charge(models.Model):
    """A fine, damages or a cost of delivery, which a member owes the clearing house or its opposite member.

    It is collected through the ledger. A fine that the rules impose has no amount until staff enter one.
    """

    reference = CodeField(unique=True)
    business_date = models.DateField()
    exchange = CodeField()
    member = CodeField()
    kind = CodeField(choices=choices_of(ChargeKind))
    delivery = CodeField(default="")
    payee = CodeField(default="")  # a member, or empty for the clearing house
    currency = CodeField(default="")
    amount = ExactField(null=True)
    status = CodeField(choices=choices_of(ChargeStatus))
    reason = models.TextField()
    to_post = models.BooleanField(default=False)  # it has been assessed or waived since the last cash cut-off

    class Meta:
        constraints = [one_of("kind", ChargeKind, "charge_kind"), one_of("status", ChargeStatus, "charge_status")]


class Alarm(models.Model):
    """An instant at which a pool's deliveries have to be looked at: a reminder, a deadline or a delivery day.

    One with no series is for pay/collects.
    """

    exchange = CodeField()
    at = models.DateTimeField()
    series = SeriesField()

    class Meta:
        unique_together = [("exchange", "at", "series")]
