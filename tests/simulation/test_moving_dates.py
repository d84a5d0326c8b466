"""Staff change calendars, dates and rulebooks at random moments, around an expiry and a delivery.

Members do their duty by what the house publishes. Whatever is accepted or refused, the same contracts have to be
exercised and delivered, for the same money, and nobody may be in breach of a deadline that it could not meet.
"""

import random
from collections import Counter
from datetime import date, datetime, time, timedelta

import pytest

from clearing.rules.rulebook import shipped_rulebooks
from tests.desk import cells, flaws
from tests.house.scenes import CALL, YEN, House
from tests.simulation.machine import SEEDS

pytestmark = pytest.mark.slow

FIRST, LAST = date(2026, 6, 2), date(2026, 6, 26)
FUTURES, CALLS, STRIKE = 10, 4, 160  # 101 is long both against 202, and the calls stay in the money
DUTIES = {"options-report", "futures-report", "statement-late", "statement-default"}


class Market:
    def __init__(self, dice):
        self.dice, self.desk = dice, House(f"{FIRST} 06:00")
        self.prices, self.outcomes = {}, Counter()
        self.stormy = set()  # days on which nobody came, and that staff have yet to close

    def play(self):
        desk, eve = self.desk, FIRST - timedelta(1)
        held = ((YEN, FUTURES), (CALL, CALLS))
        lines = [f"{eve},101,house,{cells(series)},{count},0" for series, count in held]
        desk.take("opening-positions", *lines, *(f"{eve},202,house,{cells(s)},0,{count}" for s, count in held))
        desk.price(YEN, 170, day=eve)
        day = FIRST
        while not desk.table("deliveries") and day <= LAST:
            events = [(time(6, 30), self.close_stormy_days), (time(11), self.morning), (time(16), self.afternoon)]
            events.append((time(self.dice.randrange(7, 24), 7), self.change))
            if day > FIRST and day.weekday() < 5 and self.dice.randrange(6) == 0:
                self.stormy.add(day)
            for when, event in sorted(events, key=lambda pair: pair[0]):
                desk.run(f"{datetime.combine(day, when)}")
                event(day)
            day += timedelta(1)
        desk.run(f"{day + timedelta(3)} 10:00")

    def last_day(self, kind):
        named = {"exchange": "NYBOT", "product": "EURJPY", "expiry": "2026-06", "kind": kind}
        return date.fromisoformat(*self.desk.table("dates", "last_trading_day", **named))

    def is_open(self, day):
        closed = self.desk.table("calendar", "date", calendar="NYBOT", status="closed")
        return day.weekday() < 5 and day not in self.stormy and str(day) not in closed

    def close_stormy_days(self, today):
        for day in sorted(each for each in self.stormy if each < today):
            self.desk.take("calendar", f"NYBOT,{day},closed,a storm")
            self.stormy.remove(day)
            self.outcomes["closed after the event"] += 1

    def send_price(self, day):
        if day not in self.prices:
            self.prices[day] = self.dice.randrange(165, 175)
            assert self.desk.price(YEN, self.prices[day]).status == "accepted"

    def morning(self, day):
        if self.is_open(day) and day == self.last_day("future"):
            self.send_price(day)
            self.desk.state("101", YEN, FUTURES + CALLS, 0), self.desk.state("202", YEN, 0, FUTURES + CALLS)

    def afternoon(self, day):
        if self.is_open(day) and day <= self.last_day("future"):
            self.send_price(day)
            has_expired = day > self.last_day("option")
            assert self.desk.pair(YEN, FUTURES + CALLS * has_expired).status == "accepted"
            assert has_expired or self.desk.pair(CALL, CALLS).status == "accepted"

    def change(self, today):
        dice, desk = self.dice, self.desk
        near = min(last for kind in ("option", "future") if (last := self.last_day(kind)) >= today or kind == "future")
        near += timedelta(dice.choice((-1, 0, 0, 1, 2)))
        day = dice.choice((today, today + timedelta(1), near, near))
        kind = dice.choice(("closure", "closure", "bank holiday", "option", "future", "rulebook"))
        if kind in ("closure", "bank holiday"):
            receipt = desk.send("calendar", f"{'NYBOT' if kind == 'closure' else 'JPY'},{day},closed,proclaimed")
        elif kind == "rulebook":
            due = f"options_report = {{ time = {dice.randrange(18, 22)}"
            text = shipped_rulebooks()["nybot.toml"].decode().replace("options_report = { time = 19", due)
            receipt = desk.send_file("rulebook", text.encode(), "nybot.toml")
        else:
            receipt = desk.send(
                "contract-dates", f"NYBOT,EURJPY,2026-06,{kind},by order,{day}", more="last_trading_day"
            )
        self.outcomes[receipt.status] += 1
        if receipt.status == "accepted" and desk.now.time() > time(11):  # members answer at once
            self.morning(today)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_change_of_date_loses_or_doubles_a_contract_or_a_yen(db, seed):
    market = Market(random.Random(seed))
    market.play()
    desk, final = market.desk, market.prices[market.last_day("future")]
    assert desk.table("exercises", "business_date automatic") == [f"{market.last_day('option')} {CALLS}"]
    euros = (FUTURES + CALLS) * 100_000
    assert desk.table("deliveries", "base_amount quoted_amount") == [f"{euros} {euros * final}"]
    gain = (FUTURES * (final - 170) + CALLS * (final - STRIKE)) * 100_000
    assert sum(map(int, desk.table("postings", "amount", member="101"))) == gain
    assert DUTIES.isdisjoint(desk.table("breaches", "kind"))
    assert desk.open_breaks("held", "cash", "unbalanced") == flaws() == []
    assert market.outcomes["accepted"]
