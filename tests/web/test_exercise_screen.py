import pytest
from lxml import html

from clearing.models import Submission
from tests.desk import warnings
from tests.web.reading import cautions

YEN = "NYBOT EURJPY 2026-03"
IN, OUT, LATER = f"{YEN} C 180", f"{YEN} C 185", "NYBOT EURJPY 2026-06 C 180"
ZLOTY, KIWI, APRIL = "CME PLNUSD 2026-03 C 0.26", "CME NZDUSD 2026-03 C 0.6", "NYBOT GBPUSD 2026-04 C 1.3"


@pytest.fixture
def morning(desk):
    for future, price in ((YEN, "183"), ("NYBOT EURJPY 2026-06", "183"), ("CME PLNUSD 2026-03", "0.27")):
        desk.price(future, price)
    every = (IN, OUT, LATER, ZLOTY, KIWI, APRIL)
    desk.report(*(("101", each, 10, 0) for each in every), *(("202", each, 0, 10) for each in every))
    return desk.run("2026-03-06 09:00")


def form(series, quantity, action="exercise"):
    key = series.replace(" ", "_")
    return {"day": "2026-03-06", "series": key, "origin": "house", "action": action, "quantity": quantity}


def words(element):
    return " ".join(element.text_content().split())


def listed(member):
    found = html.fromstring(member.get("/exercise/").text).xpath("//tbody/tr")
    return {row[0].text: words(row[4]) for row in found}


def facts(page):
    return {words(name): words(value) for name, value in html.fromstring(page.text).xpath("//dl/div")}


def test_the_nearest_deadline_comes_first_with_what_the_run_would_do(morning, as_user):
    morning.instruct("101", IN, 3, "abandon")
    assert list(listed(as_user("firm101")).items()) == [
        (IN, "7 exercised automatically 3 lapse (3 abandoned)"),
        (OUT, "10 lapse"),
        (ZLOTY, "10 exercised automatically"),
        (KIWI, "10 wait for a price"),
        (APRIL, "Stays open"),
        (LATER, "Stays open"),
    ]
    tiles = html.fromstring(as_user("firm101").get("/exercise/").text).find_class("tile")
    assert [words(each) for each in tiles[1:]] == [
        "17will be exercised automatically",
        "0by our notice",
        "13will lapse",
        "10have no price yet",
    ]


def test_a_cut_off_that_has_passed_gives_way_to_one_that_has_not(morning, as_user):
    morning.run("10:30")
    assert list(listed(as_user("firm101")))[2:4] == [IN, OUT]


def test_more_than_is_held_is_warned_of_before_anything_is_sent(morning, as_user):
    member, before = as_user("firm101"), Submission.objects.count()
    page = member.post("/exercise/", form(IN, "100") | {"review": ""})
    assert "100 to exercise is more than the 10 long on record" in cautions(page)
    assert facts(page)["As things stand"] == "10 exercised automatically"
    assert facts(page)["If you send this"].startswith("10 exercised by notice")
    assert "so we buy 10 2026-03 futures at 180" in facts(page)["If you send this"]
    assert (Submission.objects.count(), morning.table("instructions")) == (before, [])

    (confirmation,) = html.fromstring(page.text).xpath("//main//form")
    sent = member.post("/exercise/", dict(confirmation.fields), follow=True)
    assert morning.table("instructions", "strike action quantity") == ["180 exercise 100"]
    assert "message success" not in sent.text


@pytest.mark.parametrize(
    ("given", "warning"),
    [
        (form(OUT, "1"), "is not in the money"),
        (form(IN, "1", "abandon"), "is in the money at the future's last price, 183"),
        (form(OUT, "11", "abandon"), "11 to abandon is more than the 10 long"),
        (form(LATER, "1"), "this is an early exercise"),
        (form(IN, "10"), ""),
        (form(OUT, "10", "abandon"), ""),
        (form(LATER, "0"), ""),
    ],
)
def test_each_doubtful_instruction_gets_its_warning_and_a_sound_one_none(morning, as_user, given, warning):
    said = cautions(as_user("firm101").post("/exercise/", given | {"review": ""}))
    assert warning in said if warning else not said


def test_one_that_would_be_refused_cannot_be_confirmed(morning, as_user):
    morning.run("10:30")
    page = as_user("firm101").post("/exercise/", form(IN, "1") | {"review": ""})
    assert "The cut-off was 10:00" in page.text
    assert "Send it" not in page.text


def test_a_file_is_warned_of_its_total_over_all_references(morning):
    assert warnings(morning.instruct("101", IN, 6, reference="a")) == ""
    assert "12 to exercise is more than the 10 long" in warnings(morning.instruct("101", IN, 6, reference="b"))
    morning.instruct("101", IN, 0, reference="b")
    assert "6 to exercise and 5 to abandon are more than" in warnings(morning.instruct("101", IN, 5, "abandon"))


def test_the_typed_form_shows_its_warnings_once_before_it_sends(morning, as_user):
    given = {"business_date": "2026-03-06", "origin": "house", "exchange": "NYBOT", "product": "EURJPY", "send": ""}
    given |= {"expiry": "2026-03", "put_call": "C", "strike": "180", "action": "exercise", "quantity": "100"}
    member = as_user("firm101")
    page = member.post("/send/instructions/", given | {"warn_first": ""})
    assert "more than the 10 long" in page.text
    seen = {"warn_first": page.context["warned"]}
    assert member.post("/send/instructions/", given | seen | {"quantity": "1000"}).status_code == 200
    assert morning.table("instructions") == []
    member.post("/send/instructions/", given | seen)
    assert morning.table("instructions", "quantity") == ["100"]


def test_a_notice_whose_run_is_held_is_counted_first_and_an_expired_hold_is_still_shown(desk, as_user):
    desk.price(YEN, "183", day="2026-03-04")
    desk.report(("101", IN, 10, 0), ("202", IN, 0, 10))
    desk.instruct("101", IN, 6)
    desk.run("2026-03-06 09:00")
    member = as_user("firm101")
    assert listed(member) == {IN: "6 under an earlier notice, whose run is held 4 exercised automatically"}
    said = cautions(member.post("/exercise/", form(IN, "5") | {"review": ""}))
    assert "more than the 4 long on record, after earlier notices for 6" in said
    desk.run("2026-03-09 09:00")
    assert f"{IN}, house: 10 long" in cautions(member.get("/exercise/"))


def test_an_instruction_for_a_later_day_is_shown(desk, as_user):
    desk.report(("101", IN, 10, 0))
    desk.instruct("101", IN, 10, "abandon", day="2026-03-06")
    assert listed(as_user("firm101")) == {IN: "Stays open 10 to abandon on 6 Mar"}
