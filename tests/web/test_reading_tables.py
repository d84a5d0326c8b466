"""Sorting, totals, days and filters on a table's page. Every figure here is worked out by hand."""

import csv
import io
from urllib.parse import urljoin

import pytest
from lxml import html

from clearing.perusing.selection import Patience
from novate.web import listing
from tests.desk import Desk, cells, played_once
from tests.web.reading import cautions, words
from tests.web.walking import body

THURSDAY, FRIDAY, MONDAY = "2026-06-04", "2026-06-05", "2026-06-08"
EURO, YEN = "IFUS EURUSD 2026-09", "NYBOT EURJPY 2026-09"
CALL = "NYBOT EURJPY 2026-09 C {}".format


class Page:
    def __init__(self, client, address):
        response = client.get(address)
        assert response.status_code == 200, response.text
        self.client, self.address, self.tree = client, address, html.fromstring(response.text)
        self.headings = [words(each) for each in self.tree.xpath("//main//thead//th")]
        self.text = words(self.tree.xpath("//main")[0])

    def column(self, heading):
        return [words(row[self.headings.index(heading)]) for row in self.tree.xpath("//main//tbody/tr")]

    def whole_column(self, heading):
        more = self.tree.xpath("//a[@rel='next']")
        return self.column(heading) + (self.follow("Next page").whole_column(heading) if more else [])

    @property
    def totals(self):
        return [" | ".join(filter(None, map(words, row))) for row in self.tree.xpath("//tfoot/tr")]

    @property
    def order(self):
        return [(words(each), each.get("aria-sort")) for each in self.tree.xpath("//th[@aria-sort]")]

    def link(self, text):
        return urljoin(self.address, self.tree.xpath("//main//a[normalize-space() = $text]/@href", text=text)[0])

    def follow(self, text):
        return Page(self.client, self.link(text))

    def download(self, column):
        return [row[column] for row in csv.DictReader(io.StringIO(body(self.client.get(self.link("CSV")))))]

    def choices(self, name):
        return [words(each) for each in self.tree.xpath("//select[@name = $name]/option", name=name)]

    def filtered(self, **changes):
        """As a browser sends the form."""
        (form,) = self.tree.xpath("//form[@aria-label='Filters']")
        query = "&".join(f"{name}={value}" for name, value in (dict(form.form_values()) | changes).items())
        return Page(self.client, urljoin(self.address, f"?{query}"))


@played_once
def two_days():
    """On Thursday 303 buys 1, 2 … 120 euro futures from 202, a trade for each. On Friday 101 buys from 202."""
    desk = Desk(f"{THURSDAY} 10:00")
    desk.take("trade-feeds", f"{THURSDAY},IFUS,on", f"{THURSDAY},NYBOT,on")
    desk.take("trades", *(f"{THURSDAY},T{n},{cells(EURO)},{n},116,outright,303,house,202,house" for n in range(1, 121)))
    desk.take("trade-cancellations", f"{THURSDAY},IFUS,T120,booked twice")
    desk.at("16:00").price(EURO, "116.01")
    desk.at(f"{FRIDAY} 10:00")
    desk.trade(YEN, 2, "183", name="F1"), desk.trade(EURO, 4, "116", name="F2")
    for strike, price in (("180", "10"), ("95", "90"), ("180.5", "9.5")):
        assert desk.trade(CALL(strike), 1, price, name=f"C{strike}", reason="checked").status == "accepted"
    desk.at("16:00").price(EURO, "116.02"), desk.price(YEN, "183.1")
    return desk.run(f"{MONDAY} 09:30")


@pytest.fixture
def desk(db):
    return two_days()


@pytest.fixture
def staff(desk, as_user):
    return lambda address: Page(as_user("viewer"), f"/admin/tables/{address}")


@pytest.fixture
def firm(desk, as_user):
    return lambda code, address: Page(as_user(f"firm{code}"), f"/tables/{address}")


def test_a_sort_runs_across_pages_and_into_the_download(staff):
    rising = staff(f"trades/?business_date={THURSDAY}").follow("Quantity")
    twice = [str(n) for n in range(1, 121) for _ in ("buy", "sell")]
    assert (rising.order, len(rising.column("Quantity"))) == ([("Quantity", "ascending")], 100)
    assert rising.whole_column("Quantity") == rising.download("quantity") == twice
    falling = rising.follow("Next page").follow("Quantity")
    assert falling.order == [("Quantity", "descending")]
    assert falling.whole_column("Quantity") == falling.download("quantity") == twice[::-1]
    assert falling.follow("Trade ID").whole_column("Trade ID") == [f"T{n}" for n in twice]


@pytest.mark.parametrize("sort", ["reason", "-reason"])
def test_empty_cells_come_last_either_way(staff, sort):
    reasons = staff(f"trades/?business_date={THURSDAY}&sort={sort}").column("Reason")
    assert reasons[:3] == ["booked twice", "booked twice", ""]


@pytest.mark.parametrize("table", ["trades", "positions"])
def test_strikes_sort_as_numbers(firm, table):
    found = firm("101", f"{table}/?sort=-series").column("Series")
    assert found == [CALL("180.5"), CALL("180"), CALL("95"), YEN, EURO]


def test_prices_sort_as_numbers(firm):
    assert firm("101", "trades/?sort=price").column("Price") == ["9.5", "10", "90", "116", "183"]


def test_totals_are_of_every_page_and_leave_out_a_cancelled_trade(staff, firm):
    page = staff(f"trades/?business_date={THURSDAY}")
    assert page.totals == page.follow("Next page").totals == ["Total, buy | 7,140", "Total, sell | 7,140"]  # 119 × 60
    assert "240 rows" in page.text
    assert "do not count: 2 cancelled" in page.text
    assert firm("303", "trades/").totals == ["Total, buy | 7,140"]


def test_money_is_added_by_currency(firm):
    """Yen: 109.5 of premium and 2 × 0.1 of variation, on 100,000 euros. Dollars: 4 × 0.02 cents on 125,000."""
    assert firm("101", "cash/").totals == [
        "Total JPY | −10,950,000 | 20,000 | 0 | −10,930,000",
        "Total USD | 0.00 | 100.00 | 0.00 | 100.00",
    ]


def test_what_members_pay_is_not_set_against_what_they_receive(staff):
    """202 is short 7,140 from Thursday, which lose 12.50 each, and 4 from Friday, which lose 25."""
    assert staff("pay-collects/?currency=usd").totals == [
        "Total USD, due from the house | 89,350.00",
        "Total USD, due to the house | −89,350.00",
    ]


def test_a_total_is_not_given_while_a_price_is_missing(desk, firm):
    desk.run("2026-06-09 09:30")
    assert "Total USD | 0.00 | not yet known | 0.00 | not yet known" in firm("101", "cash/").totals


def test_positions_are_not_added_across_days_but_what_moved_them_is(firm):
    assert firm("202", "positions/").totals == ["Total | 0 | 7,149"]
    every_day = firm("202", "positions/").follow("All days")
    assert every_day.totals == []
    assert "only for one day: long, short" in every_day.text
    assert firm("202", "position-movements/?business_date=").totals == [
        "Total, futures | 0 | 7,146 | 0 | 0 | 0 | 0 | 0",
        "Total, options | 0 | 3 | 0 | 0 | 0 | 0 | 0",
    ]


def test_a_member_s_adjustments_are_kept_apart_by_the_side_that_it_is_on(desk, firm, staff):
    lines = (f"{FRIDAY},IFUS,101,house,USD,30,a fee,202", f"{FRIDAY},IFUS,202,house,USD,7,a refund,101")
    desk.take("cash-adjustments", *lines, f"{FRIDAY},IFUS,303,house,USD,1000,not 101's,202", more="other_member")
    expected = ["Total USD, as the member | 30.00", "Total USD, as the other member | 7.00"]
    assert firm("101", "cash-adjustments/").totals == staff("cash-adjustments/?party=101").totals == expected


def test_a_table_that_is_too_big_says_so_and_gives_no_partial_figure(staff, monkeypatch):
    monkeypatch.setattr(listing, "AT_A_GLANCE", Patience(6, 10_000))
    page = staff("positions/")
    assert (page.totals, len(page.column("Long"))) == ([], 11)
    assert page.follow("Add them up anyway").totals == ["Total | 7,149 | 7,149"]
    monkeypatch.setattr(listing, "WHEN_ASKED", Patience(7, 10_000))
    page = staff("positions/?sort=-long")
    assert (page.order, page.column("Member")[0], page.download("member")[0]) == ([], "101", "101")
    assert "too many rows to sort or add up" in page.text
    assert "such as a member" in page.text
    assert page.filtered(member="101").column("Long") == ["4", "2", "1", "1", "1"]


def test_a_table_opens_on_the_latest_day_with_rows_for_this_viewer_and_these_filters(staff, firm):
    friday, thursday = "Friday 5 June 2026 , the latest day", "Thursday 4 June 2026 , the latest day"
    assert friday in staff("trades/").text
    assert thursday in firm("303", "trades/").text
    assert set(firm("303", "trades/").download("business_date")) == {THURSDAY}
    assert thursday in staff("trades/").filtered(status="cancelled").text
    assert thursday in staff("cash-details/?reference=T7").text
    chosen = staff(f"trades/?business_date={FRIDAY}").filtered(status="cancelled")
    assert "No rows match" in chosen.text
    assert chosen.follow("Latest day that has rows").column("Trade ID") == ["T120", "T120"]


def test_assignments_open_on_the_last_day_on_which_anything_was_assigned(db, as_user):
    """The later run only lets an option lapse."""
    desk, lapsing = Desk(f"{THURSDAY} 16:00"), "NYBOT EURJPY 2026-06 C 200"
    desk.instruct("101", CALL("180"), 1), desk.price(YEN, "183")
    desk.report(("101", CALL("180"), 1, 0), ("202", CALL("180"), 0, 1), ("101", lapsing, 1, 0), ("202", lapsing, 0, 1))
    desk.at(f"{FRIDAY} 16:00").price("NYBOT EURJPY 2026-06", "183")
    assert desk.run("20:00").table("exercises", "business_date lapsed")[-1] == f"{FRIDAY} 1"
    for user, root in (("viewer", "/admin/"), ("firm202", "/")):
        for name in ("assignments", "allocations"):
            page = Page(as_user(user), f"{root}tables/{name}/")
            assert "Thursday 4 June 2026" in page.text
            assert page.column("Series") == [CALL("180")]


def test_a_search_for_what_is_only_shown_offers_the_filter(staff):
    page = staff("trades/?q=demo 303").follow("Member: 303 Demo 303")
    assert page.totals == ["Total, buy | 7,140"]


def test_one_series_can_be_named_whole(staff):
    assert staff(f"trades/?series={YEN}&member=101").column("Trade ID") == ["F1"]
    assert staff(f"positions/?series={CALL('180.50')}").filtered(member="202").column("Short") == ["1"]


def test_known_values_are_chosen_in_words_and_only_staff_see_names(staff, firm):
    assert "Held for a settlement price" in staff("breaks/").choices("kind")
    assert staff("deliveries/").choices("state")[3:6] == ["complete", "in default", "late"]
    assert staff("trades/").choices("member")[:3] == ["All", "101 Demo 101", "202 Demo 202"]
    assert staff("trades/").tree.xpath("string(//tbody/tr[1]/td[2])") == "101 Demo 101"
    assert firm("101", "trades/?member=202").choices("member") == []


def test_reference_tables_open_on_the_exchanges_in_use(desk, staff):
    desk.take("exchanges", "CME,no")
    page = staff("contracts/")
    assert sorted(page.choices("exchange")) == ["All", "IFUS", "NYBOT"]
    assert set(page.whole_column("Exchange")) == set(page.download("exchange")) == {"IFUS", "NYBOT"}
    assert "CME" in page.follow("Include exchanges that are not in use").whole_column("Exchange")
    assert "PLNUSD" in staff("contracts/?exchange=CME").column("Product")
    assert "CME" not in staff("calendar/").download("calendar")
    assert "CME" in desk.table("contracts", "exchange")


def test_a_statement_does_not_wait_for_an_exchange_that_is_not_in_use(desk, as_user):
    assert "CME" in cautions(as_user("firm101").get(f"/statement/?date={MONDAY}"))
    desk.take("exchanges", "CME,no")
    said = cautions(as_user("firm101").get(f"/statement/?date={MONDAY}"))
    assert ("NYBOT" in said, "CME" in said) == (True, False)


@pytest.mark.parametrize("query", ["sort=packed", "sort=price&page=0", "sort=price&page=x", "after=x", "member=%00"])
def test_a_query_that_makes_no_sense_is_refused(desk, as_user, query):
    assert as_user("viewer").get(f"/admin/tables/trades/?{query}").status_code == 400
