from django.db import models

from clearing.models.fields import CodeField, ExactField, SeriesField, choices_of, one_of
from options.rules.exercise import Action


class SeriesDay(models.Model):
    business_date = models.DateField()
    exchange = CodeField()
    series = SeriesField()

    class Meta:
        abstract = True


class Instruction(SeriesDay):
    """A notice of exercise or abandonment, as it now stands."""

    member = CodeField()
    origin = CodeField()
    action = CodeField(choices=choices_of(Action))
    reference = CodeField()
    quantity = models.BigIntegerField()
    entry = models.BigIntegerField()
    later_references = models.JSONField(default=list)  # those of its replacements, each of which names it too

    class Meta:
        unique_together = [("business_date", "member", "origin", "series", "action", "reference")]
        constraints = [one_of("action", Action, "instruction_action")]


class Fixing(SeriesDay):
    """A future's price in one minute of the morning, which decides whether a European option expires in the money.

    Tier and price are empty while neither the market nor staff has given one.
    """

    tier = models.IntegerField(null=True)
    price = ExactField(null=True)
    average = ExactField(null=True)  # before rounding to the tick
    trades = models.JSONField(default=list)
    quotes = models.JSONField(default=list)
    spot = ExactField(null=True)
    forward = ExactField(null=True)
    used = models.BooleanField(default=False)

    class Meta:
        unique_together = [("business_date", "series")]


class Draw(models.Model):
    """The secret from which a day's assignments are drawn.

    Its hash, the commitment, is published ahead, so the clearing house cannot choose it once it knows the positions.
    """

    business_date = models.DateField()
    exchange = CodeField()
    commitment = models.TextField()
    sealed_secret = models.TextField()
    secret = models.TextField(default="")  # empty until revealed

    class Meta:
        unique_together = [("business_date", "exchange")]


class Release(SeriesDay):
    """Staff's decision that a held series is to run on the positions as they stand."""

    reason = models.TextField()
    entry = models.BigIntegerField()

    class Meta:
        unique_together = [("business_date", "series")]


class StandingRuns(models.Manager["Run"]):
    def get_queryset(self) -> models.QuerySet["Run"]:
        return super().get_queryset().filter(voided_in=0)


class Run(SeriesDay):
    """One series' exercise and assignment on one day. It happens once, unless a corrected price makes it void.

    A long that exercises gets a future at the strike. Assignment picks the shorts that must take the other side.
    """

    ran_at = models.DateTimeField()
    expires = models.BooleanField()
    in_the_money = models.BooleanField()
    settlement = ExactField()
    test_price = ExactField()
    long = models.BigIntegerField()
    short = models.BigIntegerField()
    exercised = models.BigIntegerField()
    method = models.TextField()
    cutoff = models.TextField()
    shorts = models.JSONField(null=True)  # at an expiry with no exercise, when no outcome names them
    voided_in = models.BigIntegerField(default=0)  # the entry that corrected its price; 0 while it stands

    objects = StandingRuns()
    with_void = models.Manager()

    class Meta:
        unique_together = [("business_date", "series", "voided_in")]


class HolderRun(SeriesDay):
    """What a run did to one holder."""

    member = CodeField()
    origin = CodeField()
    by_notice = models.BigIntegerField()
    automatic = models.BigIntegerField()
    lapsed = models.BigIntegerField()
    short = models.BigIntegerField()  # zero unless something in the series was exercised
    assigned = models.BigIntegerField()
    method = models.TextField()
    cutoff = models.TextField()
    future = CodeField()
    settlement = ExactField()
    mark = ExactField()
    currency = CodeField()

    class Meta:
        abstract = True


class Outcome(HolderRun):
    pk = models.CompositePrimaryKey("business_date", "member", "origin", "series")


class VoidOutcome(HolderRun):
    """An outcome of a run that was made void. It counts for nothing."""

    voided_in = models.BigIntegerField()


class ListedMonth(models.Model):
    """A futures or option month that is open for trading. Calls and puts are listed together, by strike."""

    exchange = CodeField()
    product = CodeField()
    kind = CodeField()
    expiry = CodeField()
    source = models.TextField()
    listed_on = models.DateField()
    strikes = models.JSONField(default=dict)  # for each: source, listed_on, idle_since and delisted_on
    moved_on = models.DateField(null=True)  # when a price move last added strikes

    class Meta:
        unique_together = [("exchange", "product", "kind", "expiry")]

    @property
    def listed(self) -> list[str]:
        return [strike for strike, facts in self.strikes.items() if not facts["delisted_on"]]


class AllocationMethod(models.Model):
    """How a member passes its assignments on to its own short accounts, from a moment on."""

    member = CodeField()
    method = models.TextField()
    entry = models.BigIntegerField()
    since = models.DateTimeField()

    class Meta:
        unique_together = [("member", "entry")]
