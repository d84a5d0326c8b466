"""When each side has to pay, and what moves that."""

from datetime import date, datetime
from zoneinfo import ZoneInfo

import pytest

from clearing.breaks import Key
from clearing.journal import Sender
from clearing.rules.market import shipped_market
from clearing.rules.series import series_of
from delivery import following
from delivery.rules.deadlines import Timing
from tests.delivery.scenes import BANK, all_pay, matched, matched_koruna, pay
from tests.desk import Desk, faults, refused, warnings

CENTRES = {
    "AUD": "Australia/Sydney",
    "CAD": "America/Toronto",
    "CHF": "Europe/Zurich",
    "CZK": "Europe/Prague",
    "EUR": "Europe/Berlin",
    "GBP": "Europe/London",
    "HUF": "Europe/Budapest",
    "NOK": "Europe/Oslo",
    "NZD": "Pacific/Auckland",
    "PLN": "Europe/Warsaw",
    "TRY": "Europe/Istanbul",
    "USD": "America/New_York",
    "ZAR": "Africa/Johannesburg",
}
# In September 2027 no holiday comes near the last trading day, the 13th, or the delivery day, the 15th.
MONTH = "2027-09"


def at(day, hour, currency):
    return datetime(2027, 9, day, hour, tzinfo=ZoneInfo(CENTRES[currency]))


def deadlines(exchange, product, side):
    """The deadline and its value date, then the directive's deadline, and the deposit's after a directive."""
    timing = Timing(shipped_market(), series_of(exchange, product, MONTH), side)
    terms = timing.terms
    directed = (timing.instant(terms.directive), timing.instant(terms.due_with_directive)) if terms.directive else ()
    return timing.instant(terms.due), timing.value_date(terms.due), *directed


def products(exchange):
    return shipped_market().rulebooks[exchange].latest.products


def test_every_nybot_deposit_and_directive_is_due_when_the_rule_says():
    eve, day = date(2027, 9, 14), date(2027, 9, 15)
    for product in products("NYBOT"):
        base = product[:3]
        on_the_day = (at(15, 10, base), day)
        on_the_eve = (at(14, 12, base), eve, at(14, 9, base), at(15, 10, base))
        long = on_the_day if base == "USD" or product in ("CHFJPY", "CADJPY", "GBPJPY", "EURJPY") else on_the_eve
        short = on_the_day if base in ("AUD", "NZD") or product in ("USDCAD", "USDCAD-S") else on_the_eve
        if product == "USDZAR":
            long = (at(14, 12, "ZAR"), eve, at(13, 17, "USD"), at(15, 10, "ZAR"))
            short = (at(14, 12, "USD"), eve, at(13, 17, "USD"), at(15, 10, "USD"))
        assert (deadlines("NYBOT", product, "long"), deadlines("NYBOT", product, "short")) == (long, short), product


@pytest.mark.parametrize(
    ("product", "long", "short"),
    [
        ("USDCZK", (15, 10, "USD"), (14, 12, "USD")),  # 16.04(g)(i)(B) and (ii)(B)
        ("USDHUF", (15, 10, "USD"), (14, 12, "USD")),
        ("EURCZK", (14, 12, "CZK"), (14, 12, "EUR")),  # (i)(C) and (ii)(B)
        ("EURHUF", (14, 12, "HUF"), (14, 12, "EUR")),
        ("PLNEUR", (14, 12, "EUR"), (14, 12, "PLN")),  # (iii)(B) and (iv)(B)
        ("TRYEUR", (14, 12, "EUR"), (14, 12, "TRY")),
        ("PLNUSD", (14, 12, "USD"), (15, 10, "PLN")),  # (iii)(B) and (iv)(C)
        ("TRYUSD", (14, 12, "USD"), (15, 10, "TRY")),
    ],
)
def test_every_ifus_deposit_is_due_when_the_rule_says_and_takes_no_directive(product, long, short):
    assert deadlines("IFUS", product, "long") == (at(*long), date(2027, 9, long[0]))
    assert deadlines("IFUS", product, "short") == (at(*short), date(2027, 9, short[0]))


def test_every_cls_submission_is_due_in_new_york_time():
    due = {
        (code, side): deadlines("IFUS", code, side)[0]
        for code, terms in products("IFUS").items()
        for side in ("long", "short")
        if terms.route == "cls"
    }
    canadian = {("USDCAD-L", side): at(14, 15, "USD") for side in ("long", "short")}  # it trades a day longer
    assert due == dict.fromkeys(due, at(13, 17, "USD")) | canadian


@pytest.mark.parametrize(
    ("pool", "side", "due", "value", "directive"),
    [
        ("NYBOT USDZAR 2026-09", "long", "09-15 10:00", "09-15", "09-14 21:00"),
        ("NYBOT EURJPY 2026-06", "long", "06-17 08:00", "06-17", None),
        ("NYBOT AUDUSD 2026-06", "long", "06-16 02:00", "06-16", "06-15 23:00"),
        ("NYBOT AUDUSD 2026-06", "short", "06-17 00:00", "06-17", None),
        ("IFUS PLNUSD 2026-06", "long", "06-16 16:00", "06-16", None),
        ("IFUS USDCAD-L 2026-06", "short", "06-16 19:00", "06-17", None),
        ("CME PLNEUR 2026-06", "long", "06-17 08:00", "06-17", None),
    ],
)
def test_deadlines_in_utc(pool, side, due, value, directive):
    timing = Timing(shipped_market(), series_of(*pool.split()), side)
    terms = timing.terms
    assert (f"{timing.instant(terms.due):%m-%d %H:%M}", f"{timing.value_date(terms.due):%m-%d}") == (due, value)
    assert (terms.directive and f"{timing.instant(terms.directive):%m-%d %H:%M}") == directive


def directive(desk, member, amount, value_date="2026-06-17", reference=None):
    reference = reference or desk.owed[member]["reference"]
    line = f"{member},{reference},Demo,Bank,1 Street,Demo,123,{amount},{value_date}"
    return desk.send("directives", line, sender=Sender("member", f"firm{member}", member))


def test_a_directive_in_time_moves_the_deposit_to_the_delivery_day(bank):
    assert directive(bank, "101", 696000).status == "accepted"  # 3 × 200,000 × 1.16
    assert bank.table("obligations", "value_date due_at", member="101") == ["2026-06-17 2026-06-17T08:00:00+00:00"]
    bank.at("2026-06-16 03:00:01")
    assert refused(directive(bank, "202", 400000), "was due by 09:00")
    assert bank.run("12:00").table("breaches", "member") == ["202", "303"]


def test_a_directive_must_be_for_the_whole_amount_and_for_value_the_delivery_day(bank):
    assert refused(directive(bank, "101", 695999), "USD 696,000.00")
    assert refused(directive(bank, "101", 696000, "2026-06-16"), "for value 2026-06-17")
    assert refused(directive(bank, "101", 696000, "2026-06-18"), "for value 2026-06-17")
    assert bank.table("directives") == []
    assert bank.table("obligations", "value_date due_at", member="101") == ["2026-06-16 2026-06-16T10:00:00+00:00"]


def test_a_member_cannot_direct_another_s_deposit_or_tell_that_it_exists(bank):
    before = bank.table("obligations")
    theirs = directive(bank, "303", 696000, reference=bank.owed["101"]["reference"])
    assert refused(theirs, "no such obligation")
    unreal = directive(bank, "303", 696000, reference=bank.with_["303"])  # well formed, but no obligation's
    assert faults(theirs).replace(bank.owed["101"]["reference"], bank.with_["303"]) == faults(unreal)
    assert (bank.table("obligations"), bank.table("directives")) == (before, [])


def test_a_member_cannot_record_another_s_cls_submission(cls):
    line = f"303,{cls.owed['101']['reference']}"
    assert refused(cls.send("cls-submissions", line, sender=Sender("member", "firm303", "303")), "no such obligation")
    assert cls.table("obligations", "state") == ["due"] * 3


def test_a_deadline_on_a_holiday_waits_for_staff(db):
    desk = matched("NYBOT USDZAR 2026-06", "2026-06-12", "17")
    assert desk.open_breaks("pool-deadline") == ["pool-deadline-long 101"]
    assert "ZAR banks are closed" in desk.table("notices", "body", viewer="101", kind="obligation")[0]
    assert desk.run("2026-06-16 11:00").table("obligations", "state", member="101") == ["queried"]
    desk.take(
        "obligation-deadlines", f"{desk.owed['101']['reference']},Youth Day,2026-06-17T10:00+02:00", more="due_at"
    )
    assert desk.open_breaks("pool-deadline") == []
    assert desk.run("2026-06-17 04:00").table("obligations", "state", member="101") == ["default"]


def test_a_holiday_proclaimed_after_the_match_moves_the_delivery(bank):
    bank.take("calendar", "EUR,2026-06-17,closed,proclaimed")
    assert set(bank.table("deliveries", "delivery_day")) == {"2026-06-18"}


@pytest.mark.parametrize("exchange", ["NYBOT", "IFUS"])
def test_force_majeure_suspends_and_then_moves(db, exchange):
    desk, order = (
        matched_koruna(exchange),
        f"{exchange},EURCZK,2026-06,{{}},force-majeure,payments are down,{{}}".format,
    )
    pay(desk, "101"), pay(desk, "202")
    desk.take("delivery-orders", order("suspend", ""), more="delivery_day")
    assert desk.run("2026-06-17 09:00").table("deliveries", "state") == ["suspended"] * 2
    assert desk.table("breaches") == desk.table("payouts") == []
    desk.take("delivery-orders", order("move", "2026-06-19"), more="delivery_day")
    assert desk.table("obligations", "due_at state", member="303") == ["2026-06-18T10:00:00+00:00 due"]
    assert desk.run("2026-06-19 00:00").table("deliveries", "state") == ["paid-out", "default"]


@pytest.mark.parametrize("exchange", ["NYBOT", "IFUS"])
def test_a_government_order_takes_precedence_over_one_member_s_deadline(db, exchange):
    desk = matched_koruna(exchange)
    order = f"{exchange},EURCZK,2026-06,move,government-order,exchange controls,303,2026-06-16T16:00+02:00"
    desk.take("delivery-orders", order, more="member,due_at")
    assert "Government order: exchange controls" in desk.table("notices", "body", viewer="303", kind="obligation")
    assert desk.run("2026-06-16 09:59").table("breaches", "member") == ["101", "202"]
    assert desk.run("10:00").table("breaches", "member") == ["101", "202", "303"]


def test_a_member_is_told_where_to_pay_and_its_directive_at_the_last_instant_is_kept(bank):
    (told,) = bank.table("notices", "body", viewer="101", kind="obligation")
    assert told.endswith(f"Pay account HOUSE-USD at Demo Bank (DEMOUS00), quoting {bank.owed['101']['reference']}.")
    assert directive(bank.at("2026-06-16 03:00"), "202", 400000).status == "accepted"  # 09:00 in Frankfurt
    assert bank.table("directives", "member currency amount value_date") == ["202 EUR 400000 2026-06-17"]


def test_a_match_after_the_time_for_directives_waits_for_staff_who_can_give_more_time_for_one(db):
    desk = Desk("2026-06-15 06:00")
    desk.state("101", BANK, 1, 0), desk.state("202", BANK, 0, 1)
    desk.at("2026-06-16 04:00").price(BANK, "116", day="2026-06-15")  # 10:00 in Frankfurt
    assert desk.table("obligations", "state") == ["queried", "queried"]
    long, short = desk.table("obligations", "reference")
    hold = Key(series_of(*BANK.split()), "202", "pool-deadline-short")
    assert following.obligation_held_by(hold).reference == short
    assert following.obligation_held_by(hold._replace(member="101")) is None

    def set_deadlines(reference, times):
        return desk.send("obligation-deadlines", f"{reference},a late match,{times}", more="due_at,directive_due_at")

    assert refused(set_deadlines(short, "2026-06-16T10:00+02:00,"), "already passed")
    assert refused(set_deadlines(short, ",2026-06-16T10:00+02:00"), "already passed")
    set_deadlines(long, ","), set_deadlines(short, ",2026-06-16T11:00+02:00")
    assert desk.table("obligations", "state directive_due_at") == [
        "due 2026-06-16T07:00:00+00:00",
        "due 2026-06-16T09:00:00+00:00",
    ]


def test_a_bank_holiday_that_is_recorded_after_the_deadline_ends_the_default(db):
    desk = matched_koruna("NYBOT")
    pay(desk, "202"), pay(desk, "303")
    assert desk.run("2026-06-16 07:00").table("breaches", "member", kind="deposit-default") == ["101"]
    desk.take("calendar", "CZK,2026-06-16,closed,proclaimed")
    assert desk.table("obligations", "state", member="101") == ["queried"]
    assert desk.table("breaches", kind="deposit-default") == desk.table("deliveries", state="default") == []


def test_staff_are_warned_that_issued_pay_outs_keep_a_value_date_that_is_closed(db):
    desk = all_pay(matched_koruna("NYBOT")).run("2026-06-17 07:00")
    assert "keep that value date" in warnings(desk.take("calendar", "CZK,2026-06-17,closed,proclaimed"))
