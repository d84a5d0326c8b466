from django.core.files.uploadedfile import SimpleUploadedFile
from lxml import html

from clearing import door
from clearing.journal import Sender
from novate import timeline
from tests.desk import cells, ny
from tests.web.reading import links, rows

CHECKLIST, POUND = "From an empty book to a first cleared day", "NYBOT GBPUSD 2026-06"
HELD = (("101", "3,0"), ("202", "0,3"))
OPENING = {"business_date": "2026-03-04", "exchange": "NYBOT", "why": "from the old system", "lines": "6", "send": ""}


def lines(*typed):
    names = ("member", "origin", "product", "expiry", "long", "short")
    return {
        f"{name}-{number}": cell for number, line in typed for name, cell in zip(names, line.split(","), strict=True)
    }


def states(client):
    return [row.partition(" | ")[0] for row in rows(client.get("/admin/go-live/"), CHECKLIST)]


def test_each_step_is_ticked_as_it_is_done_and_the_list_leaves_today_after_the_first_cut_off(desk, as_user):
    staff = as_user("supervisor")
    assert states(staff) == ["to do", "done", "done", "done", "to do", "to do", "to do", "to do"]
    staff.post("/admin/exchanges/", {"exchanges": ["NYBOT"]})
    desk.take("settlement-banks", "DEMSUS00,Demo Settlement Bank,USD,DAILY-USD,2026-01-01")
    assert "3 members cannot be paid yet" in staff.get("/admin/").text
    desk.take("transfer-banks", "DEMTUS00,Demo Transfers,2026-01-01")
    desk.take("standing-instructions", *(f"{code},USD,DEMTUS00,A{code},Demo" for code in ("101", "202", "303")))
    typed = lines((1, "101,house,GBPUSD,Jun 26,3,"), (2, "202,House,GBP/USD,2026-06,,3"))
    proposal = staff.post("/admin/lines/opening-positions/", OPENING | typed)["Location"]
    assert states(staff) == [*["done"] * 5, "to approve", "to do", "to do"]
    door.approve(int(proposal.split("/")[-2]), Sender("staff", "operator"))
    assert links(staff.get("/admin/"), CHECKLIST, "Enter NYBOT prices") == [
        "/admin/prices/?date=2026-03-04&exchange=NYBOT"
    ]
    desk.price(POUND, "1.33", day="2026-03-04")
    assert states(staff) == [*["done"] * 7, "to do"]
    desk.price(POUND, "1.34")
    desk.run("2026-03-06 07:00")
    assert CHECKLIST in staff.get("/admin/").text
    desk.run("12:00")
    assert CHECKLIST not in staff.get("/admin/").text
    assert desk.table("pay-collects", "member amount") == ["101 3750", "202 -3750"]


def test_a_position_in_another_currency_asks_for_another_bank(desk, as_user):
    desk.take("settlement-banks", "DEMSUS00,Demo Settlement Bank,USD,DAILY-USD,2026-01-01")
    desk.report(("101", "NYBOT EURJPY 2026-06", 1, 0))
    staff = as_user("operator")
    assert "to do | 5. Name the banks | Settlement banks for USD. Positions need one for JPY." in "".join(
        rows(staff.get("/admin/"), CHECKLIST)
    )
    page = staff.get("/admin/banks/")
    assert [row.split(" | ")[:3] for row in rows(page, "The house's accounts")[:3]] == [
        ["USD", "Demo Settlement Bank DAILY-USD at DEMSUS00", "None"],
        ["EUR", "None", "needed"],
        ["JPY", "needed", "needed"],
    ]
    assert rows(page, "Where members are paid")[0].startswith("101 Demo 101 | no USD account")


def test_a_fault_stands_under_its_own_line_though_an_empty_one_lies_between(desk, as_user):
    typed = lines((1, "101,house,GBPUSD,2026-06,3,"), (3, "202,house,GBPUSD,2026-06,,x"))
    page = html.fromstring(as_user("operator").post("/admin/lines/opening-positions/", OPENING | typed).text)
    assert page.xpath("//input[@aria-invalid]/@name") == ["short-3"]
    assert "not a number" in page.find_class("fault")[0].text_content()


def test_more_lines_keep_what_was_typed_and_send_nothing(desk, as_user):
    form = {"lines": "6", "member-2": "404", "name-2": "Demo 404", "more": ""}
    page = html.fromstring(as_user("supervisor").post("/admin/lines/members/", form).text)
    assert page.xpath("//input[starts-with(@name, 'member-')]/@value") == ["", "404", *[""] * 10]
    assert "404" not in desk.table("members", "member")


def test_only_a_supervisor_types_members_in(desk, as_user):
    form = {"lines": "6", "member-1": "404", "name-1": "Demo 404", "why": "admitted", "send": ""}
    assert as_user("operator").post("/admin/lines/members/", form).status_code == 403
    as_user("supervisor").post("/admin/lines/members/", form)
    assert desk.table("members", "member name")[-1] == "404 Demo 404"


def test_cells_pasted_on_the_upload_page_are_read_as_a_file(desk, as_user):
    form = {"kind": "members", "pasted": "Firm name\tCode\r\nDemo, 404\t404\r\n", "reason": "admitted"}
    both = as_user("supervisor").post("/admin/upload/", form | {"file": SimpleUploadedFile("a.csv", b"")})
    assert "not both" in both.text
    as_user("supervisor").post("/admin/upload/", form)
    assert desk.table("members", "member name")[-1] == "404 Demo, 404"


def test_a_first_day_that_is_held_has_not_cleared(desk, as_user):
    desk.take("opening-positions", *(f"2026-03-04,{each},house,{cells(POUND)},{sides}" for each, sides in HELD))
    desk.run("2026-03-06 12:00")
    assert "5 March has run, but some of it is held" in rows(as_user("viewer").get("/admin/"), CHECKLIST)[-1]


def test_a_book_that_has_taken_no_file_asks_for_yesterday_s_close(db, as_user):
    timeline.begin(ny("2026-03-05 13:45"))
    assert "the close of 4 March" in rows(as_user("supervisor").get("/admin/"), CHECKLIST)[5]


def test_a_read_only_user_is_refused_before_typing(desk, users, as_user):
    users["firm101"].firm_role = "read-only"
    users["firm101"].save()
    assert as_user("firm101").get("/lines/positions/").status_code == 403


def test_retyping_a_member_s_name_keeps_its_other_details(desk, as_user):
    form = {"lines": "6", "member-1": "101", "name-1": "Renamed", "why": "by letter", "send": ""}
    as_user("supervisor").post("/admin/lines/members/", form)
    assert desk.table("members", "name bic")[0] == "Renamed D101US00"
