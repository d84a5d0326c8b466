"""The money on a daily statement: what the day's cut-offs posted, or the day's cash where they have not."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from clearing import book, export, in_use
from clearing.book import Moment
from clearing.export import Query, Row
from clearing.models.postings import PostingKind
from ledger import cut_off
from ledger.daily_cash import CASH_KINDS
from novate.web import cells
from positions.models import Correction, TradeSide
from positions.rules.scopes import ReportDay
from positions.rules.trades import TradeStatus

CASH = ("premium", "variation", "exercise_mark")
FIGURES = (*CASH, "earlier_days", "adjustments", "charges", "total")


class Account(NamedTuple):
    """Each has a pay/collect of its own."""

    currency: str
    origin: str
    exchange: str

    @classmethod
    def of(cls, row: Row) -> "Account":
        return cls(row["currency"], row["origin"], row["exchange"])


class Money:
    """One member's day, over all exchanges."""

    def __init__(self, moment: Moment, member: str, day: date) -> None:
        self.moment, self.member, self.day = moment, member, day
        market, first = moment.market, book.first_dates()
        days = [ReportDay(market, code, day) for code in market.exchanges if market.calendars[code].is_open(day)]
        self.to_come = {
            each.exchange: each for each in days if day >= first[each.exchange] and not cut_off.has_passed(each)
        }
        self.before_the_ledger = {each.exchange for each in days if each.is_version_1}
        self.cash, self.postings = self._rows("cash"), self._rows("postings")

    def _rows(self, table: str) -> list[Row]:
        return list(export.rows(export.TABLES[table], Query(self.member, {"business_date": self.day.isoformat()})))

    def _is_posted(self, exchange: str) -> bool:
        return exchange not in self.to_come and exchange not in self.before_the_ledger

    def _figure_of(self, posting: Row) -> str:
        if posting["kind"] not in CASH_KINDS:
            return "adjustments" if posting["kind"] == PostingKind.ADJUSTMENT else "charges"
        return "earlier_days" if posting["for_date"] < self.day else posting["kind"].replace("-", "_")

    @cached_property
    def _posted(self) -> dict[Account, dict[str, Decimal]]:
        posted: dict[Account, dict[str, Decimal]] = defaultdict(lambda: dict.fromkeys(FIGURES, Decimal(0)))
        for posting in self.postings:
            posted[Account.of(posting)][self._figure_of(posting)] += posting["amount"]
            posted[Account.of(posting)]["total"] += posting["amount"]
        return dict(posted)

    def totals(self) -> Iterator[Row]:
        """A row for each account. Where an origin has a currency at several exchanges, one more adds them up."""
        rows = [account._asdict() | figures | {"status": "posted"} for account, figures in self._posted.items()]
        for row in self.cash:
            if not self._is_posted(row["exchange"]):
                status = "provisional" if row["exchange"] in self.to_come else "settled"
                rows.append(dict.fromkeys(FIGURES) | row | {"status": status})
        for _, group in groupby(sorted(rows, key=Account.of), lambda row: (row["currency"], row["origin"])):
            own = [row | {"business_date": self.day, "member": self.member} for row in group]
            yield from own
            if len(own) > 1:
                yield _sum_of(own)

    def pay_collects(self) -> Iterator[Row]:
        for row in sorted(self._rows("pay-collects"), key=Account.of):
            yield row | {"direction": "pays" if row["amount"] < 0 else "receives", "amount": abs(row["amount"])}

    def items(self) -> Iterator[Row]:
        """Each posting that is not the day's own cash."""
        for posting in sorted(self.postings, key=Account.of):
            if self._figure_of(posting) not in CASH:
                yield posting | {"reason": posting["detail"] or self._why_changed(posting)}

    def _why_changed(self, posting: Row) -> str:
        """The ledger posts a difference, whatever its cause. So this adds what the member's record of that day says."""
        day = posting["for_date"]
        own = {"business_date": day, "member": self.member, "origin": posting["origin"]}
        cancelled = TradeSide.objects.filter(**own, status=TradeStatus.CANCELLED).order_by("trade_id")
        corrected = Correction.objects.filter(**own).order_by("entry")
        events = [(each.series, f"Trade {each.trade_id} was cancelled: {each.reason}") for each in cancelled]
        events += [(each.series, f"The report was corrected: {each.reason}") for each in corrected]
        reasons = [
            words
            for series, words in events
            if series.exchange == posting["exchange"]
            and self.moment.market.product(series, day).quoted == posting["currency"]
        ]
        changed = f"That day's {posting['kind'].replace('-', ' ')} changed, or became known, after its cut-off."
        return "\n".join([changed, *dict.fromkeys(reasons)])

    def cautions(self) -> Iterator[str]:
        waiting: dict[str, list[str]] = defaultdict(list)
        in_view = in_use.exchanges(self.moment.market)
        for exchange, day in self.to_come.items():
            if exchange in in_view:
                waiting[cells.clock_time(self.moment, day.cash_cut_off, exchange, always_dated=True)].append(exchange)
        for at, exchanges in waiting.items():
            yield (
                f"{' and '.join(exchanges)} cash is provisional until the cut-off at {at}, "
                "which adds any adjustments, charges and amounts for earlier days."
            )
        if settled := _exchanges([row for row in self.cash if row["exchange"] in self.before_the_ledger]):
            yield f"{settled} cash for this day is from before the ledger. It counts as settled, with no pay/collect."
        if unfed := _exchanges([row for row in self.cash if not row["includes_trades"]]):
            yield f"{unfed} cash lacks the day's trades, since there was no trade feed. It marks only what was held."
        if held := _exchanges([row for row in self.cash if row["variation"] is None]):
            yield f"{held} cash lacks a settlement price. That future's variation is posted once the price has come."
        if changed := ", ".join(sorted(self._changed_since())):
            yield f"{changed} cash for this day has changed since its cut-off. A later cut-off posts the difference."

    def _changed_since(self) -> set[str]:
        """The exchanges at which cash as now known is not what the day's cut-off posted."""
        known = {Account.of(row): row for row in self.cash if self._is_posted(row["exchange"])}
        nothing = dict.fromkeys(CASH, Decimal(0))
        return {
            account.exchange
            for account in {*known, *self._posted}
            for name in CASH
            if known.get(account, nothing)[name] not in (None, self._posted.get(account, nothing)[name])
        }


def _exchanges(rows: Sequence[Row]) -> str:
    return ", ".join(sorted({row["exchange"] for row in rows}))


def _sum_of(rows: Sequence[Row]) -> Row:
    """A figure that is not yet known for one exchange is not known for all."""
    figures = {name: [row[name] for row in rows] for name in FIGURES}
    sums = {name: None if None in amounts else sum(amounts) for name, amounts in figures.items()}
    statuses = {row["status"] for row in rows}
    status = "provisional" if "provisional" in statuses else min(statuses)
    return rows[0] | sums | {"exchange": "", "status": status}
