"""Four eyes in the admin: one member of staff proposes, another approves, and one of the two is a supervisor."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from clearing.journal import Sender
from novate.models import User
from tests.desk import cells, header

HOLIDAY = {"calendar": "JPY", "date": "2026-03-18", "status": "closed", "reason": "proclaimed"}


@pytest.fixture
def users(users):
    second = {
        f"other {role}": User.objects.create(username=f"{role}2", role=role) for role in ("operator", "supervisor")
    }
    return users | second


def test_a_calendar_change_shows_what_would_move_before_it_is_sent(desk, as_user):
    assert "delivery day moves" in as_user("operator").post("/admin/actions/calendar/", HOLIDAY | {"check": ""}).text
    assert desk.table("receipts", kind="calendar") == []


@pytest.mark.parametrize(
    ("proposer", "refused", "approver"),
    [
        ("operator", {"operator": "You proposed this", "other operator": "A supervisor has to"}, "supervisor"),
        ("supervisor", {"supervisor": "You proposed this", "viewer": ""}, "operator"),
        ("supervisor", {}, "other supervisor"),
    ],
)
def test_a_second_person_approves_and_one_of_the_two_is_a_supervisor(desk, as_user, proposer, refused, approver):
    decide = as_user(proposer).post("/admin/actions/calendar/", HOLIDAY)["Location"] + "decide/"
    for name, why in refused.items():
        response = as_user(name).post(decide, {"approve": ""})
        assert (response.status_code, why in response.text) == (403, True), name
    assert desk.table("calendar", calendar="JPY", date="2026-03-18") == []
    as_user(approver).post(decide, {"approve": ""})
    assert desk.table("calendar", "reason", calendar="JPY", date="2026-03-18") == ["proclaimed"]


def test_a_member_s_change_of_account_needs_a_supervisor(desk, as_user):
    form = {"currency": "USD", "bic": "DEMTUS00", "account": "12345", "account_name": "Demo"}
    receipt = as_user("firm101").post("/send/standing-instructions/", form)["Location"]
    for name in ("firm101", "operator"):
        assert as_user(name).post(f"/admin{receipt}decide/", {"approve": ""}, follow=True).status_code == 403
    assert desk.table("standing-instructions") == []
    as_user("supervisor").post(f"/admin{receipt}decide/", {"approve": ""})
    assert desk.table("standing-instructions", "member account") == ["101 12345"]


def test_an_uploaded_release_needs_approval_too(desk, as_user):
    call = "NYBOT EURJPY 2026-06 C 180"
    desk.price("NYBOT EURJPY 2026-06", "183")
    desk.instruct("101", call, 2)
    desk.report(("101", call, 5, 0), ("202", call, 0, 4))
    desk.run("19:00")
    file = SimpleUploadedFile("r.csv", f"{header('releases')}\n2026-03-05,{cells(call)},by telephone".encode())
    receipt = as_user("supervisor").post("/admin/upload/", {"kind": "releases", "file": file, "reason": "x"})[
        "Location"
    ]
    assert desk.table("receipts", "status", kind="releases") == ["proposed"]
    assert (desk.open_breaks("held"), desk.table("exercises")) == (["held-break"], [])
    as_user("operator").post(f"{receipt}decide/", {"approve": ""})
    assert (desk.open_breaks("held"), desk.table("exercises", "member by_notice")) == ([], ["101 2"])


def test_a_declined_proposal_changes_nothing_and_stops_waiting(desk, as_user):
    operator, supervisor = as_user("operator"), as_user("supervisor")
    declined, kept = (
        operator.post("/admin/actions/calendar/", HOLIDAY | {"date": day})["Location"]
        for day in ("2026-03-18", "2026-03-19")
    )
    supervisor.post(f"{declined}decide/", {"reason": "the wrong day"})
    assert desk.table("calendar", calendar="JPY", date="2026-03-18") == []
    waiting = supervisor.get("/admin/approvals/").context["proposals"]
    assert [f"/admin/receipts/{receipt.entry_id}/" for receipt, _ in waiting] == [kept]
    assert [">Approve<" in supervisor.get(address).text for address in (declined, kept)] == [False, True]


def test_the_approver_is_shown_fifty_lines_and_told_how_many_more_there_are(desk, as_user):
    lines = (f"D{number:03}US00,Demo Transfers {number},2026-01-01" for number in range(1, 53))
    proposal = desk.send("transfer-banks", *lines, sender=Sender("staff", "operator"))
    page = as_user("supervisor").get(f"/admin/receipts/{proposal.entry_id}/").text
    assert (">D050US00" in page, ">D051US00" in page) == (True, False)
    assert ">2 more lines" in page


def test_a_stale_proposal_is_shown_as_such_and_can_be_proposed_again(desk, as_user):
    call = "NYBOT EURJPY 2026-06 C 180"
    desk.price("NYBOT EURJPY 2026-06", "183"), desk.instruct("101", call, 2)
    desk.report(("101", call, 5, 0), ("202", call, 0, 4)), desk.run("19:00")
    stale = f"/admin/receipts/{desk.at('19:05').release(call, sender=Sender('staff', 'operator')).entry_id}/"
    desk.report(("202", call, 0, 3), reason="a slip")
    page = as_user("supervisor").get(stale).text
    assert ("5 long against 4 short" in page, "has lapsed" in page, ">Approve<" in page) == (True, True, False)
    fresh = as_user("supervisor").post(f"{stale}decide/", {"again": ""})["Location"]
    assert "5 long against 3 short" in as_user("operator").get(fresh).text
    assert as_user("supervisor").post(f"{fresh}decide/", {"approve": ""}).status_code == 403
    as_user("operator").post(f"{fresh}decide/", {"approve": ""})
    assert desk.table("exercises", "by_notice") == ["2"]
