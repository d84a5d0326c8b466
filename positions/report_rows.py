"""A line of a position report, as it is read from a file."""

from datetime import date

from clearing.reading.records import Field, ReasonedRow, SeriesRow


class AccountRow(SeriesRow):
    """What a report's line has in common with a delivery statement's."""

    member: Field[str]
    account: Field[str]
    account_type: Field[str]
    customer: Field[str]
    long: Field[int]
    short: Field[int]


class ReportRow(AccountRow, ReasonedRow):
    business_date: Field[date]
    bought: Field[int | None]
    sold: Field[int | None]
    carrying_member: Field[str]
    derive_short: Field[str]
