"""An ordinary day of the made-up market, as files sent at their times."""

from collections.abc import Collection, Sequence
from datetime import date, datetime, time
from zoneinfo import ZoneInfo

from clearing import book
from clearing.export import csv_file
from clearing.journal import OPERATOR, Envelope, Role, Sender
from clearing.models import Receipt
from clearing.rules.dates import last_trading_day
from clearing.rules.errors import BrokenInvariant
from clearing.rules.series import series_of
from novate import timeline
from novate.demo import payments
from novate.demo.firms import FIRMS, Firms, Line

NEW_YORK = ZoneInfo("America/New_York")


class Days:
    def __init__(self, first: date, seed: int, members: int = len(FIRMS)) -> None:
        timeline.begin(datetime.combine(first, time(6), NEW_YORK))
        self.firms = Firms(book.current_market(), seed, members)
        self.firms.day = first
        lines = [
            {"member": code, "name": FIRMS[code], "bic": f"D{code}US00", "email": f"operations@firm{code}.example"}
            for code in self.firms.members
        ]
        self.send("06:00", "members", lines)
        payments.open_accounts(self)

    def at(self, clock: str) -> datetime:
        return datetime.combine(self.firms.day, time.fromisoformat(clock), NEW_YORK)

    def send(
        self, clock: str, kind: str, lines: Sequence[Line], member: str = "", *, sound: bool = True
    ) -> Receipt | None:
        if not lines:
            return None
        sender = Sender(Role.MEMBER, f"firm{member}", member) if member else OPERATOR
        name = "-".join(filter(None, (self.firms.day.isoformat(), kind, member))) + ".csv"
        content = csv_file(list(lines[0]), (line.values() for line in lines))
        receipt = timeline.send_at(self.at(clock), Envelope(kind, name, content, sender))
        if sound and receipt.status == Receipt.Status.REJECTED:
            raise BrokenInvariant(f"the made-up market sent a bad file, {name}: {receipt.fault_list[0]}")
        return receipt

    def morning(self, day: date) -> None:
        firms = self.firms
        firms.open_day(day)
        longs = firms.american_longs()
        for holding in firms.dice.sample(longs, min(len(longs), 3)):
            expires = last_trading_day(firms.market, holding[2]) == day
            self.send(
                "09:05", "instructions", [firms.instruction(holding, "abandon" if expires else "exercise")], holding[0]
            )

    def midday(self, trades: int, defaulting: Collection[tuple[str, str]] = ()) -> None:
        self.send("10:05", "market-data", self.firms.market_data())
        self.send("10:30", "prices", [line for line in self.firms.prices() if self._is_final(line)])
        for member in self.firms.members:
            self.send("11:00", "statements", self.firms.statement(member), member)
        timeline.run_through(self.at("12:30"))
        payments.meet_obligations(self, "13:00", but=defaulting)
        payments.confirm_settlements(self, "13:30")
        self.send("14:00", "trades", self.firms.trades(trades))

    def _is_final(self, price: Line) -> bool:
        future = series_of(price["exchange"], price["product"], price["expiry"])
        return last_trading_day(self.firms.market, future) == self.firms.day

    def reports(self, but: Sequence[str] = (), clock: str = "16:40") -> None:
        for member in self.firms.members:
            if member not in but:
                self.send(clock, "positions", self.firms.report(member), member)

    def night(self) -> None:
        timeline.run_through(self.at("21:00"))
        self.firms.book_exercises()
