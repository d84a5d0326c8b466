"""Plays the model's market to a clearing house, badly. It reaches the house only through files and tables.

A run that has happened stands, so some mishaps could never be undone. Those are left out: the two sides of an option
trade that is missing or mistaken in the feed do report it truly, and staff release nothing while they wait for it.
"""

import heapq
from collections import Counter
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import partial
from itertools import count

from tests.simulation.model import DAYS, FUTURES, JUNE, OPTIONS, TERMS, Contract, Model, secret_of

MEMBERS = ("101", "202", "303", "404")
HOLDERS = [(member, origin) for member in MEMBERS for origin in ("house", "customer")]
EVE = DAYS[0] - timedelta(3)
END = DAYS[-1] + timedelta(1)


def at(day, hour, minute=0):
    return datetime.combine(day, time(hour, minute))


def later(day, business_days):
    return [*DAYS, END][min(DAYS.index(day) + business_days, len(DAYS))]


def contract_of(row):
    return Contract(*(row[name] for name in Contract._fields))


class Mishaps:
    """`house` has `send(at, kind, lines)`, which says whether the file was taken, and `table(at, name, **filters)`."""

    def __init__(self, house, dice):
        self.house, self.dice, self.model = house, dice, Model()
        self.events, self.numbers = [], count()
        self.now = at(DAYS[0], 6)
        self.unsettled = {}  # by id, the trades that the feed has yet to send or to cancel
        self.happened = Counter()
        self.copies = []  # of the postings and pay/collects, as they stood on each day

    def play(self):
        self.send("secrets", *({"business_date": d, "exchange": "NYBOT", "secret": secret_of(d)} for d in DAYS))
        self.open_the_book()
        for day in DAYS:
            self.plan(day)
        for hour in (8, 9, 10):  # one release can bring the next hold to light
            self.do(at(END, hour), self.release_holds)
        while self.events:
            self.now, _, event = heapq.heappop(self.events)
            event()

    def do(self, when, event, *arguments):
        heapq.heappush(self.events, (when, next(self.numbers), partial(event, *arguments)))

    def some_time(self, day, first_hour, last_hour):
        return at(day, first_hour) + timedelta(minutes=self.dice.randrange((last_hour - first_hour) * 60))

    def chance(self, percent, mishap):
        happens = self.dice.randrange(100) < percent
        self.happened[mishap] += happens
        return happens

    def send(self, kind, *lines):
        assert self.house.send(self.now, kind, lines), (kind, lines)

    def open_the_book(self):
        for exchange in ("NYBOT", "IFUS"):
            self.send("trade-feeds", {"business_date": DAYS[0], "exchange": exchange, "status": "on"})
        lines = []
        for contract in FUTURES + OPTIONS:
            long, short = self.dice.sample(HOLDERS, 2)
            price = Decimal(0) if contract.put_call else TERMS[contract.product].first_price
            self.model.deal(EVE, long, short, contract, 20, price)
            for (member, origin), sides in ((long, (20, 0)), (short, (0, 20))):
                named = {"business_date": EVE, "member": member, "origin": origin, **contract._asdict()}
                lines.append(named | dict(zip(("long", "short"), sides, strict=True)))
        self.send("opening-positions", *lines)
        for future in FUTURES:
            self.model.prices[EVE, future] = TERMS[future.product].first_price
            self.send_price(EVE, future)

    def plan(self, day):
        dice = self.dice
        for future in (each for each in FUTURES if day <= each.last_day):
            terms = TERMS[future.product]
            self.model.prices[day, future] = terms.first_price + terms.tick * dice.randint(-150, 150)
            when = at(day, 11) if day == future.last_day else self.some_time(day, 15, 17)
            if self.chance(25, "late price"):
                when = max(at(day, 20), self.some_time(later(day, dice.choice((0, 1, 1, 2, 3, 7))), 0, 24))
            elif day != future.last_day and self.chance(20, "wrong price"):
                self.do(when, self.send_price, day, future, terms.tick * dice.choice((-200, 200)))
                self.do(self.time_to_correct(day, future), self.correct_price, day, future)
                continue
            self.do(min(when, at(END, 7)), self.send_price, day, future)
        self.do(self.some_time(day, 7, 24), self.adjust, day)
        for _ in range(5):
            self.do(self.some_time(day, 7, 11), self.trade, day)
        self.do(self.some_time(day, 7, 11), self.transfer, day)
        for _ in range(2):
            self.do(self.some_time(day, 7, 10), self.give_notice, day)
        for member in MEMBERS:
            self.do(self.some_time(day, 15, 17), self.close_the_day, day, member)
            if day == JUNE.last_day and not self.chance(25, "no statement"):
                self.do(self.some_time(day, 11, 13), self.state, member)
        self.do(at(day, 19), self.model.run, day)
        self.do(at(day, 7), self.copy_the_ledger)
        self.do(self.some_time(day, 0, 24), self.release_holds)

    def price_line(self, day, future, error=0):
        named = {"exchange": future.exchange, "product": future.product, "expiry": future.expiry}
        return {"business_date": day, **named, "price": self.model.prices[day, future] + error}

    def send_price(self, day, future, error=0):
        self.send("prices", self.price_line(day, future, error))

    def time_to_correct(self, day, future):
        """An expiry can be run again only until the cash cut-off."""
        if any(option.future == future and option.last_day == day for option in OPTIONS):
            return self.some_time(later(day, 1), 0, 6)
        return max(at(day, 18), self.some_time(later(day, self.dice.randrange(4)), 0, 7))

    def correct_price(self, day, future):
        self.send("price-corrections", self.price_line(day, future) | {"reason": "mistyped"})

    def adjust(self, day):
        (member, origin), (other, other_origin) = parties = self.dice.sample(HOLDERS, 2)
        amount = self.dice.randint(1, 9999)
        self.model.gifts.append((*parties, "JPY", amount))
        line = {"business_date": day, "exchange": "NYBOT", "member": member, "origin": origin, "currency": "JPY"}
        line |= {"amount": amount, "other_member": other, "other_origin": other_origin, "reason": "made good"}
        for _ in range(1 + self.chance(20, "repeated adjustment")):
            self.send("cash-adjustments", line)

    def copy_the_ledger(self):
        self.copies.append([self.house.table(self.now, name) for name in ("postings", "pay-collects")])

    def price_for(self, contract):
        terms = TERMS[contract.product]
        return terms.tick * self.dice.randint(1, 99) + (0 if contract.put_call else terms.first_price)

    def trade(self, day):
        dice, name = self.dice, f"T{next(self.numbers)}"
        contract = dice.choice([each for each in FUTURES + OPTIONS if day <= each.last_day])
        buyer, seller = dice.sample(HOLDERS, 2)
        quantity, price = dice.randint(1, 30), self.price_for(contract)
        line = {"business_date": day, "trade_id": name, **contract._asdict(), "quantity": quantity, "price": price}
        line |= dict(zip(("buyer", "buyer_origin", "seller", "seller_origin"), buyer + seller, strict=True))
        line["type"] = "outright"
        can_wait = contract != JUNE or later(day, 4) < JUNE.last_day  # a match stands, as a run does
        if can_wait and self.chance(12, "cancelled trade"):
            self.send("trades", line)
            ending = {"business_date": day, "exchange": contract.exchange, "trade_id": name, "reason": "never made"}
            when = max(at(day, 12), self.some_time(later(day, dice.randrange(4)), 0, 24))
            self.unsettled[name] = (contract, buyer[0], seller[0])
            self.do(min(when, at(END, 7)), self.settle, name, "trade-cancellations", ending)
            return
        self.model.deal(day, buyer, seller, contract, quantity, price)
        if can_wait and self.chance(15, "late trade"):
            self.unsettled[name] = (contract, buyer[0], seller[0])
            when = self.some_time(day, 17, 24) if dice.randrange(2) else self.some_time(later(day, 1), 0, 7)
            self.do(when, self.settle, name, "trades", line)
            return
        for _ in range(1 + self.chance(10, "repeated trade")):
            self.send("trades", line)
        if self.chance(15, "give-up"):
            receiver = dice.choice([each for each in HOLDERS if each != buyer])
            if self.move(day, buyer, receiver, contract, {"long": quantity, "trade_id": name}):
                self.model.deal(day, receiver, buyer, contract, quantity, price)

    def settle(self, name, kind, line):
        self.send(kind, line)
        del self.unsettled[name]

    def transfer(self, day):
        nets = self.model.nets(day)
        (giver, contract), net = self.dice.choice(sorted(nets.items()))
        receiver = self.dice.choice([each for each in HOLDERS if each != giver])
        quantity = self.dice.randint(1, abs(net))
        terms = {"long" if net > 0 else "short": quantity}
        # Without a price an option moves gross, and the model keeps only nets.
        has_dealt = any(change[1:3] == (receiver, contract) for change in self.model.changes)
        if (contract.put_call and (has_dealt or self.is_unsettled(contract))) or self.dice.randrange(2):
            terms["price"] = price = self.price_for(contract)
        else:
            price = 0 if contract.put_call else self.model.prices[[EVE, *DAYS][DAYS.index(day)], contract]
        if self.move(day, giver, receiver, contract, terms):
            self.model.deal(day, receiver, giver, contract, quantity if net > 0 else -quantity, price)

    def move(self, day, giver, receiver, contract, terms):
        """The house may refuse, as when the series is held. The members then know that nothing has moved."""
        parties = dict(zip(("from_member", "from_origin", "to_member", "to_origin"), giver + receiver, strict=True))
        line = {"business_date": day, "transfer_id": f"X{next(self.numbers)}", **parties, **contract._asdict()}
        taken = self.house.send(self.now, "transfers", [line | {"long": 0, "short": 0, "reason": "agreed"} | terms])
        self.happened["transfer"] += taken
        return taken

    def give_notice(self, day):
        longs = [(key, net) for key, net in sorted(self.believed(day).items()) if key[1].put_call and net > 0]
        if longs:
            ((member, origin), option), net = self.dice.choice(longs)
            quantity = self.dice.randint(1, net)
            self.model.notices[day, option][member, origin] += quantity
            named = {"business_date": day, "member": member, "origin": origin, **option._asdict()}
            terms = {"action": "exercise", "quantity": quantity, "reference": f"N{next(self.numbers)}"}
            self.send("instructions", named | terms)

    def believed(self, day):
        """What members think they hold before a day's run. They know nothing of a run that is still held."""
        told = {(row["business_date"], contract_of(row)) for row in self.house.table(self.now, "runs")}

        def is_known(change):
            return not change.run_of or (change.day < day and (str(change.day), change.run_of) in told)

        return self.model.nets(day, is_known)

    def is_unsettled(self, contract):
        return any(each.future == contract.future for each, _, _ in self.unsettled.values())

    def close_the_day(self, day, member):
        if any(contract.put_call and member in parties for contract, *parties in self.unsettled.values()):
            self.report(day, member)
            return
        if self.chance(25, "wrong report"):
            self.report(day, member, self.dice.choice((-3, 3)))
        elif not self.chance(30, "silent member"):
            self.report(day, member)
        if self.chance(30, "late report"):
            self.do(self.some_time(later(day, 1), 0, 19), self.report, day, member)

    def report(self, day, member, error=0):
        nets = Counter(self.believed(day))
        alive = [each for each in FUTURES + OPTIONS if day <= each.last_day]
        own = [(holder, contract) for holder in HOLDERS if holder[0] == member for contract in alive]
        nets[self.dice.choice(own)] += error
        lines = [
            {"business_date": day, **self.account(holder, contract, nets[holder, contract]), "reason": "as booked"}
            for holder, contract in own
        ]
        self.house.send(self.now, "positions", lines)  # a correction of what is final is refused

    def account(self, holder, contract, net):
        member, origin = holder
        named = {"member": member, "account": origin, "account_type": origin, **contract._asdict()}
        return named | {"long": max(net, 0), "short": max(-net, 0)}

    def state(self, member):
        nets = Counter(self.believed(JUNE.last_day))
        lines = [self.account(holder, JUNE, nets[holder, JUNE]) for holder in HOLDERS if holder[0] == member]
        futures_only = [{name: cell for name, cell in line.items() if cell != ""} | {"net": "yes"} for line in lines]
        self.house.send(self.now, "statements", futures_only)

    def release_holds(self):
        for row in self.house.table(self.now, "breaks", status="open"):
            contract = contract_of(row)
            if row["kind"] in ("held-break", "pool-unbalanced") and not self.is_unsettled(contract):
                line = {"business_date": row["business_date"], **contract._asdict(), "reason": "the trades are right"}
                self.happened["release"] += self.house.send(self.now, "releases", [line])
