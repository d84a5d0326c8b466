"""How the lower layers reach novate/clearing_day.py, which tells what each piece of news sets off.

A price is taken in `clearing`, yet it moves cash, runs options and matches pools, which lie in the layers above. So a
kind's handler stores its file, and then calls the function of the same name as one of these methods.
"""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Protocol

from clearing.book import Moment
from clearing.rules.dates import ContractDates
from clearing.rules.market import Market
from clearing.rules.series import Series

if TYPE_CHECKING:
    from clearing.intake import Intake
    from clearing.kinds.staff import ReleaseRow

    Changes = Mapping[str, Any]  # each member's `PositionColumns`, a type that lies in the layer above


class ClearingDay(Protocol):
    def after_prices(self, moment: Moment, exchange: str, business_date: date) -> None: ...

    def after_correction(self, intake: "Intake", series: Series, business_date: date) -> None: ...

    def check_final_price(self, market: Market, series: Series, business_date: date, price: Decimal) -> None: ...

    def correct_fixing(
        self, intake: "Intake", future: Series, business_date: date, price: Decimal, why: str
    ) -> None: ...

    def after_trades(
        self, moment: Moment, exchange: str, business_date: date, changes: "Changes", *, are_new: bool = False
    ) -> None: ...

    def after_exercise(self, moment: Moment, exchange: str, business_date: date, changes: "Changes") -> None: ...

    def after_opening_positions(self, moment: Moment, exchange: str, closed: date, changes: "Changes") -> None: ...

    def after_feed_change(self, moment: Moment, exchange: str, business_date: date) -> None: ...

    def after_reports_in_time(self, moment: Moment, exchange: str, business_date: date, scope: str) -> None: ...

    def after_late_reports(self, moment: Moment, exchange: str, business_date: date, members: set[str]) -> None: ...

    def after_input_to_a_run(self, moment: Moment, exchange: str, business_date: date) -> None: ...

    def release(self, intake: "Intake", row: "ReleaseRow") -> bool: ...

    def after_market_change(
        self, intake: "Intake", old: Market, moved: list[tuple[ContractDates, ContractDates]]
    ) -> None: ...

    def after_payments(self, moment: Moment) -> None: ...

    def after_bank_details(self, moment: Moment) -> None: ...

    def after_transfers(
        self, intake: "Intake", exchange: str, business_date: date, changes: "Changes", moved: Collection[Any]
    ) -> None: ...

    def after_close_out(self, moment: Moment, future: Series, business_date: date, *, is_new: bool) -> None: ...

    def unmatched_pools(self, moment: Moment, member: str) -> list[Series]: ...

    def is_matched(self, market: Market, future: Series) -> bool: ...

    def has_run_into(self, market: Market, future: Series, since: date) -> bool: ...

    def after_upgrade(self) -> None: ...

    def receivable(self, reference: str) -> Any: ...  # a `Receivable` or None, of a layer above

    def payable(self, reference: str) -> Any: ...  # a `Payable` or None

    def pays_daily_money(self) -> bool: ...

    def is_posted(self, market: Market, exchange: str, business_date: date) -> bool: ...

    def expiries_at(
        self, market: Market, future: Series, business_date: date, price: Decimal, previous: Decimal | None
    ) -> list[str]: ...

    def after_status_change(self, moment: Moment) -> None: ...

    def unfinished_business(self, moment: Moment, member: str) -> list[str]: ...

    def had_open_interest(self, market: Market, series: Series, day: date) -> bool: ...


clearing_day: ClearingDay  # set at start-up, by novate/apps.py
