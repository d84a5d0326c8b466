"""The truth about a small market, worked out from the rule texts. It imports nothing from Novate.

It knows every trade that was really made, on the day on which it was made, and nothing of when files arrive.
"""

import hashlib
from collections import Counter, defaultdict
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

DAYS = [day for ahead in range(17) if (day := date(2026, 6, 1) + timedelta(ahead)).weekday() < 5]


class Contract(NamedTuple):
    exchange: str
    product: str
    expiry: str
    put_call: str = ""
    strike: str = ""

    @property
    def future(self):
        return Contract(self.exchange, self.product, self.expiry)

    @property
    def last_day(self):
        if self.expiry == "2026-09":
            return date.max
        return date(2026, 6, 5) if self.put_call else date(2026, 6, 15)


class Terms(NamedTuple):
    currency: str
    unit: int
    tick: Decimal
    first_price: Decimal


TERMS = {
    "EURJPY": Terms("JPY", 100_000, Decimal("0.01"), Decimal(160)),
    "GBPUSD": Terms("USD", 62_500, Decimal("0.0001"), Decimal("1.35")),
}
JUNE, SEPTEMBER = Contract("NYBOT", "EURJPY", "2026-06"), Contract("NYBOT", "EURJPY", "2026-09")
FUTURES = [JUNE, SEPTEMBER, Contract("IFUS", "GBPUSD", "2026-09")]
OPTIONS = [
    future._replace(put_call=put_call, strike=strike)
    for future in (JUNE, SEPTEMBER)
    for put_call, strike in (("C", "159"), ("P", "161"), ("C", "161"))
]


class Change(NamedTuple):
    """A holder, which is a member and an origin, takes on contracts at a price. A sale is a negative quantity."""

    day: date
    holder: tuple[str, str]
    contract: Contract
    quantity: int
    price: Decimal
    run_of: Contract | None = None  # the option whose exercise this came from


def secret_of(day):
    return hashlib.sha256(f"secret {day}".encode()).hexdigest()


class Model:
    def __init__(self):
        self.changes = []
        self.prices = {}  # by day and future
        self.notices = defaultdict(Counter)  # by day and option, then by holder
        self.gifts = []  # to a holder, from another, in a currency, an amount

    def deal(self, day, buyer, seller, contract, quantity, price):
        self.changes += [Change(day, buyer, contract, quantity, price), Change(day, seller, contract, -quantity, price)]

    def nets(self, day, counts=lambda change: True):
        """By holder and contract, of what has not ended before a day."""
        nets = Counter()
        for change in self.changes:
            if change.day <= day <= change.contract.last_day and counts(change):
                nets[change.holder, change.contract] += change.quantity
        return {key: net for key, net in nets.items() if net}

    def close(self, day):
        return {key: net for key, net in self.nets(day).items() if not (key[1].put_call and key[1].last_day == day)}

    def run(self, day):
        """16.25: longs exercise by notice, or at expiry one tick in the money, and shorts are assigned pro rata."""
        nets = self.nets(day)
        for option in OPTIONS:
            held = {holder: net for (holder, contract), net in nets.items() if contract == option}
            longs = {holder: net for holder, net in held.items() if net > 0}
            exercised = {holder: min(long, self.notices[day, option][holder]) for holder, long in longs.items()}
            if day == option.last_day and self._gain(day, option) >= TERMS[option.product].tick:
                exercised = longs
            shorts = {holder: -net for holder, net in held.items() if net < 0}
            assigned = _pro_rata(secret_of(day), option, shorts, sum(exercised.values()))
            for holder, given_up in [*exercised.items(), *((holder, -count) for holder, count in assigned.items())]:
                bought = given_up if option.put_call == "C" else -given_up
                self.changes.append(Change(day, holder, option, -given_up, Decimal(0), option))
                self.changes.append(Change(day, holder, option.future, bought, Decimal(option.strike), option))

    def _gain(self, day, option):
        above = self.prices[day, option.future] - Decimal(option.strike)
        return above if option.put_call == "C" else -above

    def profits(self):
        """By holder and currency. A future is worth its last price, and an option's premium is spent."""
        profits = Counter()
        for _, holder, contract, quantity, price, _ in self.changes:
            worth = 0 if contract.put_call else self.prices[min(contract.last_day, DAYS[-1]), contract]
            terms = TERMS[contract.product]
            profits[*holder, terms.currency] += quantity * (worth - price) * terms.unit
        return {key: profit for key, profit in profits.items() if profit}

    def money(self):
        """Profits, with the money that staff moved by hand."""
        money = Counter(self.profits())
        for receiver, giver, currency, amount in self.gifts:
            money[*receiver, currency] += amount
            money[*giver, currency] -= amount
        return {key: amount for key, amount in money.items() if amount}


def _pro_rata(secret, option, shorts, exercised):
    total = sum(shorts.values())
    assigned = {holder: short * exercised // total for holder, short in shorts.items()}

    def claim(holder):
        first_ticket = hashlib.shake_256("|".join((secret, *option, *holder)).encode()).digest(8)
        return -(shorts[holder] * exercised % total), first_ticket

    for holder in sorted(shorts, key=claim)[: exercised - sum(assigned.values())]:
        assigned[holder] += 1
    return assigned
