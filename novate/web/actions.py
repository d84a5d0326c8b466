"""The buttons beside a row: each break's remedy, and each assignment's check."""

from urllib.parse import urlencode

from django.urls import reverse

from clearing.book import Moment
from clearing.breaks import BREAK_KINDS
from clearing.export import Row
from clearing.reading.rows import as_text
from clearing.rules.dates import underlying_of
from clearing.rules.series import SERIES_COLUMNS, Series
from novate.models import User

Action = tuple[str, str]  # label and address
REMEDIES = {"prices": "Enter price", "fixings": "Enter fixing", "releases": "Release", "settlements": "Settle"}


def action_url(name: str, /, series: Series | None = None, **values: object) -> str:
    """A staff form, filled in."""
    given = dict(zip(SERIES_COLUMNS, series.cells, strict=True)) if series else {}
    given |= {column: as_text(value) for column, value in values.items()}
    return f"{reverse('admin:action', args=[name])}?{urlencode({k: v for k, v in given.items() if v})}"


def upload_url(kind: str, member: str = "") -> str:
    return f"{reverse('admin:upload')}?{urlencode({'kind': kind, 'member': member})}"


def _remedies(moment: Moment, row: Row) -> list[Action]:
    kind, series, day = BREAK_KINDS[row["kind"]], row["series"], row["business_date"]
    settle = ("Settle", action_url("settlements", series, business_date=day, member=row["member"], kind=kind.name))
    if kind.remedy == "settlements":
        return [settle]
    if kind.remedy in REMEDIES:
        about = series if kind.remedy == "releases" else underlying_of(moment.market, series)
        first = (REMEDIES[kind.remedy], action_url(kind.remedy, about, business_date=day))
    else:
        first = ("Upload", upload_url(kind.remedy, row["member"]))
    return [first] if kind.hold else [first, settle]


def row_actions(user: User, moment: Moment, table: str, row: Row) -> list[Action]:
    if table == "breaks" and user.may_act and row["status"] == "open":
        return _remedies(moment, row)
    if table == "breaches" and user.may_act and row["kind"].endswith("-report"):
        return [("Upload", upload_url("positions", row["member"]))]
    if table == "assignments" and user.member:
        label = "Check this draw" if row["cutoff"] else "See the working"
        return [(label, reverse("assignment", args=[row["business_date"], row["series"], row["origin"]]))]
    return []
