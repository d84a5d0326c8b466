from typing import Self

from django.db import models

from clearing.models.fields import CodeField, ExactField, SeriesField, choices_of, one_of
from clearing.rules.series import Series, series_of
from delivery.rules.netting import DeliveryPosition
from delivery.rules.states import CHANGES, DeliveryState
from delivery.rules.vocabulary import Money, Party, PositionSource, Route, Side


class PoolRecord(models.Model):
    """A record that belongs to one pool."""

    exchange = CodeField()
    product = CodeField()  # the pool's regular contract
    expiry = CodeField()

    class Meta:
        abstract = True

    @property
    def pool(self) -> Series:
        return series_of(self.exchange, self.product, self.expiry)

    @classmethod
    def in_pool(cls, pool: Series) -> models.QuerySet[Self]:
        return cls._default_manager.filter(exchange=pool.exchange, product=pool.product, expiry=pool.expiry)


class Amounts(PoolRecord):
    """A member's DeliveryPosition in one pool, as it is stored."""

    member = CodeField()
    long_amount = models.BigIntegerField()
    short_amount = models.BigIntegerField()
    netted_within = models.BigIntegerField()
    netted_customers = models.BigIntegerField()
    netted_firm = models.BigIntegerField()

    class Meta:
        abstract = True
        unique_together = [("exchange", "product", "expiry", "member")]

    @property
    def position(self) -> DeliveryPosition:
        return DeliveryPosition(
            long_amount=self.long_amount,
            short_amount=self.short_amount,
            netted_within=self.netted_within,
            netted_customers=self.netted_customers,
            netted_firm=self.netted_firm,
        )

    @position.setter
    def position(self, position: DeliveryPosition) -> None:
        self.long_amount = position.long_amount
        self.short_amount = position.short_amount
        self.netted_within = position.netted_within
        self.netted_customers = position.netted_customers
        self.netted_firm = position.netted_firm


class Statement(Amounts):
    """A member's Final Position Statement and Delivery Commitment for one pool, as it now stands.

    On the last trading day, the member says what each account is left with and which accounts may net, and commits
    to deliver the rest. It can replace its statement until that is matched.
    """

    entry = models.BigIntegerField()
    received_at = models.DateTimeField()
    first_received_at = models.DateTimeField()
    late = models.BooleanField()
    # What happened after it was received, and so applies on top of it.
    long_added = models.BigIntegerField(default=0)
    short_added = models.BigIntegerField(default=0)

    @property
    def position_now(self) -> DeliveryPosition:
        position = self.position.plus(long=self.long_added, short=self.short_added)
        return position.with_net(position.net_amount)  # a side that is below zero becomes the other side


class PoolPosition(Amounts):
    """What a member has been matched for, in all rounds together. On each side, its deliveries add up to this."""

    source = models.TextField(choices=choices_of(PositionSource))

    class Meta(Amounts.Meta):
        constraints = [one_of("source", PositionSource, "pool_position_source")]


class Pool(PoolRecord):
    """All that is left open in one contract month when trading ends, in every size of the contract (16.04(c)(ii)).

    Those futures turn into an exchange of the two currencies at the final settlement price. The pool is matched
    when its statements and its price are in and its longs equal its shorts. Until then it is held. What comes to light
    later is matched in a further round.
    """

    series = SeriesField(unique=True)
    last_trading_day = models.DateField(db_index=True)
    released_for = models.TextField(default="")  # staff's reason for matching it although longs and shorts differ
    matched_at = models.DateTimeField(null=True)
    price = ExactField(null=True)
    delivery_moved_to = models.DateField(null=True)  # by force majeure or a government order
    excused = models.JSONField(default=list)  # members whose only position came from a run after the deadline
    reopened_for = models.JSONField(default=list)  # members with news since the match, until it is matched too

    class Meta:
        unique_together = [("exchange", "product", "expiry")]


class Delivery(PoolRecord):
    """One long member paired with one short member, to exchange two currencies on the delivery day.

    The short pays the base amount. The long pays the quoted amount, which is the base amount at the pool's final
    price: daily variation has already made up the difference from the prices at which they traded.
    """

    reference = CodeField(unique=True)
    long_member = CodeField()
    short_member = CodeField()
    base_currency = CodeField()
    base_amount = ExactField()
    quoted_currency = CodeField()
    quoted_amount = ExactField()
    price = ExactField()
    delivery_day = models.DateField(db_index=True)
    route = CodeField(choices=choices_of(Route))
    state = CodeField(choices=choices_of(DeliveryState), default=DeliveryState.MATCHED.value)
    round = models.IntegerField(default=1)  # of matching
    long_agrees = models.BooleanField(default=False)  # to an alternative delivery
    short_agrees = models.BooleanField(default=False)
    long_terms = models.TextField(default="")  # of that notice. Version 1 kept none
    short_terms = models.TextField(default="")
    unable = CodeField(default="")  # the member that gave an inability notice
    withheld = models.BooleanField(default=False)  # staff have cancelled both its pay-outs, and have yet to let it go

    class Meta:
        unique_together = [("exchange", "product", "expiry", "long_member", "short_member", "round")]
        constraints = [one_of("route", Route, "delivery_route"), one_of("state", DeliveryState, "delivery_state")]

    @property
    def base(self) -> Money:
        return Money(self.base_currency, self.base_amount)

    @property
    def quoted(self) -> Money:
        return Money(self.quoted_currency, self.quoted_amount)

    def member_on(self, side: Side) -> str:
        return self.long_member if side == Side.LONG else self.short_member

    def party_on(self, side: Side) -> Party:
        return Party(self.member_on(side), side, self.round)

    def paid_by(self, side: Side) -> Money:
        return self.quoted if side == Side.LONG else self.base

    def received_by(self, side: Side) -> Money:
        return self.base if side == Side.LONG else self.quoted

    def is_agreed_by(self, side: Side) -> bool:
        return self.long_agrees if side == Side.LONG else self.short_agrees

    def terms_of(self, side: Side) -> str:
        return self.long_terms if side == Side.LONG else self.short_terms

    def has_notice_from(self, member: str) -> bool:
        return any(self.is_agreed_by(side) for side in Side if self.member_on(side) == member)

    def side_of(self, member: str) -> Side:
        """For one of its two members. One that is paired with itself counts as the long."""
        return Side.LONG if member == self.long_member else Side.SHORT

    def opposite_of(self, member: str) -> str:
        return self.short_member if member == self.long_member else self.long_member

    def can_become(self, state: DeliveryState) -> bool:
        return state in CHANGES[self.state]
