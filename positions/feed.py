"""Whether an exchange's trades all come in."""

from datetime import date

from django.db.models import QuerySet

from clearing import plain_sql
from novate_compat import keep_old_names
from positions.models import TradeSide
from positions.rules.scopes import ReportDay
from positions.rules.trades import FeedStatus, TradeStatus


def exchanges_on(day: date) -> set[str]:
    sql = "SELECT exchange, status FROM positions_tradefeed WHERE business_date <= %s ORDER BY business_date"
    return {exchange for exchange, status in dict(plain_sql.select(sql, day)).items() if status == FeedStatus.ON}


def is_on(day: ReportDay) -> bool:
    return day.exchange in exchanges_on(day.day)


def decides(day: ReportDay) -> bool:
    """Whether the house's own figures decide each member's net."""
    return not day.is_version_1 and is_on(day)


def trades(day: ReportDay) -> QuerySet[TradeSide]:
    return TradeSide.objects.filter(**day.key, status=TradeStatus.ACCEPTED)


keep_old_names(__name__)
