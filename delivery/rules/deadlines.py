"""When each side of a delivery has to pay: NYBOT 16.04(d) and (e), IFUS 16.04(f)(iii) and (g)."""

from dataclasses import dataclass
from datetime import UTC, date, datetime

from clearing.rules.dates import delivery_day, last_trading_day
from clearing.rules.market import Market
from clearing.rules.series import Series
from clearing.rules.terms import Due, PaymentTerms, Product

LONG, SHORT = "long", "short"
DEPOSIT, CLS_SUBMISSION = "deposit", "cls-submission"


@dataclass(frozen=True)
class Timing:
    """One side of one pool."""

    market: Market
    pool: Series
    side: str
    moved_to: date | None = None  # a delivery day that an order has set

    @property
    def product(self) -> Product:
        return self.market.product(self.pool, last_trading_day(self.market, self.pool))

    @property
    def terms(self) -> PaymentTerms:
        edition = self.market.edition(self.pool.exchange, last_trading_day(self.market, self.pool))
        return edition.payments[self.product.long_pays if self.side == LONG else self.product.short_pays]

    @property
    def currency(self) -> str:
        return self.product.quoted if self.side == LONG else self.product.base

    @property
    def delivery_day(self) -> date:
        return self.moved_to or delivery_day(self.market, self.pool)

    def day(self, name: str) -> date:
        if name == "L":
            return last_trading_day(self.market, self.pool)
        calendar = self.market.calendars[self.product.base if name == "B-1" else self.pool.exchange]
        return self.delivery_day if name == "D" else calendar.before(self.delivery_day)

    def centre(self, due: Due) -> str:
        return self.market.calendar_for(self.product, due.centre).name

    def instant(self, due: Due) -> datetime:
        return datetime.combine(self.day(due.day), due.time, self.market.zone(self.centre(due))).astimezone(UTC)

    def value_date(self, due: Due) -> date:
        """A deposit due before the delivery day is for value the exchange's business day before."""
        return self.day("D-1" if self.terms.kind == DEPOSIT and due.day != "D" else "D")

    def doubt(self, due: Due, directive: Due | None, now: datetime) -> str:
        """Why a member could not be held to these deadlines without staff's word."""
        if self.terms.kind == DEPOSIT and not self.market.calendars[self.currency].is_open(self.day(due.day)):
            return f"The deadline falls on {self.day(due.day)}, when {self.currency} banks are closed."
        for what, each in (("deadline", due), ("deadline for a directive to pay", directive)):
            if each and self.instant(each) < now:
                return f"The {what}, {self.market.local(self.centre(each), self.instant(each))}, had already passed."
        return ""
