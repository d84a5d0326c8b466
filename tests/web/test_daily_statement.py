"""IFUS's pound is GBP 62,500, so a move of 0.01 is USD 625 a contract. NYBOT's euro-yen is EUR 100,000."""

import io
import subprocess
import sys

import pytest
from pypdf import PdfReader

from clearing.models import Member
from novate.web.statement import page as statement_page
from tests.house.scenes import CALL, FRIDAY, MONDAY, THURSDAY, YEN
from tests.ledger.scenes import POUND, cut_off
from tests.web.reading import cautions, links, rows
from tests.web.walking import body

ITEMS = "Adjustments, charges and earlier days"


@pytest.fixture
def statement(as_user):
    return lambda day, more="": as_user("firm101").get(f"/statement/?date={day}{more}")


@pytest.fixture
def friday(house):
    """101 made 1,875 on Thursday. On Friday 625 of it is struck out, and the two contracts left gain 125 each."""
    cut_off(house.with_every_exchange()).take("trade-cancellations", f"{THURSDAY},IFUS,2,struck out by the exchange")
    house.price(POUND, "1.362")
    house.take("cash-adjustments", f"{THURSDAY},IFUS,101,house,USD,40,interest on a late payment")
    house.take("fines", f"{FRIDAY},IFUS,101,USD,100,a late report")
    return house.run(f"{MONDAY} 08:00")


def words(response):
    return " ".join(body(response).split())


def test_the_totals_add_up_to_the_pay_collect_and_each_item_has_its_day_and_reason(friday, statement):
    page = statement(FRIDAY)
    assert rows(page, "Totals") == [
        "USD | house | IFUS | 0.00 | 250.00 | 0.00 | −625.00 | 40.00 | −100.00 | −435.00 | posted"
    ]
    (reference,) = friday.table("pay-collects", "reference", member="101", business_date=FRIDAY)
    assert rows(page, "Pay and collect") == [
        f"USD | house | IFUS | pays | 435.00 | 8 Jun 12:00 EDT | {reference} |  | issued"
    ]
    adjustment, earlier, fine = rows(page, ITEMS)
    assert f"{THURSDAY} | adjustment | 40.00 | interest on a late payment" in adjustment
    assert f"{THURSDAY} | variation | −625.00" in earlier and "2 was cancelled: struck out by the exchange" in earlier
    assert f"{FRIDAY} | fine | −100.00 | a late report" in fine
    assert "cut-off" not in cautions(page)


def test_a_posted_day_keeps_its_totals_and_says_that_its_cash_has_changed(friday, statement):
    page = statement(THURSDAY)
    assert rows(page, "Totals")[0].endswith("1,875.00 | posted")
    assert "1,250.00 | complete" in rows(page, "Cash")[0]
    assert "IFUS cash for this day has changed since its cut-off" in cautions(page)


def test_before_the_cut_off_the_day_s_cash_is_provisional(house, statement):
    house.trade(POUND, 2, "1.35"), house.price(POUND, "1.36"), house.run("22:00")
    page = statement(THURSDAY)
    assert rows(page, "Totals") == ["USD | house | IFUS | 0.00 | 1,250.00 | 0.00 |  |  |  | 1,250.00 | provisional"]
    assert "NYBOT and IFUS cash is provisional until the cut-off at 5 Jun 06:00 EDT" in cautions(page)
    assert "Pay and collect</h2>" not in page.text
    assert "provisional until" in words(statement(THURSDAY, "&format=pdf"))


def test_exchanges_are_added_up_and_origins_and_currencies_are_not(house, statement):
    adjustments = ("CME,101,house,USD,25", "CME,101,customer,USD,7", "CME,101,house,JPY,300")
    house.take("cash-adjustments", *(f"{THURSDAY},{each},made good" for each in adjustments))
    cut_off(house).run("09:00")
    totals = [row.split(" | ") for row in rows(statement(THURSDAY), "Totals")]
    assert [" ".join([*row[:3], row[-2]]) for row in totals] == [
        "JPY house CME 300",
        "USD customer CME 7.00",
        "USD house CME 25.00",
        "USD house IFUS 1,875.00",
        "USD house All 1,900.00",
    ]


def test_a_missing_price_is_said_and_what_is_known_is_posted(house, statement):
    house.trade(YEN, 1, 160), house.trade(CALL, 2, "0.5"), house.run(f"{FRIDAY} 08:00")
    page = statement(THURSDAY)
    assert "NYBOT cash lacks a settlement price" in cautions(page) and "has changed" not in cautions(page)
    assert rows(page, "Totals") == ["JPY | house | NYBOT | −100,000 | 0 | 0 | 0 | 0 | 0 | −100,000 | posted"]


def test_without_a_feed_it_says_that_cash_lacks_the_day_s_trades(house, statement):
    house.pair(YEN, 1), house.price(YEN, 160)
    house.at(f"{FRIDAY} 15:00").price(YEN, 161), house.run("22:00")
    assert "NYBOT cash lacks the day's trades" in cautions(statement(FRIDAY))


@pytest.mark.parametrize(("user", "root"), [("firm101", "/"), ("viewer", "/admin/")])
def test_a_figure_of_cash_opens_into_its_details(house, as_user, user, root):
    house.trade(YEN, 1, 160), house.price(YEN, 161), cut_off(house)
    client = as_user(user)
    page = client.get(f"{root}statement/?member=101&date={THURSDAY}")
    (address,) = links(page, "Totals", "1,875.00")
    assert address in links(page, "Cash", "1,875.00")
    details = client.get(address).text
    assert "1,250.00" in details and "625.00" in details and "EURJPY" not in details


def test_staff_open_any_member_s_statement_and_a_member_only_its_own(friday, statement, as_user):
    staff = as_user("viewer")
    assert "?member=303" in staff.get("/admin/statement/").text
    seen = staff.get(f"/admin/statement/?member=101&date={FRIDAY}")
    for heading in ("Totals", ITEMS, "Closing positions", "Cash details"):
        assert rows(seen, heading) == rows(statement(FRIDAY, "&member=202"), heading) != []
    assert body(staff.get(f"/admin/statement/?member=101&date={FRIDAY}&format=pdf")) == body(
        statement(FRIDAY, "&member=202&format=pdf")
    )
    assert staff.get("/admin/statement/?member=999").status_code == 404


def test_the_pdf_has_the_same_figures(friday, statement):
    response = statement(FRIDAY, "&format=pdf")
    assert response["Content-Disposition"] == f'attachment; filename="statement-101-{FRIDAY}.pdf"'
    for part in (
        "Demo 101, member 101",
        "This is a rehearsal",
        "USD house IFUS 0.00 250.00 0.00 −625.00 40.00 −100.00 −435.00 posted",
        f"{THURSDAY} adjustment 40.00 interest on a late payment",
    ):
        assert part in words(response)


def test_the_pdf_says_when_it_leaves_rows_out(house, statement, monkeypatch):
    monkeypatch.setattr(statement_page, "MOST_STATEMENT_ROWS", 1)
    cut_off(house)
    assert "Only the first 1 rows are shown" in words(statement(THURSDAY, "&format=pdf"))


@pytest.mark.parametrize("padding", ["", " and so on" * 30], ids=["on one line", "wrapped"])
def test_markup_in_a_name_or_a_reason_stays_text(house, statement, padding):
    markup = "<a href='/x'>pay</a> <b>&amp; <img src='none.png'/>"
    Member.objects.filter(code="101").update(name=markup)
    house.take("cash-adjustments", f"{THURSDAY},IFUS,101,house,USD,40,{markup}{padding}")
    house.run(f"{FRIDAY} 08:00")
    response = statement(THURSDAY, "&format=pdf")
    assert words(response).count(markup) == 2
    assert not any(page.annotations for page in PdfReader(io.BytesIO(response.content)).pages)
    assert "<img src='none" not in statement(THURSDAY).text


def test_a_name_beyond_latin_1_is_drawn_or_else_given_by_number(house, statement):
    Member.objects.filter(code="101").update(name="Demo Łódź Δέλτα Банк 東京")
    assert "Demo Łódź Δέλτα Банк [U+6771][U+4EAC], member 101" in words(statement(THURSDAY, "&format=pdf"))


@pytest.mark.slow
def test_reportlab_is_not_imported_until_a_pdf_is_asked_for():
    script = "import sys, django; django.setup(); import novate.urls; print('reportlab' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "False\n"
