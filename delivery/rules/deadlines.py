"""When each side of a delivery has to pay: NYBOT 16.04(d) and (e), IFUS 16.04(f)(iii) and (g)."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Literal

from clearing.rules.dates import delivery_day, last_trading_day
from clearing.rules.market import Market
from clearing.rules.series import Series
from clearing.rules.terms import Due, PaymentTerms, Product
from delivery.rules.vocabulary import ObligationKind, Side
from novate_compat import keep_old_names

# The plain strings, for the tables and messages.
LONG = Side.LONG.value
SHORT = Side.SHORT.value
CLS_SUBMISSION = ObligationKind.CLS_SUBMISSION.value


@dataclass(frozen=True)
class Timing:
    """The rulebook's deadlines for one side of one pool.

    The two currencies are paid in different time zones, and neither is paid out until both are in. So a deadline is a
    time of day in one financial centre, often on a day before the delivery day. The terms are those in force on the
    last trading day.
    """

    market: Market
    pool: Series
    side: Side
    moved_to: date | None = None  # a delivery day that an order has set

    @property
    def product(self) -> Product:
        return self.market.product(self.pool, last_trading_day(self.market, self.pool))

    @property
    def terms(self) -> PaymentTerms:
        edition = self.market.edition(self.pool.exchange, last_trading_day(self.market, self.pool))
        name = self.product.long_pays if self.side == Side.LONG else self.product.short_pays
        return edition.payments[name]

    @property
    def kind(self) -> ObligationKind:
        return ObligationKind(self.terms.kind)

    @property
    def currency(self) -> str:
        """What this side pays."""
        return self.product.quoted if self.side == Side.LONG else self.product.base

    @property
    def delivery_day(self) -> date:
        return self.moved_to or delivery_day(self.market, self.pool)

    def day(self, name: Literal["L", "D", "D-1", "B-1"]) -> date:
        if name == "L":
            return last_trading_day(self.market, self.pool)
        if name == "D":
            return self.delivery_day
        if name == "B-1":  # the base currency's business day before
            return self.market.calendars[self.product.base].before(self.delivery_day)
        return self.market.calendars[self.pool.exchange].before(self.delivery_day)

    def centre(self, due: Due) -> str:
        return self.market.calendar_for(self.product, due.centre).name

    def instant(self, due: Due) -> datetime:
        zone = self.market.zone(self.centre(due))
        return datetime.combine(self.day(due.day), due.time, zone).astimezone(UTC)

    def value_date(self, due: Due) -> date:
        """A deposit due before the delivery day is for value the exchange's business day before."""
        if self.kind == ObligationKind.DEPOSIT and due.day != "D":
            return self.day("D-1")
        return self.delivery_day

    def doubt(self, due: Due, directive: Due | None, now: datetime) -> str:
        """Why these deadlines could not bind a member without staff's word. Empty if they can."""
        day = self.day(due.day)
        if self.kind == ObligationKind.DEPOSIT and not self.market.calendars[self.currency].is_open(day):
            return f"The deadline falls on {day}, when {self.currency} banks are closed."
        if self.instant(due) < now:
            return f"The deadline, {self._local(due)}, had already passed."
        if directive and self.instant(directive) < now:
            return f"The deadline for a directive to pay, {self._local(directive)}, had already passed."
        return ""

    def _local(self, due: Due) -> str:
        return self.market.local(self.centre(due), self.instant(due))


keep_old_names(__name__)
