"""Uploads and forms: who may send what, in whose name it goes, and who sees the receipt."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from clearing.models import Submission
from novate.web.limits import UploadLimit
from tests.desk import header

NOTICE = {"business_date": "2026-03-05", "origin": "house", "exchange": "NYBOT", "product": "EURJPY"}
NOTICE |= {"expiry": "2026-06", "put_call": "C", "strike": "180", "action": "exercise", "quantity": "3"}
NOTICE_LINE = "2026-03-05,101,house,NYBOT,EURJPY,2026-06,C,180,exercise,3"
PRICE = {"business_date": "2026-03-05", "exchange": "NYBOT", "product": "EURJPY", "expiry": "2026-03"}


def upload(client, kind, line, root="/", **form):
    file = SimpleUploadedFile(f"{kind}.csv", f"{header(kind)}\n{line}".encode())
    return client.post(f"{root}upload/", {"kind": kind, "file": file, **form})


def last_sent():
    return Submission.objects.values_list("role", "sender", "member", "reason").latest("entry")


def test_a_member_s_upload_goes_in_its_own_name_whatever_the_form_says(desk, as_user):
    member = as_user("firm101")
    receipt = upload(member, "instructions", NOTICE_LINE, member="202")["Location"]
    assert last_sent() == ("member", "firm101", "101", "")
    assert desk.table("instructions", "member quantity") == ["101 3"]
    original = member.get(f"{receipt}original/")
    assert original.text.endswith(NOTICE_LINE)
    assert original["Content-Disposition"] == 'attachment; filename="instructions.csv"'
    other = as_user("firm202")
    assert [other.get(address).status_code for address in (receipt, f"{receipt}original/")] == [404, 404]


def test_a_member_sees_the_receipt_of_a_file_that_staff_send_for_it(desk, as_user):
    sent = upload(as_user("operator"), "instructions", NOTICE_LINE, "/admin/", member="101", reason="by telephone")
    assert last_sent() == ("staff", "operator", "101", "by telephone")
    receipt = sent["Location"].removeprefix("/admin")
    assert [as_user(name).get(receipt).status_code for name in ("firm101", "firm202")] == [200, 404]


def test_a_file_that_only_staff_send_cannot_be_put_in_a_member_s_name(desk, as_user):
    line = "2026-03-05,NYBOT,EURJPY,2026-03,183"
    page = upload(as_user("operator"), "prices", line, "/admin/", member="101", reason="by telephone")
    assert list(page.context["form"].errors) == ["member"]
    assert desk.table("prices") == []


def test_an_upload_from_staff_needs_a_reason(desk, as_user):
    page = upload(as_user("operator"), "instructions", NOTICE_LINE, "/admin/")
    assert list(page.context["form"].errors) == ["reason"]


def test_a_check_gives_the_receipt_and_sends_nothing(desk, as_user):
    member, before = as_user("firm101"), Submission.objects.count()
    assert "now stands at 3." in upload(member, "instructions", NOTICE_LINE, check="").text
    assert "now stands at 3." in member.post("/send/instructions/", NOTICE | {"check": ""}).text
    assert (Submission.objects.count(), desk.table("instructions")) == (before, [])


def test_a_fault_is_shown_beside_its_line_in_a_check_and_on_the_receipt(desk, as_user):
    member, line = as_user("firm101"), NOTICE_LINE.replace("EURJPY", "EURJYP")
    checked = upload(member, "instructions", line, check="")
    sent = member.get(upload(member, "instructions", line)["Location"])
    for page in (checked, sent):
        ((fault, cells),) = page.context["faults"]
        assert (fault.column, dict(cells)["product"], page.context["unshown"]) == ("product", "EURJYP", [])


def test_a_member_is_offered_no_kind_that_only_staff_send(desk, as_user):
    member = as_user("firm101")
    offered = [kind.name for kind in member.get("/upload/").context["kinds"]]
    assert ("instructions" in offered, "prices" in offered) == (True, False)
    assert member.get("/templates/instructions.csv").text.startswith("business_date,member,origin,")
    assert [member.get(address).status_code for address in ("/templates/prices.csv", "/send/prices/")] == [404, 404]


@pytest.mark.parametrize(
    "address", ["actions/positions/", "actions/secrets/", "actions/rulebook/", "templates/rulebook.csv"]
)
def test_what_cannot_be_typed_a_line_at_a_time_has_no_form(desk, as_user, address):
    assert as_user("supervisor").get(f"/admin/{address}").status_code == 404


def test_a_viewer_cannot_send_through_the_api(desk, as_user):
    body = {"kind": "prices", "rows": [PRICE | {"price": "183"}]}
    assert as_user("viewer").post("/api/v1/submissions/", body, "application/json").status_code == 403
    assert desk.table("prices") == []


def test_only_a_supervisor_can_upload_members(desk, as_user):
    assert upload(as_user("operator"), "members", "404,Demo 404", "/admin/", reason="admitted").status_code == 403
    assert desk.table("members", member="404") == []
    upload(as_user("supervisor"), "members", "404,Demo 404", "/admin/", reason="admitted")
    assert desk.table("members", "name", member="404") == ["Demo 404"]


def test_a_member_s_uploads_are_limited_and_other_members_are_not_held_up(desk, as_user, monkeypatch):
    monkeypatch.setitem(UploadLimit.THROTTLE_RATES, "uploads", "1/minute")
    senders = ("firm101", "firm101", "firm202")
    assert [as_user(name).post("/send/instructions/", NOTICE).status_code for name in senders] == [302, 429, 302]


def test_a_member_s_form_goes_in_its_own_name_whatever_it_says(desk, as_user):
    as_user("firm101").post("/send/instructions/", NOTICE | {"member": "202"})
    assert last_sent() == ("member", "firm101", "101", "")
    assert desk.table("instructions", "member quantity") == ["101 3"]


def test_staff_type_in_a_notice_for_the_member_that_they_name(desk, as_user):
    as_user("operator").post("/admin/actions/instructions/", NOTICE | {"member": "202", "why": "by telephone"})
    assert last_sent() == ("staff", "operator", "202", "by telephone")
    assert desk.table("instructions", "member quantity") == ["202 3"]


def test_a_staff_form_that_names_a_member_is_not_shown_to_it(desk, as_user):
    form = {"member": "101", "account": "H1", "owner": "Demo Holdings", "why": "on file"}
    receipt = as_user("operator").post("/admin/actions/account-owners/", form)["Location"]
    assert as_user("firm101").get(receipt.removeprefix("/admin")).status_code == 404


def test_a_form_s_fault_comes_back_beside_its_field(desk, as_user):
    page = as_user("firm101").post("/send/instructions/", NOTICE | {"product": "EURJYP"})
    assert list(page.context["form"].errors) == ["product"]
    assert desk.table("instructions") == []


def test_a_far_price_goes_through_once_it_is_confirmed(desk, as_user):
    desk.price("NYBOT EURJPY 2026-03", "183")
    form = PRICE | {"price": "100", "reason": "a devaluation", "why": "by telephone"}
    as_user("operator").post("/admin/actions/prices/", form)
    assert last_sent() == ("staff", "operator", "", "by telephone")
    assert desk.table("prices", "price") == ["100"]


def test_a_form_starts_empty_but_for_today_s_date_and_what_the_link_gives(desk, as_user):
    member = as_user("firm101")
    form = member.get("/send/instructions/?product=EURJPY").context["form"]
    assert (form.errors, str(form["business_date"].value()), form["product"].value()) == ({}, "2026-03-05", "EURJPY")
    form = member.get("/upload/?kind=instructions").context["form"]
    assert (form.errors, form["kind"].value()) == ({}, "instructions")


def test_a_time_with_no_exchange_beside_it_is_in_the_zone_that_its_field_names(desk, as_user):
    operator = as_user("operator")
    assert "with none named, in New York time" in operator.get("/admin/actions/obligation-deadlines/").text
    form = {"reference": "NONE", "reason": "x", "due_at": "2026-03-05T10:00"}
    operator.post("/admin/actions/obligation-deadlines/", form)
    assert b"2026-03-05T10:00:00-05:00" in Submission.objects.latest("entry").original.content
