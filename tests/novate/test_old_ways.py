"""Programs that extend Novate as version 1 let them go on working."""

from decimal import Decimal

import pytest

from clearing import duties, housekeeping, prices, schedule
from clearing.book import this_moment
from clearing.duties import Duty
from clearing.models import Price
from clearing.rules.series import series_of
from positions import publishing

CALL, FUTURE = "NYBOT EURJPY 2026-06 C 180", "NYBOT EURJPY 2026-06"


@pytest.fixture
def registries_put_back():
    registries = (schedule.STEPS, duties.DUTIES, housekeeping.HOUSEKEEPING)
    before = [dict(each) for each in registries]
    yield
    for registry, items in zip(registries, before, strict=True):
        registry.clear()
        registry.update(items)


def test_a_step_s_number_still_places_it(desk, registries_put_back):
    seen = []

    def look(moment, exchange, day):
        seen.append((exchange, *(schedule.has_run(step, exchange, day) for step in ("exercise", "publish-options"))))

    between = schedule.STEPS["exercise"].order + 5
    schedule.declare(schedule.Step("look", "Look", schedule.at_deadline("options_report"), look, between))
    desk.with_every_exchange().run("19:00")
    assert (between, seen) == (25, [("NYBOT", True, False)])


def test_a_chore_and_a_source_of_duties_can_still_be_appended(desk, registries_put_back):
    asked, moment = [], this_moment()
    duty = Duty("101", "IFUS", desk.now.date(), "Own funds", "funds", desk.now)
    housekeeping.CHORES.append(asked.append)
    duties.SOURCES.append(lambda *_: [duty])
    housekeeping.do_chores()
    assert asked == [moment]
    assert duties.duties(moment.market, "IFUS", desk.now.date()) == [duty]


def test_a_receiver_still_hears_the_news(desk):
    heard = []

    def hear(day, kind, **_):
        heard.append((day.exchange, kind))

    publishing.published.connect(hear)
    desk.with_every_exchange().run("19:00")
    publishing.published.disconnect(hear)
    assert heard == [("NYBOT", "options")]


def test_sending_a_signal_still_sets_off_the_work(desk):
    desk.instruct("101", CALL, 2)
    desk.report(("101", CALL, 5, 0), ("202", CALL, 0, 5))
    assert desk.with_every_exchange().run("19:00").open_breaks("held") == ["held-price"]
    day = desk.now.date()
    Price.objects.create(business_date=day, exchange="NYBOT", series=series_of(*FUTURE.split()), price=Decimal(183))
    prices.prices_changed.send(None, moment=this_moment(), exchange="NYBOT", day=day)
    assert desk.table("exercises", "member by_notice") == ["101 2"]
