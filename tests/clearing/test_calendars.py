"""Every day of whole years, in each exchange's and each currency's calendar."""

from datetime import date, timedelta

import pytest

from clearing.rules.market import shipped_market

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]

# The weekdays that are closed. A day marked ? is one on which published calendars differ, so either answer passes.
CLOSED = {
    # A Saturday Christmas moves to Friday (2021), a Saturday New Year's Day does not move (2022), Sundays move on.
    "NYBOT": {
        2021: "Jan 1, Apr 2, Dec 24",
        2022: "Apr 15, Dec 26",
        2023: "Jan 2, Apr 7, Dec 25",
        2026: "Jan 1, Apr 3, Dec 25",
    },
    "IFUS": {
        2021: "Jan 1, Apr 2, Dec 24",
        2022: "Apr 15, Dec 26",
        2023: "Jan 2, Apr 7, Dec 25",
        2026: "Jan 1, Apr 3, Dec 25",
    },
    # Open in 2012's hurricane and on the days of mourning in 2018 and 2025. Juneteenth begins in 2022.
    "CME": {
        2012: "Jan 2 16, Feb 20, Apr 6, May 28, Jul 4, Sep 3, Nov 22, Dec 25",
        2018: "Jan 1 15, Feb 19, Mar 30, May 28, Jul 4, Sep 3, Nov 22, Dec 25",
        2021: "Jan 1 18, Feb 15, Apr 2, May 31, Jul 5, Sep 6, Nov 25, Dec 24",
        2022: "Jan 17, Feb 21, Apr 15, May 30, Jun 20, Jul 4, Sep 5, Nov 24, Dec 26",
        2023: "Jan 2 16, Feb 20, Apr 7, May 29, Jun 19, Jul 4, Sep 4, Nov 23, Dec 25",
        2025: "Jan 1 20, Feb 17, Apr 18, May 26, Jun 19, Jul 4, Sep 1, Nov 27, Dec 25",
        2026: "Jan 1 19, Feb 16, Apr 3, May 25, Jun 19, Jul 3, Sep 7, Nov 26, Dec 25",
    },
    # 22 September 2022 was a day of mourning.
    "AUD": {
        2021: "Jan 1 26, Apr 2 5, Jun 14, Aug 2, Oct 4, Dec 27 28",
        2022: "Jan 3 26, Apr 15 18 25, Jun 13, Aug 1, Sep 22, Oct 3, Dec 26 27",
        2023: "Jan 2 26, Apr 7 10 25, Jun 12, Aug 7, Oct 2, Dec 25 26",
        2026: "Jan 1 26, Apr 3 6 27, Jun 8, Aug 3, Oct 5, Dec 25 28",
    },
    # Ontario's, with the Civic Holiday in August.
    "CAD": {
        2021: "Jan 1, Feb 15, Apr 2, May 24, Jul 1, Aug 2, Sep 6 30, Oct 11, Nov 11, Dec 27 28",
        2022: "Jan 3, Feb 21, Apr 15, May 23, Jul 1, Aug 1, Sep 5 30, Oct 10, Nov 11, Dec 26 27",
        2023: "Jan 2, Feb 20, Apr 7, May 22, Jul 3, Aug 7, Sep 4, Oct 2 9, Nov 13, Dec 25 26",
        2026: "Jan 1, Feb 16, Apr 3, May 18, Jul 1, Aug 3, Sep 7 30, Oct 12, Nov 11, Dec 25 28",
    },
    # Zurich's, with 2 January.
    "CHF": {
        2021: "Jan 1, Apr 2 5, May 13 24",
        2022: "Apr 15 18, May 26, Jun 6, Aug 1, Dec 26",
        2023: "Jan 2, Apr 7 10, May 1 18 29, Aug 1, Dec 25 26",
        2026: "Jan 1 2, Apr 3 6, May 1 14 25, Dec 25",
    },
    "CZK": {
        2021: "Jan 1, Apr 2 5, Jul 5 6, Sep 28, Oct 28, Nov 17, Dec 24",
        2022: "Apr 15 18, Jul 5 6, Sep 28, Oct 28, Nov 17, Dec 26",
        2023: "Apr 7 10, May 1 8, Jul 5 6, Sep 28, Nov 17, Dec 25 26",
        2026: "Jan 1, Apr 3 6, May 1 8, Jul 6, Sep 28, Oct 28, Nov 17, Dec 24 25",
    },
    # TARGET's closing days.
    "EUR": {
        2021: "Jan 1, Apr 2 5",
        2022: "Apr 15 18, Dec 26",
        2023: "Apr 7 10, May 1, Dec 25 26",
        2026: "Jan 1, Apr 3 6, May 1, Dec 25",
    },
    # The jubilee and the state funeral in 2022, and the coronation in 2023.
    "GBP": {
        2021: "Jan 1, Apr 2 5, May 3 31, Aug 30, Dec 27 28",
        2022: "Jan 3, Apr 15 18, May 2, Jun 2 3, Aug 29, Sep 19, Dec 26 27",
        2023: "Jan 2, Apr 7 10, May 1 8 29, Aug 28, Dec 25 26",
        2026: "Jan 1, Apr 3 6, May 4 25, Aug 31, Dec 25 28",
    },
    # With bridge days, such as 14 March 2022.
    "HUF": {
        2021: "Jan 1, Mar 15, Apr 2 5, May 24, Aug 20, Nov 1, Dec 24",
        2022: "Mar 14 15, Apr 15 18, Jun 6, Oct 31, Nov 1, Dec 26",
        2023: "Mar 15, Apr 7 10, May 1 29, Oct 23, Nov 1, Dec 25 26",
        2026: "Jan 1 2, Apr 3 6, May 1 25, Aug 20 21, Oct 23, Dec 24 25",
    },
    # With Purim, Tisha B'Av, the eve of Yom Kippur and election days.
    "ILS": {
        2021: "Feb 26, Mar 23?, Apr 15, May 17, Sep 7 8 15 16 21 28",
        2022: "Mar 17, Apr 22, May 5, Sep 26 27, Oct 4 5 10 17, Nov 1",
        2023: "Mar 7, Apr 6 12 26, May 26, Jul 27, Sep 25",
        2026: "Mar 3, Apr 2 8 22, May 22, Jul 23, Sep 21",
    },
    # The Olympic Games moved three of 2021's holidays.
    "JPY": {
        2021: "Jan 1 11, Feb 11 23, Apr 29, May 3 4 5, Jul 22 23, Aug 9, Sep 20 23, Nov 3 23, Dec 31",
        2022: "Jan 3 10, Feb 11 23, Mar 21, Apr 29, May 3 4 5, Jul 18, Aug 11, Sep 19 23, Oct 10, Nov 3 23",
        2023: "Jan 2 3 9, Feb 23, Mar 21, May 3 4 5, Jul 17, Aug 11, Sep 18, Oct 9, Nov 3 23",
        2026: "Jan 1 2 12, Feb 11 23, Mar 20, Apr 29, May 4 5 6, Jul 20, Aug 11, "
        "Sep 21 22 23, Oct 12, Nov 3 23, Dec 31",
    },
    "MXN": {
        2021: "Jan 1, Feb 1, Mar 15, Apr 1 2, Sep 16, Nov 2 15",
        2022: "Feb 7, Mar 21, Apr 14 15, Sep 16, Nov 2 21, Dec 12",
        2023: "Feb 6, Mar 20, Apr 6 7, May 1, Nov 2 20, Dec 12 25",
        2026: "Jan 1, Feb 2, Mar 16, Apr 2 3, May 1, Sep 16, Nov 2 16, Dec 25",
    },
    # With Christmas Eve.
    "NOK": {
        2021: "Jan 1, Apr 1 2 5, May 13 17 24, Dec 24",
        2022: "Apr 14 15 18, May 17 26, Jun 6, Dec 26",
        2023: "Apr 6 7 10, May 1 17 18 29, Dec 25 26",
        2026: "Jan 1, Apr 2 3 6, May 1 14 25, Dec 24 25",
    },
    # With Wellington's and Auckland's anniversaries, and a day of mourning on 26 September 2022.
    "NZD": {
        2021: "Jan 1 4 25, Feb 1 8, Apr 2 5 26, Jun 7, Oct 25, Dec 27 28",
        2022: "Jan 3 4 24 31, Feb 7, Apr 15 18 25, Jun 6 24, Sep 26, Oct 24, Dec 26 27",
        2023: "Jan 2 3 23 30, Feb 6, Apr 7 10 25, Jun 5, Jul 14, Oct 23, Dec 25 26",
        2026: "Jan 1 2 19 26, Feb 6, Apr 3 6 27, Jun 1, Jul 10, Oct 26, Dec 25 28",
    },
    "PLN": {
        2021: "Jan 1 6, Apr 5, May 3, Jun 3, Nov 1 11",
        2022: "Jan 6, Apr 18, May 3, Jun 16, Aug 15, Nov 1 11, Dec 26",
        2023: "Jan 6, Apr 10, May 1 3, Jun 8, Aug 15, Nov 1, Dec 25 26",
        2026: "Jan 1 6, Apr 6, May 1, Jun 4, Nov 11, Dec 24 25",
    },
    # With the eves of Midsummer, Christmas and New Year.
    "SEK": {
        2021: "Jan 1 6, Apr 2 5, May 13, Jun 25, Dec 24 31",
        2022: "Jan 6, Apr 15 18, May 26, Jun 6 24, Dec 26",
        2023: "Jan 6, Apr 7 10, May 1 18, Jun 6 23, Dec 25 26",
        2026: "Jan 1 6, Apr 3 6, May 1 14, Jun 19, Dec 24 25 31",
    },
    # Sources differ on the week of the earthquake in February 2023.
    "TRY": {
        2021: "Jan 1, Apr 23, May 13 14 19, Jul 15 20 21 22 23, Aug 30, Oct 29",
        2022: "May 2 3 4 19, Jul 11 12 15, Aug 30",
        2023: "Feb 8? 9? 10? 13? 14?, Apr 21, May 1 19, Jun 28 29 30, Aug 30",
        2026: "Jan 1, Mar 20, Apr 23, May 1 19 27 28 29, Jul 15, Oct 29",
    },
    # The Federal Reserve does not move a Saturday holiday.
    "USD": {
        2021: "Jan 1 18, Feb 15, May 31, Jul 5, Sep 6, Oct 11, Nov 11 25",
        2022: "Jan 17, Feb 21, May 30, Jun 20, Jul 4, Sep 5, Oct 10, Nov 11 24, Dec 26",
        2023: "Jan 2 16, Feb 20, May 29, Jun 19, Jul 4, Sep 4, Oct 9, Nov 23, Dec 25",
        2026: "Jan 1 19, Feb 16, May 25, Jun 19, Sep 7, Oct 12, Nov 11 26, Dec 25",
    },
    # An election on 1 November 2021, and proclaimed days on 27 December 2022 and 15 December 2023.
    "ZAR": {
        2021: "Jan 1, Mar 22, Apr 2 5 27, Jun 16, Aug 9, Sep 24, Nov 1, Dec 16 27",
        2022: "Mar 21, Apr 15 18 27, May 2, Jun 16, Aug 9, Dec 16 26 27",
        2023: "Jan 2, Mar 21, Apr 7 10 27, May 1, Jun 16, Aug 9, Sep 25, Dec 15 25 26",
        2026: "Jan 1, Apr 3 6 27, May 1, Jun 16, Aug 10, Sep 24, Nov 4, Dec 16 25",
    },
}


def days_in(year, listed):
    """The days that are closed, and those that are in doubt."""
    closed, in_doubt = set(), set()
    for month, *days in map(str.split, listed.split(",")):
        for day in days:
            found = in_doubt if day.endswith("?") else closed
            found.add(date(year, MONTHS.index(month) + 1, int(day.rstrip("?"))))
    return closed, in_doubt


def every_day_of(year):
    days = (date(year, 1, 1) + timedelta(days=count) for count in range(366))
    return [day for day in days if day.year == year]


def test_every_calendar_is_walked():
    assert sorted(shipped_market().calendars) == sorted(CLOSED)


@pytest.mark.parametrize(("name", "year"), [(name, year) for name in CLOSED for year in CLOSED[name]])
def test_a_calendar_is_closed_at_weekends_and_on_its_holidays_and_on_no_other_day(name, year):
    holidays, in_doubt = days_in(year, CLOSED[name][year])
    weekends = {day for day in every_day_of(year) if day.isoweekday() in (6, 7)}
    closed = {day for day in every_day_of(year) if not shipped_market().calendars[name].is_open(day)}
    assert closed - in_doubt == holidays | weekends


def test_a_book_publishes_the_same_holidays_as_the_calendars(desk):
    published = {row for row in desk.table("calendar", "calendar date", status="closed") if " 2026-" in row}
    expected = {
        f"{name} {day}"
        for name, years in CLOSED.items()
        for day in days_in(2026, years[2026])[0]
        if day >= date(2026, 3, 1)  # the table starts with the book's first month
    }
    assert published == expected
