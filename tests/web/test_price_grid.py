import pytest
from lxml import html

from clearing.models import Submission
from tests.web.reading import cautions

JUNE, SEPTEMBER, POUND = "NYBOT EURJPY 2026-06", "NYBOT EURJPY 2026-09", "NYBOT GBPUSD 2026-03"
GRID = "/admin/prices/?date=2026-03-06"


@pytest.fixture
def morning(desk):
    """Two futures are held, and an option on a third expires today."""
    held = [(JUNE, 4), (SEPTEMBER, 2), (f"{POUND} C 1.33", 5), ("NYBOT GBPUSD 2026-06 C 1.3", 1)]
    desk.report(*(("101", series, count, 0) for series, count in held))
    desk.report(*(("202", series, 0, count) for series, count in held))
    for future, price in ((JUNE, "180"), (SEPTEMBER, "160"), (POUND, "1.33")):
        desk.price(future, price)
    return desk.run("2026-03-06 15:00")


def shown(response):
    """Each contract's use, previous price, price and move."""
    assert response.status_code == 200
    found = {}
    for row in html.fromstring(response.text).xpath("//table[@class='price-grid']/tbody/tr[th]"):
        name, use, previous, price, move, _ = row
        typed = price.xpath("input[not(@type)]/@value") or [" ".join(price.text_content().split())]
        found[name[0].text_content()] = (use.text, previous.text, typed[0], move.text_content())
    return found


def cells(response, **prices):
    """The form as a browser would send it back."""
    (form,) = html.fromstring(response.text).xpath("//form[@data-price-grid]")
    given = {each.name: each.value or "" for each in form.xpath(".//input")}
    names = {"june": JUNE, "september": SEPTEMBER, "pound": POUND}
    return given | {f"price-{names[name].replace(' ', '_')}": price for name, price in prices.items()}


def todays(desk):
    return desk.table("prices", "product expiry price", business_date="2026-03-06")


def test_it_lists_what_needs_a_price_first_with_the_day_before_s(morning, as_user):
    page = as_user("operator").get(GRID)
    assert list(shown(page).items()) == [
        (JUNE, ("Variation", "180", "", "")),
        (SEPTEMBER, ("Variation", "160", "", "")),
        (POUND, ("Exercise", "1.33", "", "")),
        ("NYBOT GBPUSD 2026-06", ("Optional", "–", "", "")),
    ]
    assert "0 of the 3 that are needed" in page.text


def test_a_check_shows_the_moves_and_sending_takes_only_what_was_filled_in(morning, as_user):
    staff = as_user("operator")
    form = cells(staff.get(GRID), june="180.45", september="159,2")
    moves = {name: row[3] for name, row in shown(staff.post(GRID, form | {"check": ""})).items() if row[3]}
    assert (moves, todays(morning)) == ({JUNE: "+0.25%", SEPTEMBER: "−0.50%"}, [])
    staff.post(GRID, cells(staff.get(GRID), june="180.45", september="159.2") | {"send": ""})
    assert todays(morning) == ["EURJPY 2026-06 180.45", "EURJPY 2026-09 159.2"]
    assert "2 of the 3 that are needed" in staff.get(GRID).text


def test_a_fault_stands_beside_its_price_and_a_far_one_can_be_confirmed(morning, as_user):
    staff = as_user("operator")
    page = staff.post(GRID, cells(staff.get(GRID), june="180", september="200") | {"send": ""})
    (fault,) = html.fromstring(page.text).find_class("fault")
    assert SEPTEMBER in fault.getprevious().text_content()
    assert "more than 20%" in fault.text_content()
    assert todays(morning) == []
    staff.post(GRID, cells(page) | {"confirm-NYBOT_EURJPY_2026-09": "the yen fell", "send": ""})
    assert todays(morning) == ["EURJPY 2026-06 180", "EURJPY 2026-09 200"]


def test_an_old_page_does_not_undo_a_colleague_s_price(morning, as_user):
    morning.price(JUNE, "181")
    staff = as_user("operator")
    old = staff.get(GRID)
    morning.price(JUNE, "182")
    staff.post(GRID, cells(old, september="161") | {"send": ""})
    assert todays(morning) == ["EURJPY 2026-06 182", "EURJPY 2026-09 161"]
    asked = staff.post(GRID, cells(old, june="183") | {"send": ""})
    assert "Someone has entered 182 meanwhile" in asked.text
    assert todays(morning)[0] == "EURJPY 2026-06 182"
    staff.post(GRID, cells(asked) | {"send": ""})
    assert todays(morning)[0] == "EURJPY 2026-06 183"


def test_a_paste_fills_the_grid_sends_nothing_and_says_what_it_left_out(morning, as_user):
    staff, before = as_user("operator"), Submission.objects.count()
    pasted = "EUR/JPY\tSep-26\t161.6\nEURJPY\tJun-26\t178.2\nEURJPY\tDec-26\t150\n"
    page = staff.post(GRID, cells(staff.get(GRID)) | {"pasted": pasted, "paste": ""})
    assert [row[2:] for row in shown(page).values()][:2] == [("178.2", "−1.00%"), ("161.6", "+1.00%")]
    assert "EURJPY Dec-26 150: It names no contract" in cautions(page)
    assert Submission.objects.count() == before


def test_a_bare_column_goes_down_from_the_cell_that_it_was_pasted_into(morning, as_user):
    staff = as_user("operator")
    paste = {"pasted": "161\n1.331\n", "pasted_at": "NYBOT_EURJPY_2026-09", "paste": ""}
    page = staff.post(GRID, cells(staff.get(GRID)) | paste)
    assert [row[2] for row in shown(page).values()] == ["", "161", "1.331", ""]


def test_a_price_that_a_run_has_used_offers_a_correction_instead(morning, as_user):
    morning.price(POUND, "1.331")
    morning.run("19:00")
    assert shown(as_user("operator").get(GRID))[POUND][2] == "1.331 Correct"


def test_a_viewer_reads_the_grid_and_cannot_send_it(morning, as_user):
    form = cells(as_user("operator").get(GRID), june="180")
    assert JUNE in shown(as_user("viewer").get(GRID))
    assert as_user("viewer").post(GRID, form | {"send": ""}).status_code == 403
    assert todays(morning) == []


def test_a_lone_comma_is_a_decimal_mark_in_the_move(morning, as_user):
    staff = as_user("operator")
    assert shown(staff.post(GRID, cells(staff.get(GRID), pound="1,335")))[POUND][3] == "+0.38%"
