"""A member's assignment, spread over its own accounts."""

import hashlib

from clearing import export
from tests.desk import cells

JUNE = "NYBOT GBPUSD 2026-06"
CALL, OTHER_CALL = f"{JUNE} C 1.3", f"{JUNE} C 1.305"


def report_shorts(desk, *lines):
    desk.take("positions", *(f"{desk.day},{who},{cells(series)},0,{short}" for who, series, short in lines))


def test_each_assignment_goes_to_the_accounts_of_its_own_day_member_origin_and_series(desk):
    desk.take("allocation-methods", "303,random")
    desk.price(JUNE, "1.31")
    desk.instruct("101", CALL, 6)
    desk.instruct("101", OTHER_CALL, 1)
    desk.report(("101", CALL, 12, 0), ("101", OTHER_CALL, 1, 0))
    report_shorts(
        desk,
        ("202,A,customer", CALL, 2),
        ("202,B,customer", CALL, 4),
        ("202,B,customer", OTHER_CALL, 1),
        ("202,H,house", CALL, 2),
        ("303,C,customer", CALL, 4),
    )
    desk.at("2026-03-06 12:00").take("allocation-methods", "303,pro-rata")
    desk.price(JUNE, "1.31")
    desk.instruct("101", CALL, 6)
    desk.report(("101", CALL, 6, 0))
    report_shorts(desk, ("202,A,customer", CALL, 4), ("303,C,customer", CALL, 2))
    desk.run("19:00")
    assert desk.table("allocations", "business_date member strike account short allocated method") == [
        "2026-03-05 202 1.3 A 2 1 pro-rata",
        "2026-03-05 202 1.3 B 4 2 pro-rata",
        "2026-03-05 202 1.305 B 1 1 pro-rata",
        "2026-03-05 202 1.3 H 2 1 pro-rata",
        "2026-03-05 303 1.3 C 4 2 random",
        "2026-03-06 202 1.3 A 4 4 pro-rata",
        "2026-03-06 303 1.3 C 2 2 pro-rata",
    ]
    table = export.TABLES["allocations"]
    rows = list(export.rows(table, export.Query(None, {})))
    for place, row in enumerate(rows):
        assert list(export.rows(table, export.Query(None, {}, after=table.key(row)))) == rows[place + 1 :]


def test_an_account_that_is_long_or_a_member_that_is_not_assigned_gets_no_share(desk):
    desk.price(JUNE, "1.31")
    desk.instruct("101", CALL, 1)
    desk.report(("101", CALL, 9, 0), ("303", CALL, 0, 1))
    desk.take(
        "positions", f"2026-03-05,202,A,customer,{cells(CALL)},1,10", f"2026-03-05,202,B,customer,{cells(CALL)},1,0"
    )
    assert desk.run("19:00").table("allocations", "member account short allocated") == ["202 A 9 1"]


def test_what_the_suspense_account_is_assigned_belongs_to_no_account(desk):
    desk.price(JUNE, "1.31")
    desk.instruct("101", CALL, 3)
    desk.report(("101", CALL, 3, 0), ("202", CALL, 0, 1))
    desk.run("19:00").at("19:30").release(CALL)
    assert desk.table("allocations", "member account allocated") == ["202 H1 1", "SUSPENSE (unallocated) 2"]


def test_a_random_allocation_chosen_at_the_instant_of_the_run_follows_from_that_day_s_secret(desk):
    secret = "7" * 64
    desk.take("secrets", f"2026-03-05,NYBOT,{secret}", f"2026-03-06,NYBOT,{'8' * 64}")
    desk.price(JUNE, "1.31")
    desk.instruct("101", CALL, 5)
    desk.report(("101", CALL, 10, 0))
    report_shorts(desk, *((f"202,{account},customer", CALL, 1) for account in "ABCDEFGHIJ"))
    desk.at("19:00").take("allocation-methods", "202,random")

    def ticket(account):
        return hashlib.shake_256(f"{secret}|NYBOT|GBPUSD|2026-06|C|1.3|202|customer|{account}".encode()).digest(8)

    lowest = sorted("ABCDEFGHIJ", key=ticket)[:5]
    allocated = desk.run("19:00").table("allocations", "account method", allocated="1")
    assert allocated == [f"{account} random" for account in sorted(lowest)]
