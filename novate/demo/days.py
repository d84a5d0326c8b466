"""An ordinary day of the made-up market, as files sent at their times."""

from collections.abc import Collection, Sequence
from datetime import date, datetime, time

from clearing import book
from clearing.rules.dates import last_trading_day
from clearing.rules.series import series_of
from novate import timeline
from novate.demo import payments
from novate.demo.firms import FIRMS, Firms, Line
from novate.demo.sending import NEW_YORK, Courier


class Days(Courier):
    """Opens a rehearsal book and admits the firms. Play each day as `morning`, `midday`, prices, `reports`, `night`."""

    def __init__(self, first: date, seed: int, members: int = len(FIRMS)) -> None:
        timeline.begin(datetime.combine(first, time(6), NEW_YORK))
        super().__init__(Firms(book.current_market(), seed, members))
        self.firms.day = first
        lines = [
            {"member": code, "name": FIRMS[code], "bic": f"D{code}US00", "email": f"operations@firm{code}.example"}
            for code in self.firms.members
        ]
        self.send("06:00", "members", lines)
        payments.open_accounts(self)

    def morning(self, day: date) -> None:
        firms = self.firms
        firms.open_day(day)
        longs = firms.american_longs()
        for holding in firms.dice.sample(longs, min(len(longs), 3)):
            expires = last_trading_day(firms.market, holding.series) == day
            instruction = firms.instruction(holding, "abandon" if expires else "exercise")
            self.send("09:05", "instructions", [instruction], holding.member)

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
