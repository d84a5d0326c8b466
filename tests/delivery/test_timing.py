"""The rules of time alone: which currency, which day, and when a deadline cannot bind."""

from datetime import UTC, date, datetime, timedelta

from clearing.rules.market import shipped_market
from clearing.rules.series import series_of
from delivery.rules.deadlines import Timing
from delivery.rules.vocabulary import Side

SECOND = timedelta(seconds=1)
LONG_BEFORE = datetime(2026, 1, 1, tzinfo=UTC)


def timing(pool, side, moved_to=None):
    return Timing(shipped_market(), series_of(*pool.split()), side, moved_to)


def doubt(timing, now):
    return timing.doubt(timing.terms.due, timing.terms.directive, now)


def test_the_long_pays_the_quoted_currency_and_the_short_the_base():
    assert [timing("NYBOT EURJPY 2026-06", side).currency for side in (Side.LONG, Side.SHORT)] == ["JPY", "EUR"]


def test_the_day_before_delivery_is_the_exchange_s_or_the_base_currency_s():
    """Easter Monday, 6 April, closes the euro's banks but not the exchange. Good Friday closes both."""
    after_easter = timing("NYBOT EURUSD 2026-06", Side.SHORT, moved_to=date(2026, 4, 7))
    assert (after_easter.day("D-1"), after_easter.day("B-1")) == (date(2026, 4, 6), date(2026, 4, 2))


def test_a_deposit_due_when_its_currency_s_banks_are_closed_is_in_doubt():
    """16 June is a holiday in South Africa."""
    assert "ZAR banks are closed" in doubt(timing("NYBOT USDZAR 2026-06", Side.LONG), LONG_BEFORE)
    assert doubt(timing("NYBOT USDZAR 2026-06", Side.SHORT), LONG_BEFORE) == ""


def test_a_deadline_is_in_doubt_only_once_it_has_passed():
    short = timing("NYBOT EURUSD 2026-06", Side.SHORT)
    directive = datetime(2026, 6, 16, 7, tzinfo=UTC)  # 09:00 in Frankfurt
    deposit = datetime(2026, 6, 16, 10, tzinfo=UTC)
    assert doubt(short, directive) == ""
    assert doubt(short, directive + SECOND).startswith("The deadline for a directive to pay, 09:00")
    assert doubt(short, deposit).startswith("The deadline for a directive to pay, 09:00")
    assert doubt(short, deposit + SECOND).startswith("The deadline, 12:00")
