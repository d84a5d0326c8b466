"""When a break opens, clears and opens again, and what one break leaves alone."""

from datetime import date

from clearing import book, breaks
from clearing.rules.series import series_of
from tests.desk import cells, refused

THURSDAY, FRIDAY = date(2026, 3, 5), date(2026, 3, 6)
JUNE, SEPTEMBER = (series_of("NYBOT", "EURJPY", month) for month in ("2026-06", "2026-09"))
ZLOTY, CALL = series_of("CME", "PLNUSD", "2026-06"), series_of("NYBOT", "EURJPY", "2026-06", "C", 180)


def keep(found, kind="unbalanced", day=THURSDAY, exchange="NYBOT", **narrowing):
    details = {(series, "", kind): detail for series, detail in found.items()}
    breaks.keep(book.this_moment(), exchange, day, [kind], details, **narrowing)


def settle(desk, series, kind="unbalanced", member=""):
    return desk.send("settlements", f"{THURSDAY},{cells(series.label)},{kind},agreed,{member}", more="member")


def test_a_settled_break_stays_so_until_its_figures_change(desk):
    keep({JUNE: "5 against 4"})
    settle(desk, JUNE)
    keep({JUNE: "5 against 4"})
    assert desk.table("breaks", "status resolution") == ["settled agreed"]
    assert refused(settle(desk, JUNE), "no such open break")
    keep({JUNE: "5 against 3"})
    assert desk.table("breaks", "status detail resolution closed_at") == ["open 5 against 3"]


def test_staff_are_alerted_when_a_hold_begins_or_comes_back_but_not_while_it_lasts_nor_of_a_mere_break(desk):
    keep({JUNE: "5 against 4"})
    for minute, found in enumerate([{CALL: "no price"}, {CALL: "no price"}, {}, {CALL: "no price"}], 1):
        desk.run(f"06:0{minute}")
        keep(found, "held-price")
    assert [at[11:16] for at in desk.table("notices", "issued_at", kind="hold", member="")] == ["11:01", "11:04"]
    assert desk.table("breaks", "status", kind="held-price") == ["open"]


def test_breaks_clear_only_on_the_day_at_the_exchange_and_among_the_series_that_were_looked_at(desk):
    keep({JUNE: "a", SEPTEMBER: "b", CALL: "c"})
    keep({JUNE: "d"}, day=FRIDAY)
    keep({ZLOTY: "e"}, exchange="CME")
    keep({}, among={SEPTEMBER})
    assert desk.table("breaks", "detail", status="cleared") == ["b"]
    keep({}, options=True)
    assert sorted(desk.table("breaks", "detail", status="open")) == ["a", "d", "e"]


def test_only_an_open_hold_holds_and_only_its_own_day_and_exchange(desk):
    keep({JUNE: "ended"}, "held-price", day=date(2026, 3, 4))
    keep({}, "held-price", day=date(2026, 3, 4))
    keep({JUNE: "a mere break"}, day=date(2026, 3, 4))
    keep({CALL: "held"}, "held-price")
    keep({ZLOTY: "held"}, "held-price", day=FRIDAY, exchange="CME")
    assert (breaks.held_days("NYBOT"), breaks.held_days()) == ([THURSDAY], [THURSDAY, FRIDAY])
    assert [breaks.held_series("NYBOT", date(2026, 3, day)) for day in (4, 5, 6)] == [set(), {CALL}, set()]


def test_staff_settle_only_the_break_of_that_day_series_member_and_kind(desk):
    for day, series, member, kind in (
        (THURSDAY, JUNE, "101", "roll-forward"),
        (FRIDAY, JUNE, "101", "roll-forward"),
        (THURSDAY, SEPTEMBER, "101", "roll-forward"),
        (THURSDAY, JUNE, "202", "roll-forward"),
        (THURSDAY, JUNE, "101", "overdrawn"),
    ):
        breaks.record(book.this_moment(), day, series, member, kind, "a test")
    settle(desk, JUNE, "roll-forward", "101")
    settled = desk.table("breaks", "business_date expiry member kind", status="settled")
    assert settled == ["2026-03-05 2026-06 101 roll-forward"]


def test_a_day_s_breaches_of_one_kind_are_one_record_and_the_member_is_told_of_each_once(desk):
    for minute, detail in enumerate(["No euro.", "No yen.", "No euro."], 1):
        desk.run(f"06:0{minute}")
        breaks.breach(book.this_moment(), THURSDAY, "101", "NYBOT", "bank-details", detail)
    assert desk.table("breaches", "member detail") == ["101 No euro. No yen."]
    assert desk.table("notices", "member body", kind="breach") == ["101 No euro.", "101 No yen."]
