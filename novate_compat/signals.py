"""Version 1's signals. A program's receivers hear each one after Novate's own work, and their answers are not used."""

from pkgutil import resolve_name
from typing import Any

from django.dispatch import Signal


class ReleasedSignal(Signal):
    def __init__(self, work: str) -> None:
        super().__init__()
        self.work = work

    def announce(self, **news: object) -> None:
        super().send(None, **news)

    def send(self, sender: Any, **named: Any) -> list[tuple[Any, Any]]:
        """A program that sends it sets off the work, which announces it in turn."""
        work = resolve_name(self.work)
        return [(work, work(**named))]


prices_changed = ReleasedSignal("novate_compat.receivers:on_prices_changed")
trades_changed = ReleasedSignal("novate_compat.receivers:on_trades_changed")
published = ReleasedSignal("novate.clearing_day:after_publication")
revising = ReleasedSignal("novate.clearing_day:run_again")
release_asked = ReleasedSignal("novate.clearing_day:release")
market_changed = ReleasedSignal("novate.clearing_day:after_market_change")
details_changed = ReleasedSignal("novate.clearing_day:after_bank_details")
open_interest_asked = ReleasedSignal("novate.clearing_day:had_open_interest")
